//! The service gives the answers that the library gives.

use pathcut::client::Job;
use pathcut::{Instance, Labels, Options, Status};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    two_workers_share_a_graph_and_losing_one_loses_nothing,
    gives_every_kind_of_answer,
    a_bad_job_fails_alone,
    tells_of_better_covers,
]);

async fn two_workers_share_a_graph_and_losing_one_loses_nothing(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut workers =
        [site.worker(&coordinator.url, "").await, site.worker(&coordinator.url, "").await];
    let client = coordinator.client().await;
    let many = |seed: u64| graphs::union((0..12).map(|at| graphs::cubic(seed * 100 + at, 26)));
    let instances: Vec<Instance> = (0..8).map(|seed| many(seed).into()).collect();
    let job = |instance: &Instance| Job::new("many", instance.clone());

    let mut answers = vec![client.solve(job(&instances[0])).await.unwrap()];
    for worker in &workers {
        let finished =
            async || worker.metric("pathcut_worker_tasks_total{outcome=\"finished\"}").await;
        until("it has done its share", async || finished().await > 0.0).await;
    }
    // Frozen first, so that it is sure to die with a task.
    workers[0].signal("STOP");
    let batch = submit(&client, instances[1..].iter().map(job)).await;
    client.watch(&batch.id).next_result().await.unwrap();
    workers[0].kill();
    answers.extend(results(&client, &batch).await);

    for (answer, instance) in answers.iter().zip(&instances) {
        assert_eq!((answer.status, answer.cover.len()), (Status::Optimal, optimum(instance)));
        assert_eq!(instance.check_cover(&answer.cover), Ok(()));
        assert!(!answer.stats.engines.is_empty());
    }
    // Its silence may have been noticed before its death.
    assert!(
        coordinator.retries("worker_lost").await + coordinator.retries("worker_silent").await > 0.0
    );
}

async fn gives_every_kind_of_answer(site: &Site) {
    let coordinator = site.coordinator("--local-workers=2").await;
    let client = coordinator.client().await;
    let solve = async |job: Job| client.solve(job).await.unwrap();
    let with = |change: &dyn Fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        options
    };

    let mut path = Instance::from(graphs::path(4));
    (0..3).for_each(|v| path.protect(v).unwrap());
    let named =
        solve(Job::new("é", path.clone()).labels(Labels::named(["a", "b", "c", "ü"]))).await;
    assert_eq!((&*named.key, &*named.cover, &*named.cover_labels[0]), ("é", &[3][..], "ü"));
    path.protect(3).unwrap();
    let infeasible = solve(Job::new("", path).labels(Labels::numbered_from(1))).await;
    assert_eq!((infeasible.status, infeasible.size), (Status::Infeasible, None));
    assert_eq!(infeasible.protected_path_labels.unwrap(), ["1", "2", "3", "4"]);

    let instance = Instance::from(graphs::union((0..4).map(|seed| graphs::cubic(seed, 30))));
    let best = solve(Job::new("", instance.clone())).await;
    let size = optimum(&instance);
    assert_eq!((best.status, best.size, best.lower_bound), (Status::Optimal, Some(size), size));
    for (budget, status) in [(size, Status::WithinBudget), (size - 1, Status::OverBudget)] {
        let job = Job::new("", instance.clone()).options(with(&|o| o.budget = Some(budget)));
        assert_eq!(solve(job).await.status, status);
    }

    let hard = solve(timed_job(graphs::hard(1), Some(0.3))).await;
    assert_eq!(hard.status, Status::Feasible);
    assert!(0 < hard.lower_bound && hard.lower_bound < hard.cover.len());
    let no_time = with(&|options| {
        options.start_cover = Some(hard.cover.clone());
        options.time_limit = Some(std::time::Duration::ZERO);
    });
    assert!(solve(Job::new("", graphs::hard(1)).options(no_time)).await.size <= hard.size);
    until("nothing is left stored", async || site.count_rows("batches").await == 0).await;
}

async fn a_bad_job_fails_alone(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let good = || wire_job(4, &[0, 1, 1, 2, 2, 3]);
    let with_options = |options| pb::Job { options: Some(options), ..good() };
    let negative = Some(prost_types::Duration { seconds: -1, nanos: 0 });
    let mut mislabelled = good();
    mislabelled.graph.as_mut().unwrap().labels = vec!["only".into()];
    let cases = [
        (good(), ""),
        (wire_job(3, &[0, 7]), "vertex 7 does not exist"),
        (wire_job(3, &[0, 1, 2]), "only one end"),
        (pb::Job::default(), "no graph"),
        (mislabelled, "4 vertices, but 1 labels"),
        (pb::Job { protected_vertices: vec![9], ..good() }, "vertex 9 does not exist"),
        (pb::Job { start_cover: vec![1, 1], ..good() }, "vertex 1 is listed twice"),
        (with_options(pb::Options { engine: "magic".into(), ..Default::default() }), "\"magic\""),
        (with_options(pb::Options { time_limit: negative, ..Default::default() }), "negative"),
        (good(), ""),
    ];
    let jobs: Vec<_> = cases.iter().map(|case| case.0.clone()).collect();
    let id = upload(&coordinator.stub(), vec![upload_message(&jobs, true)]).await.unwrap().id;
    let client = coordinator.client().await;
    let answers = results(&client, &client.batch(&id).await.unwrap()).await;
    for (answer, (_, cause)) in answers.iter().zip(cases) {
        let status = if cause.is_empty() { Status::Optimal } else { Status::Failed };
        assert_eq!(answer.status, status, "{answer:?}");
        assert!(answer.error.as_deref().unwrap_or_default().contains(cause), "{answer:?}");
    }
    assert_eq!(client.batch(&id).await.unwrap().failed, 8);
    assert!(coordinator.logged("vertex 7").await.contains(&format!("batch=\"{id}\" job=1")));
}

async fn tells_of_better_covers(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let instance = Instance::from(graphs::cubic(1, 50));
    let batch = submit(&client, [Job::new("slow", instance.clone())]).await;
    let task = worker.task().await;
    let first = progress(&client, &batch, |_| true).await;

    let mut updates = task.solved();
    updates[0].lower_bound -= 1;
    worker.report(&task, Default::default(), pb::Findings { updates, ..Default::default() });
    let size = optimum(&instance);
    let better = progress(&client, &batch, |progress| progress.lower_bound == size - 1).await;
    assert!(first.size > better.size || first.lower_bound < better.lower_bound);
    assert_eq!((&*better.key, better.size, better.cover.len()), ("slow", Some(size), size));
    assert_eq!(instance.check_cover(&better.cover), Ok(()));

    let mut sizes = client.watch(&batch.id).with_progress();
    sizes.next_event().await.unwrap();
    let Some(pathcut::client::Event::Progress(summary)) = sizes.next_event().await.unwrap() else {
        panic!("no progress");
    };
    assert_eq!((summary.size, summary.cover.len()), (Some(size), 0));
}
