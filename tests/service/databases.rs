//! The ways in which people reach PostgreSQL.

use crate::harness::*;

on_stores!(own_postgres: [a_certificate_that_fails_ends_the_start]);
on_stores!(postgres: [
    a_host_that_is_away_is_passed_over,
    a_large_message_crosses_a_slow_link,
]);

async fn assert_solves(site: &Site, url: &str) {
    let coordinator = site.coordinator(&format!("--store={url} --local-workers=1")).await;
    let client = coordinator.client().await;
    results(&client, &submit_small(&client, 10).await).await.iter().for_each(assert_right);
}

async fn a_certificate_that_fails_ends_the_start(site: &Site) {
    let postgres = site.postgres.as_ref().unwrap();
    write_certificates(site, "ca", &[("server", "server")]);
    write_certificates(site, "other-ca", &[]);
    let [cert, key] = ["server.pem", "server.key"].map(|name| {
        let bytes = std::fs::read(site.folder.path().join(name)).unwrap();
        postgres.write(name, &bytes).display().to_string()
    });
    postgres.configure(&[("ssl", "on"), ("ssl_cert_file", &cert), ("ssl_key_file", &key)]);

    for (settings, cause) in [
        ("sslmode=require&sslrootcert=other-ca.pem", "invalid peer certificate"),
        ("sslmode=verify-full&sslrootcert=other-ca.pem", "invalid peer certificate"),
        ("sslmode=verify-full", "invalid peer certificate"),
        ("sslmode=require&sslrootcert=missing.pem", "sslrootcert, missing.pem"),
        ("sslMode=verify-full", "unknown setting \"sslMode\""),
    ] {
        let flags = format!("--listen=127.0.0.1:0 --store={}?{settings}", site.store);
        let mut coordinator = site.launch(COORDINATOR, &flags);
        assert!(!coordinator.exit().await.success(), "{settings}");
        let log = coordinator.log();
        assert!(
            log.contains(cause) && !log.contains("waiting for") && !log.contains("store-secret")
        );
    }
    for mode in ["require", "verify-full"] {
        assert_solves(site, &format!("{}?sslmode={mode}&sslrootcert=ca.pem", site.store)).await;
    }
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn stock_pgbouncer_will_do() {
    run(Site::postgres, async |site| {
        let port = site.postgres.as_ref().unwrap().port;
        let pool = Neighbour::pgbouncer(port).await;
        let url = site.store.replace(&format!(":{port}/"), &format!(":{}/", pool.port));
        // The second is given the connections that the first had.
        assert_solves(site, &url).await;
        assert_solves(site, &url).await;
    });
}

async fn a_host_that_is_away_is_passed_over(site: &Site) {
    assert_solves(site, &site.store.replace('@', &format!("@127.0.0.1:{},", free_port()))).await;
}

/// The message takes 6 s, and a transaction may be idle for 5 s.
async fn a_large_message_crosses_a_slow_link(site: &Site) {
    let address = format!("127.0.0.1:{}", site.postgres.as_ref().unwrap().port);
    let url = site.store.replace(&address, &slow_link(address.clone(), 2e6).await);
    let coordinator = site.coordinator(&format!("--store={url}")).await;
    let message = upload_message(&[padded_job(12_000_000)], true);
    assert_eq!(upload(&coordinator.stub(), vec![message]).await.unwrap().job_count, 1);
}
