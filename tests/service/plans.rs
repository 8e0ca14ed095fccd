//! Required and preferred vertices, on their way through the service.

use pathcut::client::Job;
use pathcut::{Graph, Instance, MAX_TOTAL_COST, Options, Status};

use crate::harness::*;

on_stores!(sqlite: [
    answers_agree_with_the_library,
    long_lists_travel_in_chunks,
    what_cannot_be_asked_fails_its_job,
]);

fn preferring(vertices: impl IntoIterator<Item = u32>) -> Options {
    let mut options = Options::default();
    options.preferred = Some(vertices.into_iter().collect());
    options
}

async fn answers_agree_with_the_library(site: &Site) {
    let coordinator = site.coordinator("").await;
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    let client = coordinator.client().await;
    let (mut jobs, mut expected) = (Vec::new(), Vec::new());
    for seed in 0..12 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut instance = Instance::from(graphs::cubic(seed, 40));
        if seed % 2 == 1 {
            instance.set_costs((0..40).map(|_| rng.u64(..4)).collect()).unwrap();
        }
        instance.set_path_vertices([4, 4, 3, 5][seed as usize % 4]).unwrap();
        instance.protect(0).unwrap();
        (1..=seed as u32 % 3).for_each(|v| instance.require(v).unwrap());
        let options = preferring((0..40).filter(|_| seed > 0 && rng.u8(..3) == 0));
        expected.push((pathcut::solve(&instance, &options).unwrap(), instance.clone()));
        jobs.push(Job::new("", instance).options(options));
    }
    let answers = results(&client, &submit(&client, jobs).await).await;
    for (answer, (local, instance)) in answers.iter().zip(expected) {
        assert_eq!(instance.check_cover(&answer.cover), Ok(()), "{answer:?}");
        assert_eq!((answer.status, answer.cost), (Status::Optimal, local.cost), "{answer:?}");
        assert_eq!(answer.lower_bound, local.lower_bound);
        assert_eq!(answer.changes.unwrap().added, local.changes.unwrap().added);
        assert_eq!(answer.required_count, answer.index as usize % 3);
    }
}

async fn long_lists_travel_in_chunks(site: &Site) {
    const VERTICES: u32 = 300_000;
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let last = (VERTICES - 3..VERTICES).map(|v| (v - 1, v));
    let mut instance = Instance::from(Graph::from_edges(VERTICES as usize, last).unwrap());
    (0..250_000).for_each(|v| instance.require(v).unwrap());
    let options = preferring((10..250_010).chain([VERTICES - 1]));
    let answer = client.solve(Job::new("", instance).options(options)).await.unwrap();
    assert_eq!((answer.size, answer.cover.last()), (Some(250_001), Some(&(VERTICES - 1))));
    let changes = answer.changes.unwrap();
    assert_eq!([changes.kept, changes.added, changes.dropped], [249_991, 10, 10]);
}

async fn what_cannot_be_asked_fails_its_job(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    // Most of its vertices have no edge, so the service numbers them anew.
    let path = || wire_job(9000, &[10, 20, 20, 30, 30, 40]);
    let both = pb::Job { required_vertices: vec![30], protected_vertices: vec![30], ..path() };
    let beyond = pb::Job { preferred_vertices: vec![9000], ..path() };
    let sound = pb::Job { required_vertices: vec![77], preferred_vertices: vec![40], ..path() };
    let message = upload_message(&[both, beyond, sound], true);
    let batch = upload(&coordinator.stub(), vec![message]).await.unwrap();
    let answers = results(&client, &client.batch(&batch.id).await.unwrap()).await;
    assert_eq!(answers[0].error.as_deref(), Some("vertex 30 is both required and protected"));
    assert!(answers[1].error.as_ref().unwrap().contains("vertex 9000 does not exist"));
    assert_eq!(answers[2].cover, [40, 77]);

    let mut dear = Instance::from(graphs::path(4));
    dear.set_costs(vec![MAX_TOTAL_COST / 2, 1, 2, 3]).unwrap();
    let answer = client.solve(Job::new("", dear).options(preferring([0]))).await.unwrap();
    assert!(answer.error.unwrap().contains("round them"));
}
