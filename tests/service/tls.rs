//! Certificates as people make and renew them.

use std::time::Duration;

use pathcut::client::{BatchOptions, Client, ClientBuilder, ErrorKind};

use crate::harness::*;

on_stores!(sqlite, postgres: [a_certificate_keeps_the_batches_that_an_older_release_stored]);

const MUTUAL: &str = "--tls-cert=server.pem --tls-key=server.key --tls-client-ca=ca.pem";

/// A client that trusts the file `ca`, and shows `NAME.pem`.
fn showing(site: &Site, coordinator: &Coordinator, ca: &str, name: &str) -> ClientBuilder {
    let file = |name: &str| site.folder.path().join(name);
    Client::builder(format!("https://{}", coordinator.address))
        .ca_file(file(ca))
        .identity_files(file(&format!("{name}.pem")), file(&format!("{name}.key")))
        .patience(Duration::ZERO)
}

#[test]
#[ignore = "needs openssl"]
fn the_recipe_in_the_manual_makes_certificates_that_work() {
    run(Site::sqlite, async |site| {
        run_recipe(site);
        site.write("workers", "secret-worker");
        let coordinator = site.coordinator(&format!("{MUTUAL} --worker-tokens=workers")).await;
        let url = format!("https://{}", coordinator.address.replace("127.0.0.1", "localhost"));
        let flags = "--tls-ca=ca.pem --tls-cert=worker.pem --tls-key=worker.key";
        let _worker = site.worker(&url, &format!("{flags} --token-file=workers")).await;
        let client = showing(site, &coordinator, "ca.pem", "ann").connect().await.unwrap();
        assert_right(&results(&client, &submit_small(&client, 1).await).await[0]);
        assert!(coordinator.logged("batch accepted").await.contains("client=ann"));
    });
}

#[test]
#[ignore = "needs openssl"]
fn a_self_signed_certificate_serves_only_the_hosts_that_it_lists() {
    run(Site::sqlite, async |site| {
        let leaf = "-addext basicConstraints=CA:FALSE";
        let host = "-addext subjectAltName=IP:127.0.0.1";
        for (name, flags, refusal) in [
            ("plain", String::new(), Some("marked as an authority")),
            ("hostless", leaf.into(), Some("not valid for name")),
            ("sound", format!("{leaf} {host}"), None),
        ] {
            let files = format!("-out {name}.pem -keyout {name}.key");
            shell(site, &format!("openssl req -x509 {NEW_KEY} -subj /CN={name} {files} {flags}"));
            let pem = format!("{name}.pem");
            let flags = format!("--tls-cert={pem} --tls-key={name}.key --tls-client-ca={pem}");
            let coordinator = site.coordinator(&flags).await;
            match (showing(site, &coordinator, &pem, name).connect().await, refusal) {
                (Ok(_), None) => {}
                (Err(error), Some(cause)) => assert!(error.to_string().contains(cause), "{error}"),
                (outcome, _) => panic!("{name}: {outcome:?}"),
            }
        }
    });
}

#[test]
fn certificates_of_one_subject_with_other_names_are_other_clients() {
    run(Site::sqlite, async |site| {
        let subjects = [
            ("server", "server"),
            ("ann", "staff ann@example.com"),
            ("bob", "staff bob@example.com"),
            ("printer", "staff ann@example.com 192.0.2.7"),
            ("bare", "staff"),
        ];
        write_certificates(site, "ca", &subjects);
        let coordinator = site.coordinator(MUTUAL).await;
        let mut sent = Vec::<String>::new();
        for (name, _) in &subjects[1..] {
            let client = showing(site, &coordinator, "ca.pem", name).connect().await.unwrap();
            assert_eq!(client.batches().await.unwrap(), [], "{name}");
            for id in &sent {
                let refusal = client.delete(id).await.unwrap_err();
                assert_eq!(refusal.kind(), ErrorKind::NotFound);
            }
            sent.push(submit_small(&client, 1).await.id);
        }
    });
}

async fn a_certificate_keeps_the_batches_that_an_older_release_stored(site: &Site) {
    /// What 0.1 and 0.2 store for `CN=staff` with the host `lab.example`, whatever else it lists.
    const OLD_KEY: &str = "cert:4271a96366cacdb02ef50f4b3940f9ad3acedfadc6ec994dab565a084a751730";
    let subjects = [
        ("server", "server"),
        ("ann", "staff lab.example ann@example.com"),
        ("bob", "staff lab.example bob@example.com"),
        ("eve", "staff"),
    ];
    write_certificates(site, "ca", &subjects);
    let coordinator = site.coordinator(&format!("{MUTUAL} --local-workers=1")).await;
    let named = async |name| showing(site, &coordinator, "ca.pem", name).connect().await.unwrap();
    let mut keyed = BatchOptions::default();
    keyed.idempotency_key = Some("nightly".into());
    let old = named("ann").await.submit([small_job(0)], &keyed).await.unwrap();
    results(&named("ann").await, &old).await;
    for table in ["batches", "clients"] {
        let sql = sqlx::AssertSqlSafe(format!("UPDATE {table} SET owner = '{OLD_KEY}'"));
        sqlx::query(sql).execute(&mut site.database().await).await.unwrap();
    }

    let (ann, bob) = (named("ann").await, named("bob").await);
    let new = submit_small(&ann, 1).await;
    let listed = ann.batches().await.unwrap().into_iter().map(|batch| batch.id);
    assert_eq!(listed.collect::<Vec<_>>(), [&*new.id, &*old.id]);
    assert_eq!(ann.submit([small_job(0)], &keyed).await.unwrap().id, old.id);
    assert_right(&results(&ann, &old).await[0]);
    assert_eq!(named("eve").await.batches().await.unwrap(), []);
    assert_eq!(bob.batch(&new.id).await.unwrap_err().kind(), ErrorKind::NotFound);
    ann.delete(&old.id).await.unwrap();
    assert_eq!(bob.batches().await.unwrap(), []);
}

#[test]
fn removing_an_authority_ends_the_calls_of_its_open_connections() {
    run(Site::sqlite, async |site| {
        write_certificates(site, "kept", &[("server", "server"), ("ann", "ann")]);
        write_certificates(site, "removed", &[("bob", "bob")]);
        let pem = |name: &str| std::fs::read_to_string(site.folder.path().join(name)).unwrap();
        site.write("ca.pem", &(pem("kept.pem") + &pem("removed.pem")));
        let coordinator = site.coordinator(MUTUAL).await;
        let watching = async |name| {
            let client = showing(site, &coordinator, "kept.pem", name).connect().await.unwrap();
            let mut watch = client.watch(&submit_small(&client, 1).await.id);
            watch.next_event().await.unwrap();
            (client, watch)
        };
        let ((ann, mut anns), (bob, mut bobs)) = (watching("ann").await, watching("bob").await);

        site.write("ca.pem", &pem("kept.pem"));
        assert_eq!(bobs.next_result().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
        assert_eq!(bob.batches().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
        ann.batches().await.unwrap();
        coordinator.logged("reloaded the certificates").await;
        showing(site, &coordinator, "kept.pem", "bob").connect().await.unwrap_err();
        assert!(coordinator.logged("UnknownIssuer").await.contains("authentication failed"));

        site.write("ca.pem", "");
        assert_eq!(anns.next_result().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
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
