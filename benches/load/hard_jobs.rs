//! Batches that have hard jobs: what those cost the easy ones, and what continuing them costs.

use std::time::{Duration, Instant};

use pathcut::client::Job;
use pathcut::{Graph, Options, Status};

use crate::harness::*;
use crate::{MILLISECOND_POOL, run_batch};

const SMALL_JOBS: usize = 2000;
const CUTS: u32 = 5;
const PROOFS: usize = 3;

/// Small jobs on two slots: alone, and in one batch behind three jobs that never end.
pub async fn behind_hard(site: &Site) {
    let pool = MILLISECOND_POOL.clone();
    let coordinator = site.coordinator("").await;
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    let client = coordinator.client().await;
    let alone = run_batch(&client, &pool, SMALL_JOBS).await;

    let small = (0..SMALL_JOBS).map(|at| Job::new("small", pool[at % pool.len()].0.clone()));
    let started = Instant::now();
    let batch = submit(&client, (0..3).map(endless_job).chain(small)).await;
    for result in take(&mut client.watch(&batch.id), SMALL_JOBS).await {
        let size = pool[(result.index as usize - 3) % pool.len()].1;
        assert_eq!((result.status, result.size), (Status::Optimal, Some(size)));
    }
    println!(
        "behind-hard: {SMALL_JOBS} small jobs on two slots take {alone:.2} s alone, and {:.2} s \
         behind three hard ones",
        started.elapsed().as_secs_f64(),
    );
}

/// Proofs on one slot: in one go, and continued after each fifth of that time.
pub async fn continued_proofs(site: &Site, percent: u32) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    for graph in proofs(Duration::from_millis(100) * percent).take(PROOFS) {
        // A new worker for each batch, as tomorrow's has none of today's caches.
        let run = async |first: Option<&pathcut::client::Batch>, seconds| {
            coordinator.metric_reaches("pathcut_workers", 0.0).await;
            let _worker = site.worker(&coordinator.url, "").await;
            let started = Instant::now();
            let batch = match first {
                Some(first) => continued(&client, first, seconds).await,
                None => submit(&client, [timed_job(graph.clone(), seconds)]).await,
            };
            let result = results(&client, &batch).await.remove(0);
            (batch, result, started.elapsed().as_secs_f64())
        };
        let (_, proven, whole) = run(None, None).await;
        let piece = Some(whole / f64::from(CUTS));
        let (mut batch, mut result, mut total) = run(None, piece).await;
        let mut batches = 1;
        while result.status != Status::Optimal {
            batches += 1;
            let (next, later, seconds) = run(Some(&batch), piece.filter(|_| batches < CUTS)).await;
            assert_no_worse(&result, &later);
            (batch, result, total) = (next, later, total + seconds);
        }
        assert_eq!(result.size, proven.size);
        println!(
            "continued: a proof for {} vertices takes {whole:.2} s in one batch and {total:.2} s in \
             {batches}, ratio {:.2}",
            graph.vertex_count(),
            total / whole,
        );
    }
}

/// Random cubic graphs that one thread of this machine proves in about this time.
fn proofs(time: Duration) -> impl Iterator<Item = Graph> {
    let (mut options, mut vertices) = (Options::default(), 60);
    (options.time_limit, options.max_slots) = (Some(time * 3 / 2), std::num::NonZero::new(1));
    (0..).filter_map(move |seed| {
        let graph = graphs::cubic(seed, vertices);
        let solution = pathcut::solve(&graph.clone().into(), &options).unwrap();
        match solution.elapsed {
            _ if solution.status != Status::Optimal => vertices -= 2,
            took if took < time / 8 => vertices += 8,
            took if took < time / 2 => vertices += 2,
            _ => return Some(graph),
        }
        None
    })
}
