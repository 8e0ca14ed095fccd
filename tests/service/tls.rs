//! Certificates as people make and renew them.

use std::process::{Command, Stdio};

use pathcut::client::Client;

use crate::harness::*;

/// Writes `NAME.pem` and `NAME.key` as plain `openssl req -x509` does.
fn self_signed(site: &Site, name: &str, more: &str) {
    let flags = format!(
        "req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -out {name}.pem -keyout {name}.key {more}"
    );
    let mut openssl = Command::new("openssl");
    openssl.args(flags.split_whitespace()).current_dir(site.folder.path()).stderr(Stdio::null());
    assert!(openssl.status().expect("openssl is not installed").success());
}

#[test]
#[ignore = "needs openssl"]
fn a_certificate_from_plain_openssl_is_its_own_authority() {
    run(Site::sqlite, async |site| {
        self_signed(site, "plain", "");
        self_signed(site, "elsewhere", "-addext subjectAltName=DNS:elsewhere.invalid");
        self_signed(site, "ann", "");
        let file = |name: &str| site.folder.path().join(name);
        let flags = "--tls-cert=plain.pem --tls-key=plain.key --tls-client-ca=ann.pem";
        let coordinator = site.coordinator(&format!("{flags} --local-workers=1")).await;
        let calling = |address: &str, ca: &str, name: &str| {
            Client::builder(format!("https://{address}"))
                .ca_file(file(ca))
                .identity_files(file(&format!("{name}.pem")), file(&format!("{name}.key")))
                .patience(std::time::Duration::ZERO)
                .connect()
        };
        let client = calling(&coordinator.address, "plain.pem", "ann").await.unwrap();
        assert_right(&results(&client, &submit_small(&client, 1).await).await[0]);
        assert!(coordinator.logged("batch accepted").await.contains("client=ann"));
        calling(&coordinator.address, "plain.pem", "elsewhere").await.unwrap_err();
        let refusal = calling(&coordinator.address, "ann.pem", "ann").await.unwrap_err();
        assert!(refusal.to_string().contains("basicConstraints=CA:FALSE"), "{refusal}");

        let flags = "--tls-cert=elsewhere.pem --tls-key=elsewhere.key --store=sqlite://other.db";
        let misnamed = site.coordinator(flags).await;
        let refusal = calling(&misnamed.address, "elsewhere.pem", "ann").await.unwrap_err();
        assert!(refusal.to_string().contains("not valid for name"), "{refusal}");
    });
}

#[test]
fn a_renewed_certificate_is_served_without_a_restart() {
    run(Site::sqlite, async |site| {
        write_certificates(site, "old-ca", &[("server", "server")]);
        write_certificates(site, "new-ca", &[("renewed", "server")]);
        let coordinator = site.coordinator("--tls-cert=server.pem --tls-key=server.key").await;
        let file = |name: &str| site.folder.path().join(name);
        let trusting = |ca| {
            Client::builder(format!("https://{}", coordinator.address)).ca_file(file(ca)).connect()
        };
        let open = trusting("old-ca.pem").await.unwrap();

        std::fs::rename(file("renewed.pem"), file("server.pem")).unwrap();
        coordinator.logged("keeping the earlier certificates").await;
        trusting("old-ca.pem").await.unwrap();
        std::fs::rename(file("renewed.key"), file("server.key")).unwrap();
        coordinator.logged("reloaded the certificates").await;
        trusting("new-ca.pem").await.unwrap();
        open.service().await.unwrap();
    });
}
