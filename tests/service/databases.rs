//! The ways in which people reach PostgreSQL.

use crate::harness::*;

on_stores!(postgres: [
    a_host_that_is_away_is_passed_over,
    a_large_message_crosses_a_slow_link,
    a_database_that_cannot_hold_every_name_is_refused,
    backends_do_not_pile_up_behind_the_write_lock,
]);
on_stores!(sqlite: [a_link_lets_no_second_coordinator_in, only_its_owner_can_read_a_new_file]);

/// The log of a coordinator that has ended its start at once.
async fn refusal(site: &Site, url: &str) -> String {
    let mut coordinator = site.launch(COORDINATOR, &format!("--listen=127.0.0.1:0 --store={url}"));
    assert!(!coordinator.exit().await.success());
    coordinator.log()
}

async fn assert_solves(site: &Site, url: &str) {
    let coordinator = site.coordinator(&format!("--store={url} --local-workers=1")).await;
    let client = coordinator.client().await;
    results(&client, &submit_small(&client, 10).await).await.iter().for_each(assert_right);
}

/// PgBouncer with these settings, and the store's URL through it.
async fn pool(site: &Site, settings: &str) -> (Neighbour, String) {
    let port = site.postgres.as_ref().unwrap().port;
    let pool = Neighbour::pgbouncer(port, settings).await;
    let url = site.store.replace(&format!(":{port}/"), &format!(":{}/", pool.port));
    (pool, url)
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn a_pool_that_shares_sessions_is_refused() {
    run(Site::postgres, async |site| {
        for settings in [
            "pool_mode = transaction",
            "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 2",
            "pool_mode = statement",
        ] {
            let (_pool, url) = pool(site, settings).await;
            assert!(refusal(site, &url).await.contains("pool_mode = session"), "{settings}");
        }
    });
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn behind_a_pool_an_outage_is_waited_for_and_a_refusal_is_not() {
    run(Site::own_postgres, async |site| {
        let (_pool, url) = pool(site, "client_login_timeout = 1\nserver_login_retry = 1").await;
        let unsupported = format!("{url}?options=-cgeqo%3Doff");
        assert!(refusal(site, &unsupported).await.contains("unsupported startup parameter"));

        let postgres = site.postgres.as_ref().unwrap();
        postgres.crash();
        let coordinator = site.launch(COORDINATOR, &format!("--listen=127.0.0.1:0 --store={url}"));
        let line = coordinator.logged("the store").await;
        assert!(line.contains("waiting for") && line.contains("from database"), "{line}");
        postgres.start();
        until("it is ready", async || is_healthy(&coordinator, "readiness").await).await;
    });
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn stock_pgbouncer_will_do() {
    run(Site::postgres, async |site| {
        let (_pool, url) = pool(site, "").await;
        // The second is given the connections that the first had.
        assert_solves(site, &url).await;
        assert_solves(site, &url).await;
    });
}

async fn a_host_that_is_away_is_passed_over(site: &Site) {
    let url = site.store.replace('@', &format!("@127.0.0.1:{},", free_port()));
    assert_solves(site, &format!("{url} --allow-asynchronous-standby")).await;
}

async fn a_database_that_cannot_hold_every_name_is_refused(site: &Site) {
    let (postgres, name) = (site.postgres.as_ref().unwrap(), site.store_name());
    let create = format!("CREATE DATABASE {name}_latin TEMPLATE template0 ENCODING 'LATIN1'");
    postgres.psql(name, &create);
    assert!(refusal(site, &format!("{}_latin", site.store)).await.contains("encoding LATIN1"));
}

/// A commit that waits for a synchronous standby holds the lock like this.
async fn backends_do_not_pile_up_behind_the_write_lock(site: &Site) {
    let coordinator = site.coordinator("--lease=1s").await;
    let mut holder = site.database().await;
    let lock = sqlx::raw_sql("SELECT 1 FROM pg_advisory_lock(31632349987042676)");
    lock.execute(&mut holder).await.unwrap();
    let waiting = "FROM pg_stat_activity
                   WHERE datname = current_database() AND wait_event = 'advisory'";
    coordinator.logged("the store cannot be used").await;
    let given_up = site.number("SELECT now FROM clock").await;
    let later = format!(
        "SELECT COUNT(*) {waiting} AND query_start > to_timestamp({given_up} / 1000.0 - 1)"
    );
    until("it tries again", async || site.number(&later).await > 0).await;
    assert!(site.number(&format!("SELECT COUNT(*) {waiting}")).await <= 1);
    drop(holder);
    submit_small(&coordinator.client().await, 1).await;
}

async fn a_link_lets_no_second_coordinator_in(site: &Site) {
    let path = |name| site.folder.path().join(name);
    std::os::unix::fs::symlink("real.db", path("soft.db")).unwrap();
    let _first = site.coordinator("--store=sqlite://soft.db").await;
    assert!(refusal(site, "sqlite://real.db").await.contains("another coordinator is using"));
    std::fs::hard_link(path("real.db"), path("hard.db")).unwrap();
    assert!(refusal(site, "sqlite://hard.db").await.contains("by a hard link"));
}

async fn only_its_owner_can_read_a_new_file(site: &Site) {
    let _coordinator = site.coordinator("--store=sqlite://new.db").await;
    for name in ["new.db", "new.db-wal", "new.db-shm"] {
        let metadata = site.folder.path().join(name).metadata().unwrap();
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&metadata) & 0o777, 0o600, "{name}");
    }
}

/// The message takes 6 s, and a transaction may be idle for 5 s.
async fn a_large_message_crosses_a_slow_link(site: &Site) {
    let address = format!("127.0.0.1:{}", site.postgres.as_ref().unwrap().port);
    let url = site.store.replace(&address, &slow_link(address.clone(), 2e6).await);
    let coordinator = site.coordinator(&format!("--store={url}")).await;
    let message = upload_message(&[padded_job(12_000_000)], true);
    assert_eq!(upload(&coordinator.stub(), vec![message]).await.unwrap().job_count, 1);
}
