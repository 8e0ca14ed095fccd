//! How PostgreSQL's certificate is checked.

use crate::harness::*;

on_stores!(own_postgres: [a_database_is_verified_by_the_named_authority_alone]);

fn serve_certificate(site: &Site, name: &str) {
    let postgres = site.postgres.as_ref().unwrap();
    let [cert, key] = ["pem", "key"].map(|kind| {
        let bytes = std::fs::read(site.folder.path().join(format!("{name}.{kind}"))).unwrap();
        postgres.write(kind, &bytes).display().to_string()
    });
    postgres.configure(&[("ssl", "on"), ("ssl_cert_file", &cert), ("ssl_key_file", &key)]);
}

async fn assert_starts(site: &Site, url: &str) {
    let coordinator = site.coordinator(&format!("--store={url}")).await;
    assert_eq!(submit_small(&coordinator.client().await, 1).await.jobs, 1);
}

/// Returns the log.
async fn assert_refused(site: &Site, url: &str, cause: &str) -> String {
    let mut coordinator = site.launch(COORDINATOR, &format!("--listen=127.0.0.1:0 --store={url}"));
    assert!(!coordinator.exit().await.success(), "{url}");
    let log = coordinator.log();
    assert!(log.contains(cause), "{url}: {log}");
    assert!(!log.contains("waiting for") && !log.contains("store-secret"), "{log}");
    log
}

async fn a_database_is_verified_by_the_named_authority_alone(site: &Site) {
    let local = |settings: &str| format!("{}?{settings}", site.store);
    // `hostaddr` is what is dialled, so the name is never looked up.
    let remote = |host: &str, settings: &str| {
        format!("{}?hostaddr=127.0.0.1&{settings}", site.store.replace("127.0.0.1", host))
    };
    let log = assert_refused(site, &remote("db.test", ""), "does not support TLS").await;
    assert!(log.contains("sslrootcert=FILE"), "{log}");
    assert_starts(site, &remote("db.test", "sslmode=disable")).await;

    write_certificates(site, "ca", &[("server", "server db.test")]);
    write_certificates(site, "other-ca", &[]);
    serve_certificate(site, "server");
    for (url, cause) in [
        (remote("db.test", ""), "UnknownIssuer"),
        (remote("other.test", "sslrootcert=ca.pem"), "not valid for name"),
        (local("sslmode=verify-full"), "UnknownIssuer"),
        (local("sslmode=require&sslrootcert=missing.pem"), "sslrootcert, missing.pem"),
        (local("sslMode=verify-full"), "unknown setting \"sslMode\""),
    ] {
        assert_refused(site, &url, cause).await;
    }
    assert_starts(site, &remote("db.test", "sslrootcert=ca.pem")).await;
    assert_starts(site, &remote("other.test", "sslrootcert=ca.pem&sslmode=verify-ca")).await;
    assert_starts(site, &site.store).await;

    // From here on, the system trusts the server's authority.
    shell(site, "cp ca.pem system-ca.pem");
    assert_starts(site, &remote("db.test", "")).await;
    for mode in ["", "sslmode=require", "sslmode=verify-ca", "sslmode=verify-full"] {
        let url = local(&format!("sslrootcert=other-ca.pem&{mode}"));
        assert_refused(site, &url, "UnknownIssuer").await;
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn a_certificate_of_version_1_is_named_as_such_and_the_recipe_mends_it() {
    run(Site::own_postgres, async |site| {
        run_recipe(site);
        // With no extensions, OpenSSL before 3.2 signs a request as version 1.
        let request = format!("openssl req -new {NEW_KEY} -subj /CN=localhost -keyout v1.key");
        shell(site, &format!("{request} | openssl x509 -req -CA ca.pem -CAkey ca.key -out v1.pem"));
        serve_certificate(site, "v1");
        let verified = format!("{}?sslmode=verify-full&sslrootcert=ca.pem", site.store);
        for url in [&site.store, &verified] {
            assert_refused(site, url, "X.509 v1").await;
        }
        serve_certificate(site, "server");
        assert_starts(site, &verified).await;
    });
}
