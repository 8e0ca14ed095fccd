//! The ways in which people reach PostgreSQL.

use crate::harness::*;

on_stores!(postgres: [
    a_host_that_is_away_is_passed_over,
    a_large_message_crosses_a_slow_link,
]);

async fn assert_solves(site: &Site, url: &str) {
    let coordinator = site.coordinator(&format!("--store={url} --local-workers=1")).await;
    let client = coordinator.client().await;
    results(&client, &submit_small(&client, 10).await).await.iter().for_each(assert_right);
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
