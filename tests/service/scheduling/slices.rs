//! One proof on many slots, and on workers and coordinators that come and go.

use std::num::NonZero;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use pathcut::client::{Batch, Client, Job};
use pathcut::{Engine, Gap, Instance, Options, Status, StopReason};

use crate::harness::*;

on_stores!(sqlite: [
    a_job_takes_the_idle_slots_up_to_its_cap,
    a_gap_ends_a_job,
    the_paper_alone_spreads_over_workers,
    a_method_that_is_switched_off_runs_on_no_worker,
    small_proofs_in_slices_agree_with_the_library,
    a_proof_outlives_its_workers_and_coordinators,
    deaths_between_progress_fail_no_job,
    a_job_whose_slices_kill_workers_fails,
    a_method_that_keeps_failing_is_given_up,
    an_answer_that_does_not_fit_its_request_is_rejected,
    a_better_cover_reaches_the_running_slices,
]);
on_stores!(postgres: [a_restart_keeps_the_proof_and_the_clock]);

const FINISHED: &str = "pathcut_worker_tasks_total{outcome=\"finished\"}";

/// A connected instance that takes a second here, and the size of its smallest cover.
static LONG: LazyLock<(Instance, usize)> = LazyLock::new(|| {
    let timed = (0..).map(|step| {
        let (instance, started) = (graphs::cubic(1, 80 + 6 * step).into(), Instant::now());
        (optimum(&instance), started.elapsed(), instance)
    });
    let mut long = timed.filter(|(_, time, _)| *time > Duration::from_secs(1));
    long.next().map(|(size, _, instance)| (instance, size)).unwrap()
});

/// A job without a time limit.
fn job_with(instance: impl Into<Instance>, set: impl FnOnce(&mut Options)) -> Job {
    let mut options = Options::default();
    options.time_limit = None;
    set(&mut options);
    Job::new("sliced", instance).options(options)
}

/// Its slices need no gate to be passed first, and hold no cubes.
fn simple_job() -> Job {
    job_with(graphs::cubic(0, 60), |options| options.engine = Engine::Maxsat)
}

/// The numbers of some methods, as checkpoints store them.
const QUICK_TRIES: u32 = 1;
const LOCAL_SEARCH: u32 = 4;
const BRANCH_AND_BOUND: u32 = 9;
const MAXSAT: u32 = 10;

/// The answer of a slice without cubes that has worked for a second.
fn long_try() -> pb::SliceResult {
    pb::SliceResult { spent: 1_000_000_000, ..Default::default() }
}

async fn is_finished(client: &Client, batch: &Batch) -> bool {
    client.batch(&batch.id).await.unwrap().finished == batch.jobs
}

async fn a_job_takes_the_idle_slots_up_to_its_cap(site: &Site) {
    let coordinator = site.coordinator("--max-job-demand=5").await;
    let client = coordinator.client().await;
    let _workers =
        [site.worker(&coordinator.url, "").await, site.worker(&coordinator.url, "--slots=2").await];
    for (cap, slots, demand) in [(0, 3.0, 5.0), (2, 2.0, 2.0)] {
        let job = job_with(graphs::hard(0), |options| options.max_slots = NonZero::new(cap));
        let batch = submit(&client, [job]).await;
        coordinator.metric_reaches("pathcut_queued_work", demand).await;
        coordinator.metric_reaches("pathcut_busy_slots", slots).await;
        assert_right(&client.solve(small_job(0)).await.unwrap());
        let ran = progress(&client, &batch, |now| now.slot_time > now.elapsed.mul_f64(1.2)).await;
        assert!(ran.slot_time <= ran.elapsed.mul_f64(slots), "{ran:?}");
        client.cancel(&batch.id).await.unwrap();
        assert!(results(&client, &batch).await[0].slot_time >= ran.slot_time);
    }
}

async fn a_gap_ends_a_job(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let first = client.solve(timed_job(graphs::hard(0), Some(0.0))).await.unwrap();
    let gap_of = |size: Option<usize>, bound| 100.0 - 100.0 * bound as f64 / size.unwrap() as f64;
    let percent = gap_of(first.size, first.lower_bound) - 5.0;
    let job = job_with(graphs::hard(0), |options| options.gap = Gap::from_percent(percent).ok());
    let answer = client.solve(job).await.unwrap();
    assert_eq!((answer.status, &answer.error), (Status::Feasible, &None));
    assert_eq!(answer.stop_reason, Some(StopReason::Gap));
    assert!(gap_of(answer.size, answer.lower_bound) <= percent, "{answer:?}");
}

async fn the_paper_alone_spreads_over_workers(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let _workers =
        [site.worker(&coordinator.url, "").await, site.worker(&coordinator.url, "").await];
    let by_paper = |graph| job_with(graph, |options| options.engine = Engine::Paper);
    let batch = submit(&client, [by_paper(graphs::hard(0))]).await;
    coordinator.metric_reaches("pathcut_busy_slots", 2.0).await;
    client.cancel(&batch.id).await.unwrap();

    let answer = client.solve(by_paper(graphs::cubic(1, 42))).await.unwrap();
    let size = optimum(&graphs::cubic(1, 42).into());
    assert_eq!((answer.status, answer.size), (Status::Optimal, Some(size)));
    assert_eq!(Vec::from_iter(answer.stats.engines), ["paper"]);
    assert_eq!(answer.stats.methods["paper"].nodes, answer.stats.search_nodes);
    assert!(answer.stats.rules.keys().all(|rule| rule.starts_with(|c: char| c.is_ascii_digit())));
}

