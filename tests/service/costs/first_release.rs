//! The first release drops fields that it does not know, and must never answer a job with costs.
//! Each case has a stand-in that always runs, and a test of that release's own binaries.

use pathcut::client::{BatchOptions, Client, ErrorKind, Job};
use pathcut::{Instance, Status};
use prost::Message;

use super::{assert_cheapest, priced, wire_job_with_costs};
use crate::harness::*;

on_stores!(sqlite: [
    a_worker_without_costs_gets_none,
    its_own_worker_gets_none,
    its_own_coordinator_answers_no_job_with_costs,
]);
on_stores!(postgres: [
    costs_are_refused_beside_a_coordinator_without_them,
    costs_are_refused_beside_its_own_coordinator,
    a_job_goes_to_the_coordinator_whose_workers_take_costs,
]);

const WAITS: &str = "waits for a worker that understands costs";

fn equal_costs() -> Instance {
    let mut instance = Instance::from(graphs::cubic(0, 60));
    instance.set_costs(vec![5; 60]).unwrap();
    instance
}

async fn assert_refused(client: &Client) {
    let jobs = [small_job(0), Job::new("", priced())];
    let submitted = client.submit(jobs.clone(), &BatchOptions::default()).await;
    for error in [submitted.unwrap_err(), client.solve(jobs[1].clone()).await.unwrap_err()] {
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
        assert!(error.to_string().contains("costs"), "{error}");
    }
}

async fn a_worker_without_costs_gets_none(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut old = FakeWorker::attach(&coordinator.url, 2).await;
    let batch = submit(&client, [Job::new("", priced())]).await;
    coordinator.logged(WAITS).await;

    let equal = submit(&client, [Job::new("", equal_costs())]).await;
    let task = old.task().await;
    assert_eq!(task.task.batch_id, equal.id);
    old.solve(&task);
    assert_cheapest(&equal_costs(), &results(&client, &equal).await[0]);

    let _new = site.worker(&coordinator.url, "").await;
    assert_cheapest(&priced(), &results(&client, &batch).await[0]);
}

async fn its_own_worker_gets_none(site: &Site) {
    let Some(folder) = first_release() else { return };
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let flags = format!("--coordinator={} --slots=2", coordinator.url);
    let _old = site.launch(&format!("{folder}/pathcut-worker"), &flags);
    let batch = submit(&client, [Job::new("", priced())]).await;
    coordinator.logged(WAITS).await;
    results(&client, &submit_small(&client, 20).await).await.iter().for_each(assert_right);
    assert_cheapest(&equal_costs(), &client.solve(Job::new("", equal_costs())).await.unwrap());
    assert_eq!(client.batch(&batch.id).await.unwrap().finished, 0);

    let _new = site.worker(&coordinator.url, "").await;
    assert_cheapest(&priced(), &results(&client, &batch).await[0]);
}

#[tokio::test]
async fn the_first_release_finds_no_graph_in_what_the_client_sends() {
    /// All of a job that the first release needs to answer it.
    #[derive(Message)]
    struct FirstJob {
        #[prost(message, tag = "2")]
        graph: Option<pb::Graph>,
    }

    let site = Site::sqlite().unwrap();
    let coordinator = site.coordinator("").await;
    let large = super::with_costs(graphs::path(200_000), 0, 100);
    submit(&coordinator.client().await, [priced(), large].map(|one| Job::new("", one))).await;
    let rows = sqlx::query_scalar::<_, Vec<u8>>("SELECT data FROM inputs");
    let rows = rows.fetch_all(&mut site.database().await).await.unwrap();
    assert!(rows.len() > 2, "one is in chunks");
    assert!(rows.iter().all(|row| FirstJob::decode(&row[..]).unwrap().graph.is_none()));
}

async fn start_first_coordinator(site: &Site, folder: &str) -> (Process, String) {
    let address = format!("127.0.0.1:{}", free_port());
    let flags = format!("--listen={address} --lease=1s --local-workers=1");
    let old = site.launch(&format!("{folder}/pathcut-coordinator"), &flags);
    old.logged("listening").await;
    (old, format!("http://{address}"))
}

async fn its_own_coordinator_answers_no_job_with_costs(site: &Site) {
    let Some(folder) = first_release() else { return };
    // One is left from before a rollback, and one comes from a client that checks nothing.
    let mut new = site.coordinator("").await;
    let left = submit(&new.client().await, [Job::new("", priced())]).await;
    new.kill();
    let (_old, url) = start_first_coordinator(site, &folder).await;
    let (client, instance) = (connect(&url).await, priced());
    let job = wire_job_with_costs(instance.graph(), instance.costs().unwrap());
    let unchecked = upload(&Stub::new(channel(&url)), vec![upload_message(&[job], true)]).await;
    for batch in [left, client.batch(&unchecked.unwrap().id).await.unwrap()] {
        let answer = results(&client, &batch).await.remove(0);
        assert_eq!((answer.status, answer.size), (Status::Failed, None));
    }
    assert_refused(&client).await;
}

async fn until_costs_are_taken(coordinator: &Coordinator, are_taken: bool) {
    until("it knows its peers", async || {
        let service = coordinator.stub().get_service(pb::GetServiceRequest {}).await.unwrap();
        service.get_ref().capabilities().any(|one| one == pb::Capability::Costs) == are_taken
    })
    .await;
}

async fn costs_are_refused_beside_a_coordinator_without_them(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let change = async |sql| sqlx::query(sql).execute(&mut site.database().await).await.unwrap();
    // A row without a bulletin.
    change("INSERT INTO coordinators VALUES (2, 9000000000000000, 0, 0, 0, 0)").await;
    until_costs_are_taken(&coordinator, false).await;
    assert_refused(&client).await;
    let job = wire_job_with_costs(&graphs::path(4), &[1, 2, 3, 4]);
    let refusal = upload(&coordinator.stub(), vec![upload_message(&[job], true)]).await;
    assert_eq!(refusal.unwrap_err().code(), tonic::Code::Unimplemented);

    change("DELETE FROM coordinators WHERE id = 2").await;
    until_costs_are_taken(&coordinator, true).await;
    assert_cheapest(&priced(), &client.solve(Job::new("", priced())).await.unwrap());
}

async fn costs_are_refused_beside_its_own_coordinator(site: &Site) {
    let Some(folder) = first_release() else { return };
    let (mut old, url) = start_first_coordinator(site, &folder).await;
    let new = site.coordinator("--lease=1s --local-workers=1").await;
    let client = new.client().await;
    until_costs_are_taken(&new, false).await;
    assert_refused(&client).await;
    assert_refused(&connect(&url).await).await;
    results(&client, &submit_small(&client, 20).await).await.iter().for_each(assert_right);

    old.kill();
    until_costs_are_taken(&new, true).await;
    assert_cheapest(&priced(), &client.solve(Job::new("", priced())).await.unwrap());
}

async fn a_job_goes_to_the_coordinator_whose_workers_take_costs(site: &Site) {
    let first = site.coordinator("").await;
    let _old = FakeWorker::attach(&first.url, 2).await;
    let client = first.client().await;
    let batch = submit(&client, [Job::new("", priced())]).await;
    first.logged(WAITS).await;
    let second = site.coordinator("").await;
    let _new = site.worker(&second.url, "").await;
    assert_cheapest(&priced(), &results(&client, &batch).await[0]);
}
