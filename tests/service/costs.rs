//! Jobs with costs, on their way through the service.

use pathcut::client::{BatchOptions, ErrorKind, Job, JobResult};
use pathcut::{Engine, Graph, Instance, Labels, MAX_TOTAL_COST, Options, Status};

use crate::harness::*;

on_stores!(sqlite: [
    answers_agree_with_the_library,
    costs_travel_in_chunks,
    bad_costs_fail_their_job_and_name_the_vertex,
    other_costs_are_other_content,
    slices_and_checkpoints_keep_the_costs,
]);

/// With seeded costs below `most`.
fn with_costs(graph: Graph, seed: u64, most: u64) -> Instance {
    let mut rng = fastrand::Rng::with_seed(seed);
    let costs = (0..graph.vertex_count()).map(|_| rng.u64(..most)).collect();
    let mut instance = Instance::from(graph);
    instance.set_costs(costs).unwrap();
    instance
}

/// It needs a worker, and no smallest cover of it is a cheapest one.
fn priced() -> Instance {
    with_costs(graphs::cubic(0, 60), 0, 100)
}

#[test]
fn the_costs_of_these_tests_change_the_answer() {
    let cheapest = pathcut::solve(&priced(), &Options::default()).unwrap();
    assert!(cheapest.cover.len() > optimum(&priced().graph().clone().into()));
}

fn least_cost(instance: &Instance) -> u64 {
    let solution = pathcut::solve(instance, &Options::default()).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution.cost.unwrap()
}

fn assert_cost_is_true(instance: &Instance, result: &JobResult) {
    assert_eq!(instance.check_cover(&result.cover), Ok(()));
    let cost = result.cover.iter().map(|&v| instance.costs().unwrap()[v as usize]).sum();
    assert_eq!((result.cost, result.size), (Some(cost), Some(result.cover.len())));
}

fn assert_cheapest(instance: &Instance, result: &JobResult) {
    let least = least_cost(instance);
    assert_eq!((result.status, result.cost), (Status::Optimal, Some(least)), "{:?}", result.error);
    assert_eq!(result.lower_bound as u64, least);
    assert_cost_is_true(instance, result);
}

fn wire_job_with_costs(graph: &Graph, costs: &[u64]) -> pb::Job {
    let edges: Vec<_> = graph.edges().flat_map(|(u, v)| [u, v]).collect();
    let graph = wire_job(graph.vertex_count() as u32, &edges).graph;
    let with_costs = pb::GraphWithCosts { graph, costs: costs.into(), cost_decimals: 0 };
    pb::Job { graph_with_costs: Some(with_costs), ..Default::default() }
}

async fn answers_agree_with_the_library(site: &Site) {
    let coordinator = site.coordinator("").await;
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    let client = coordinator.client().await;
    let (mut jobs, mut expected) = (Vec::new(), Vec::new());
    for seed in 0..48 {
        let graph = graphs::union([graphs::cubic(seed, 30), graphs::cubic(seed + 1, 20)]);
        let most = [3, 100, MAX_TOTAL_COST / 50, 20][seed as usize % 4];
        let mut instance = with_costs(graph, seed, most);
        if most == 20 {
            // With a common factor, or all the same.
            let step = |cost: &u64| if seed % 8 == 3 { 7 * cost } else { 7 };
            instance.set_costs(instance.costs().unwrap().iter().map(step).collect()).unwrap();
        }
        instance.protect(seed as u32).unwrap();
        let (least, mut options) = (least_cost(&instance) as usize, Options::default());
        let status;
        (options.budget, status) = match seed % 3 {
            1 => (Some(least), Status::WithinBudget),
            2 if least > 0 => (Some(least - 1), Status::OverBudget),
            _ => (None, Status::Optimal),
        };
        jobs.push(Job::new("", instance.clone()).options(options).cost_decimals(2));
        expected.push((instance, status, least));
    }
    let answers = results(&client, &submit(&client, jobs).await).await;
    for (answer, (instance, status, least)) in answers.iter().zip(expected) {
        assert_eq!((answer.status, answer.cost_decimals), (status, 2), "{answer:?}");
        assert_cost_is_true(&instance, answer);
        assert!(answer.lower_bound <= least, "{answer:?}");
        assert!(status == Status::OverBudget || answer.cost == Some(least as u64), "{answer:?}");
    }
    let plain = client.solve(small_job(0).cost_decimals(2)).await.unwrap();
    assert_eq!((plain.cost, plain.cost_decimals), (None, 0));
}