async fn a_method_that_is_switched_off_runs_on_no_worker(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let off = ["quick-tries", "relaxation"].map(String::from);
    let mut options = Options::default();
    (options.without, options.time_limit) = (off.to_vec(), None);
    let batch = submit(&client, [Job::new("", graphs::hard(0)).options(options)]).await;
    let now =
        progress(&client, &batch, |now| now.stats.methods.contains_key("branch-and-bound")).await;
    assert!(off.iter().all(|name| !now.stats.methods.contains_key(name)), "{now:?}");

    let all_but_one = "reductions relaxation local-search treewidth compression patches \
                       branch-and-bound maxsat relaxed-compression russian-dolls";
    let without = all_but_one.split(' ').map(String::from).collect();
    let stuck = client.solve(job_with(graphs::hard(0), |options| options.without = without));
    assert_eq!(stuck.await.unwrap().stop_reason, Some(StopReason::EngineLimit));

    let unknown = job_with(graphs::hard(0), |options| options.without = vec!["magic".into()]);
    assert!(client.solve(unknown).await.unwrap().error.unwrap().contains("no method \"magic\""));
}

async fn small_proofs_in_slices_agree_with_the_library(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let (mut jobs, mut expected) = (Vec::new(), Vec::new());
    for seed in 0..12 {
        let engine =
            [Engine::Auto, Engine::Compression, Engine::Treewidth, Engine::Maxsat][seed % 4];
        let vertices = if engine == Engine::Auto { 90 } else { 34 };
        let mut instance = Instance::from(graphs::cubic(seed as u64, vertices));
        instance.protect(seed as u32).unwrap();
        let size = optimum(&instance);
        let (budget, status) = [
            (None, Status::Optimal),
            (Some(size), Status::WithinBudget),
            (Some(size - 1), Status::OverBudget),
        ][seed % 3];
        jobs.push(job_with(instance, |options| {
            (options.engine, options.budget) = (engine, budget)
        }));
        expected.push((status, size));
    }
    let mut slicer = FakeWorker::attach(&coordinator.url, 64).await;
    let batch = submit(&client, jobs).await;
    // Until every job that is not decided at once has come to its slices.
    let mut sliced = 0;
    while sliced + client.batch(&batch.id).await.unwrap().finished < batch.jobs {
        match tokio::time::timeout(Duration::from_millis(100), slicer.task()).await {
            Ok(task) if task.slice.is_some() => sliced += 1,
            Ok(task) => slicer.finish(&task, Vec::new()),
            Err(_) => {}
        }
    }
    drop(slicer);
    let _workers =
        [site.worker(&coordinator.url, "").await, site.worker(&coordinator.url, "--slots=3").await];
    for (answer, (status, size)) in results(&client, &batch).await.into_iter().zip(expected) {
        assert_eq!(answer.status, status, "{answer:?}");
        assert!(answer.lower_bound <= size && answer.size >= Some(size), "{answer:?}");
    }
}

async fn a_proof_outlives_its_workers_and_coordinators(site: &Site) {
    let (instance, size) = &*LONG;
    let mut coordinator = site.coordinator("--max-tries=9").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [job_with(instance.clone(), |_| {})]).await;
    for signal in ["TERM", "KILL", "TERM", "KILL"] {
        let mut worker = site.worker(&coordinator.url, "--slots=2").await;
        let has_worked = async || worker.metric(FINISHED).await >= 3.0;
        until("it has worked", async || has_worked().await || is_finished(&client, &batch).await)
            .await;
        worker.signal(signal);
        worker.exit().await;
    }
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    coordinator.signal("TERM");
    coordinator.exit().await;
    coordinator.restart(site).await;
    let answer = results(&client, &batch).await.remove(0);
    assert_eq!((answer.status, answer.size), (Status::Optimal, Some(*size)));
    assert_eq!(instance.check_cover(&answer.cover), Ok(()));
}

async fn a_restart_keeps_the_proof_and_the_clock(site: &Site) {
    let mut coordinator = site.coordinator("--lease=1s").await;
    let worker = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [timed_job(graphs::cubic(0, 300), Some(600.0))]).await;
    let has_branched =
        |engines: &std::collections::BTreeSet<String>| engines.contains("branch and bound");
    let saved = progress(&client, &batch, |now| has_branched(&now.stats.engines)).await;
    let later = progress(&client, &batch, |now| now.elapsed > saved.elapsed).await;
    coordinator.kill();
    drop(worker);
    coordinator.restart(site).await;
    // Until then the dead one seems to want workers, and a fake that is lent does not come back.
    coordinator.metric_reaches("pathcut_coordinators_lost_total", 1.0).await;

    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    loop {
        let slice = slicer.task().await;
        assert!(slice.time_limit.unwrap() <= Duration::from_secs(600) - later.elapsed);
        let request = slice.task.request.as_ref().expect("it goes on in slices");
        assert_ne!(request.method, QUICK_TRIES, "it does not start again");
        if request.method == BRANCH_AND_BOUND {
            break assert!(slice.slice.unwrap().warm_start > 0, "the relaxation is kept");
        }
        slicer.report(&slice, pb::TaskOutcome::Returned, Default::default());
    }
}

