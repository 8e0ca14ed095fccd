//! Seeing a batch's jobs, and as an operator the whole service.

use pathcut::client::{BatchOptions, BatchState, Client, ErrorKind, Event, Job, JobState};
use pathcut::{Instance, Status};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    jobs_show_their_state_cover_bound_and_slots,
    an_operator_sees_workers_uploads_and_usage,
]);

/// On PostgreSQL, another than the one that has the workers.
async fn onlooker(site: &Site, flags: &str) -> Option<Coordinator> {
    site.postgres.as_ref()?;
    Some(site.coordinator(flags).await)
}

async fn jobs_show_their_state_cover_bound_and_slots(site: &Site) {
    let (coordinator, other) = (site.coordinator("").await, onlooker(site, "").await);
    let client = other.as_ref().unwrap_or(&coordinator).client().await;
    let batch = submit_small(&client, 1200).await;
    let queued = client.jobs(&batch.id, usize::MAX).await.unwrap();
    assert!(queued.iter().map(|job| job.index).eq(0..1200));
    assert_eq!((&*queued[1100].key, queued[1100].size), ("job 1100", None));
    assert!(queued.iter().all(|job| job.state == JobState::Waiting));
    client.cancel(&batch.id).await.unwrap();
    results(&client, &batch).await;
    let cancelled = client.jobs(&batch.id, usize::MAX).await.unwrap();
    assert_eq!(cancelled.len(), 1200, "the finished fill more than a page too");
    assert!(cancelled.iter().all(|job| job.status == Some(Status::Cancelled)));

    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let batch = submit_small(&client, 3).await;
    let done = worker.task().await;
    worker.solve(&done);
    let held = worker.task().await;
    let mut jobs = Vec::new();
    until("one job is in each state", async || {
        jobs = client.jobs(&batch.id, 3).await.unwrap();
        jobs.sort_by_key(|job| job.state as u8);
        jobs.iter().map(|job| job.state).eq([
            JobState::Waiting,
            JobState::Running,
            JobState::Finished,
        ]) && jobs[1].index == held.task.job_index
    })
    .await;
    assert_eq!(jobs.iter().map(|job| job.slots).collect::<Vec<_>>(), [0, 1, 0]);
    assert!(jobs[1].size > Some(jobs[1].lower_bound) && jobs[1].status.is_none());
    assert_eq!((jobs[2].status, jobs[2].size), (Some(Status::Optimal), Some(jobs[2].lower_bound)));
    assert_eq!(client.batch(&batch.id).await.unwrap().state, BatchState::Running);
    assert_eq!(client.jobs(&batch.id, 1).await.unwrap().len(), 1);

    let mut options = BatchOptions::default();
    options.priority = -1;
    let starving = client.submit([small_job(0)], &options).await.unwrap();
    let is_planned = async || client.jobs(&starving.id, 1).await.unwrap()[0].size.is_some();
    until("it has been taken up", is_planned).await;
    assert_eq!(client.batch(&starving.id).await.unwrap().state, BatchState::Queued);
}

#[test]
fn a_running_job_shows_its_cost() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let client = coordinator.client().await;
        let mut instance = Instance::from(graphs::hard(0));
        instance.set_costs(vec![25; instance.graph().vertex_count()]).unwrap();
        let batch = submit(&client, [Job::new("priced", instance).cost_decimals(1)]).await;
        let listed = async || client.jobs(&batch.id, 1).await.unwrap().remove(0);
        until("it has a cover", async || listed().await.size.is_some()).await;
        let job = listed().await;
        assert_eq!((job.cost, job.cost_decimals), (job.size.map(|size| 25 * size as u64), 1));
    });
}