async fn costs_travel_in_chunks(site: &Site) {
    const VERTICES: u32 = 400_000;
    let coordinator =
        site.coordinator(&format!("--local-workers=1 --max-vertices={VERTICES}")).await;
    let client = coordinator.client().await;
    let ends = [0, VERTICES / 2, VERTICES - 4];
    let edges = ends.into_iter().flat_map(|end| (end..end + 3).map(|v| (v, v + 1)));
    let instance = with_costs(Graph::from_edges(VERTICES as usize, edges).unwrap(), 0, 1 << 21);
    let costs = instance.costs().unwrap();
    let least = ends.iter().map(|&end| costs[end as usize..][..4].iter().min().unwrap()).sum();
    let answer = client.solve(Job::new("", instance.clone())).await.unwrap();
    assert_eq!((answer.status, answer.cost), (Status::Optimal, Some(least)));

    let too_many = wire_job_with_costs(&graphs::path(4), &vec![1; VERTICES as usize + 1]);
    let refusal = upload(&coordinator.stub(), vec![upload_message(&[too_many], true)]).await;
    assert!(refusal.unwrap_err().message().contains("--max-vertices"));
}

async fn bad_costs_fail_their_job_and_name_the_vertex(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let job = |costs: &[u64], change: fn(&mut pb::GraphWithCosts)| {
        let mut job = wire_job_with_costs(&graphs::path(4), costs);
        change(job.graph_with_costs.as_mut().unwrap());
        job
    };
    let name: fn(&mut pb::GraphWithCosts) =
        |with| with.graph.as_mut().unwrap().labels = ["a", "b", "c", "d"].map(Into::into).into();
    let claim: fn(&mut pb::GraphWithCosts) =
        |with| with.graph.as_mut().unwrap().vertex_count = 9_000_000;
    let compression = Some(pb::Options { engine: "compression".into(), ..Default::default() });
    let cases = [
        (job(&[1, 2], name), "vertex c has no cost"),
        (job(&[], |_| {}), "vertex 0 has no cost"),
        (job(&[1; 4], claim), "vertex 4 has no cost"),
        (job(&[1; 5], name), "5 costs for 4 vertices"),
        (job(&[1, MAX_TOTAL_COST, 1, 1], name), "at vertex b, the costs add up"),
        (job(&[1, 1, 1, -1i64 as u64], name), "at vertex d, the costs add up"),
        (job(&[1; 4], |with| with.cost_decimals = 1001), "1001 decimals"),
        (job(&[1; 4], |with| with.graph = None), "no graph"),
        (pb::Job { graph: Some(Default::default()), ..job(&[1; 4], name) }, "both"),
        (pb::Job { options: compression, ..job(&[1, 2, 3, 4], name) }, "needs equal costs"),
    ];
    let (jobs, causes): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let batch = upload(&coordinator.stub(), vec![upload_message(&jobs, true)]).await.unwrap();
    let answers = results(&client, &client.batch(&batch.id).await.unwrap()).await;
    for (answer, cause) in answers.into_iter().zip(causes) {
        assert_eq!(answer.status, Status::Failed);
        assert!(answer.error.as_ref().unwrap().contains(cause), "{answer:?}");
    }

    let mut instance = Instance::from(graphs::path(4));
    instance.set_costs(vec![5, 9, 2, 9]).unwrap();
    let mut options = Options::default();
    options.engine = Engine::Treewidth;
    let job = Job::new("", instance).labels(Labels::named(["a", "b", "c", "d"])).options(options);
    assert_eq!(client.solve(job).await.unwrap().cover_labels, ["c"]);
}

async fn other_costs_are_other_content(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut options = BatchOptions::default();
    options.idempotency_key = Some("key".into());
    let job = |seed| Job::new("", with_costs(graphs::path(9), seed, 100));
    let first = client.submit([job(0)], &options).await.unwrap();
    assert_eq!(client.submit([job(0)], &options).await.unwrap().id, first.id);
    for other in [job(1), job(0).cost_decimals(1), Job::new("", graphs::path(9))] {
        assert_eq!(client.submit([other], &options).await.unwrap_err().kind(), ErrorKind::Conflict);
    }
}

async fn slices_and_checkpoints_keep_the_costs(site: &Site) {
    let mut coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    let instance = priced();
    let batch = submit(&client, [Job::new("", instance.clone()).cost_decimals(1)]).await;
    let part = slicer.waste_initial_task().await.task.parts.remove(0);
    let slice = slicer.task().await;
    assert!(!part.costs.is_empty() && slice.task.parts[0].costs == part.costs);

    // A bound that only the checkpoint can bring through the restart.
    let (before, lower_bound) = (progress(&client, &batch, |_| true).await, part.lower_bound + 1);
    let updates = vec![pb::PartUpdate { lower_bound, ..Default::default() }];
    slicer.report(&slice, Default::default(), pb::Findings { updates, ..Default::default() });
    let saved = progress(&client, &batch, |now| now.lower_bound > before.lower_bound).await;
    assert_cost_is_true(&instance, &saved);
    let mut sizes = client.watch(&batch.id).with_progress();
    let summary = loop {
        if let Some(pathcut::client::Event::Progress(now)) = sizes.next_event().await.unwrap() {
            break now;
        }
    };
    assert_eq!((summary.cost, summary.cost_decimals, saved.cost_decimals), (saved.cost, 1, 1));

    coordinator.restart(site).await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    assert_eq!(slicer.task().await.task.lower_bound, lower_bound);
    drop(slicer);
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    assert_cheapest(&instance, &results(&client, &batch).await[0]);
}