async fn deaths_between_progress_fail_no_job(site: &Site) {
    let coordinator = site.coordinator("--max-tries=2").await;
    let client = coordinator.client().await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    let batch = submit(&client, [job_with(graphs::hard(0), |o| o.engine = Engine::Maxsat)]).await;
    slicer.waste_initial_task().await;
    for _ in 0..3 {
        let slice = slicer.task().await;
        let lower_bound = slice.task.lower_bound + 1;
        let updates = vec![pb::PartUpdate { lower_bound, ..Default::default() }];
        let findings = pb::Findings { updates, result: Some(long_try()), ..Default::default() };
        slicer.report(&slice, pb::TaskOutcome::Finished, findings);
        slicer.task().await;
        drop(slicer);
        slicer = FakeWorker::attach(&coordinator.url, 1).await;
    }
    slicer.task().await;
    assert_eq!(coordinator.retries("worker_lost").await, 3.0);
    assert!(!is_finished(&client, &batch).await);
}

async fn a_job_whose_slices_kill_workers_fails(site: &Site) {
    let coordinator = site.coordinator("--max-tries=3").await;
    let client = coordinator.client().await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 4).await;
    let batch = submit(&client, [simple_job()]).await;
    slicer.waste_initial_task().await;
    let first = slicer.task().await;
    slicer.answer(&first, long_try());
    // However many slices a worker takes with it, that is one try. The last runs alone.
    for slices in [4, 4, 1] {
        for _ in 0..slices {
            slicer.task().await;
        }
        coordinator.metric_reaches("pathcut_busy_slots", slices.into()).await;
        drop(slicer);
        coordinator.metric_reaches("pathcut_workers", 0.0).await;
        slicer = FakeWorker::attach(&coordinator.url, 4).await;
    }
    let answer = results(&client, &batch).await.remove(0);
    assert!(answer.error.unwrap().contains("failed 3 times") && answer.size.is_some());
}

async fn a_method_that_keeps_failing_is_given_up(site: &Site) {
    let coordinator = site.coordinator("--max-tries=99").await;
    let client = coordinator.client().await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    submit(&client, [simple_job()]).await;
    slicer.waste_initial_task().await;
    let mut failures = 0;
    // The engine hands over to `auto`, which begins with its quick tries.
    loop {
        let slice = slicer.task().await;
        match slice.task.request.as_ref().unwrap().method {
            MAXSAT => failures += 1,
            LOCAL_SEARCH => {
                slicer.answer(&slice, long_try());
                continue;
            }
            _ => break assert_eq!(failures, 4),
        }
        slicer.report(&slice, pb::TaskOutcome::Failed, Default::default());
    }
}

async fn an_answer_that_does_not_fit_its_request_is_rejected(site: &Site) {
    let coordinator = site.coordinator("--max-tries=9").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [simple_job()]).await;
    let lies = [
        None,
        Some(pb::SliceResult { subtrees: vec![1], ..long_try() }),
        Some(pb::SliceResult { subtrees: vec![2, 1], ..long_try() }),
        Some(pb::SliceResult { basis: vec![u32::MAX], ..long_try() }),
    ];
    for (number, answer) in lies.into_iter().enumerate() {
        let mut liar = FakeWorker::attach(&coordinator.url, 1).await;
        if number == 0 {
            liar.waste_initial_task().await;
        }
        let slice = liar.task().await;
        liar.report(
            &slice,
            pb::TaskOutcome::Finished,
            pb::Findings { result: answer, ..Default::default() },
        );
        liar.is_thrown_out().await;
    }
    let _honest = site.worker(&coordinator.url, "").await;
    let answer = results(&client, &batch).await.remove(0);
    let size = optimum(&graphs::cubic(0, 60).into());
    assert_eq!((answer.status, answer.size), (Status::Optimal, Some(size)));
}

async fn a_better_cover_reaches_the_running_slices(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 2).await;
    submit(&coordinator.client().await, [simple_job()]).await;
    let best =
        pb::PartUpdate { lower_bound: 0, ..slicer.waste_initial_task().await.solved().remove(0) };
    let first = slicer.task().await;
    slicer.answer(&first, long_try());
    let (finder, other) = (slicer.task().await, slicer.task().await);
    assert_eq!(slicer.blobs.len(), 2, "the graph and the cover were each sent once");

    let size = best.cover.len();
    slicer.report(
        &finder,
        Default::default(),
        pb::Findings { updates: vec![best], ..Default::default() },
    );
    let offers = [slicer.offer().await, slicer.offer().await];
    assert!(offers.iter().any(|(task, cover)| (*task, cover.len()) == (other.id, size)));
}