async fn an_operator_sees_workers_uploads_and_usage(site: &Site) {
    site.write("clients", "ann secret-a\nsecret-bare");
    site.write("operators", "root secret-root");
    site.write("workers", "secret-worker");
    let flags = "--client-tokens=clients --operator-tokens=operators --worker-tokens=workers";
    let (coordinator, other) = (site.coordinator(flags).await, onlooker(site, flags).await);
    let _worker = site.worker(&coordinator.url, "--token-file=workers").await;
    let ann = coordinator.client_with("secret-a").await;
    let batch = submit(&ann, [endless_job(0)]).await;
    let first = upload_message(&[padded_job(100_000)], false);
    let _open = OpenUpload::start(coordinator.stub(), "secret-bare", first);

    let looked_at = other.as_ref().unwrap_or(&coordinator);
    let operator = looked_at.client_with("secret-root").await;
    let mut details = operator.inspect().await.unwrap();
    until("all of it shows", async || {
        details = operator.inspect().await.unwrap();
        let is_busy = details.workers.iter().any(|worker| worker.busy_slots == 1);
        is_busy
            && details.uploads.len() == 1
            && details.clients.get(1).is_some_and(|c| c.slots == 1)
    })
    .await;
    let (upload, usage) = (&details.uploads[0], &details.clients[1]);
    assert!(upload.client.starts_with("token-") && upload.stored_bytes > 100_000);
    assert_eq!((&*usage.name, usage.batches, usage.unfinished_jobs), ("ann", 1, 1));
    looked_at.metric_reaches("pathcut_client_slots{client=\"ann\"}", 1.0).await;

    assert_eq!(ann.inspect().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
    assert_eq!(operator.jobs(&batch.id, 1).await.unwrap_err().kind(), ErrorKind::NotFound);
    assert!(!coordinator.log().contains("secret-"));
}

#[test]
fn metrics_name_a_bounded_number_of_clients() {
    run(Site::sqlite, async |site| {
        site.write("clients", &(0..23).map(|n| format!("c{n} secret-{n}\n")).collect::<String>());
        let coordinator = site.coordinator("--client-tokens=clients").await;
        for number in 0..23 {
            let client: Client = coordinator.client_with(&format!("secret-{number}")).await;
            submit_small(&client, 1 + number).await;
        }
        coordinator.metric_reaches("pathcut_client_unfinished_jobs{client=\"c22\"}", 23.0).await;
        let rest =
            coordinator.metric("pathcut_client_unfinished_jobs{client=\"all others\"}").await;
        assert_eq!(rest, 1.0 + 2.0 + 3.0);
    });
}

#[test]
fn calls_are_counted_by_method_and_code() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let client = coordinator.client().await;
        results(&client, &submit_small(&client, 3).await).await;
        client.batch("none").await.unwrap_err();
        client.watch(&submit(&client, [endless_job(0)]).await.id).next_event().await.unwrap();

        for (method, code, count) in [
            ("SubmitBatch", "OK", 2.0),
            ("GetBatch", "NOT_FOUND", 1.0),
            ("WatchBatch", "OK", 1.0),
            ("WatchBatch", "CANCELLED", 1.0),
        ] {
            let series = format!(r#"pathcut_calls_total{{method="{method}",code="{code}"}}"#);
            coordinator.metric_reaches(&series, count).await;
        }
    });
}

#[test]
fn a_worker_goes_by_its_name_or_else_by_its_host() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let mut workers = Vec::new();
        for flags in ["--name=attic", "--name=attic", ""] {
            workers.push(site.worker(&coordinator.url, flags).await);
        }
        let listed = coordinator.client().await.inspect().await.unwrap().workers;
        let mut names: Vec<_> = listed.into_iter().map(|worker| worker.name).collect();
        names.sort_by_key(|name| name != "attic");
        assert_eq!(names, ["attic", "attic", &sysinfo::System::host_name().unwrap()]);
    });
}

#[test]
fn progress_is_told_only_when_a_job_has_improved() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let mut idler = FakeWorker::attach(&coordinator.url, 1).await;
        let client = coordinator.client().await;
        let batch = submit(&client, [endless_job(0)]).await;
        let _held = idler.task().await;
        let watch = || client.watch(&batch.id);
        let mut watches = [watch().with_progress(), watch().with_progress_covers()];
        let is_progress = |event: &Event| matches!(event, Event::Progress(_));
        for watch in &mut watches {
            while !is_progress(&watch.next_event().await.unwrap().unwrap()) {}
        }
        let saves = async || site.number("SELECT revision FROM batches").await;
        let told = saves().await;
        until("it has been saved again and again", async || saves().await >= told + 2).await;
        client.cancel(&batch.id).await.unwrap();
        for watch in &mut watches {
            while let Some(event) = watch.next_event().await.unwrap() {
                assert!(!is_progress(&event), "{event:?}");
            }
        }
    });
}

#[test]
fn a_finished_batch_is_logged_and_a_solve_is_not() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let client = coordinator.client().await;
        client.solve(small_job(0)).await.unwrap();
        let batch = submit_small(&client, 3).await;
        let line = coordinator.logged("batch finished").await;
        let fields = ["client=anonymous", &batch.id, "jobs=3"];
        assert!(fields.iter().all(|field| line.contains(field)), "{line}");
    });
}
