//! The service under load, as real processes on this machine. It reads Linux's `/proc`.
//!
//! ```text
//! cargo bench --bench load -- [throughput] [scaling] [latency] [turns] [urgency] [memory]
//!                            [large] [components] [in-process] [mix] [estimates]
//!                            [behind-hard] [continued]
//!                            [postgres] [JOBS] [percent=N] [against=FOLDER]
//! ```
//!
//! With no scenario named it runs all. `postgres` starts a cluster of its own, as the tests
//! do. The store is made in `TMPDIR`, which should be on a real disk. `against` runs the servers
//! in FOLDER too, on the same graphs, in the order theirs, ours, ours, theirs. For `latency` the two
//! take turns call by call. `components` and `in-process` run once on each side, and `mix`,
//! `estimates` and `continued` only on ours. `percent` scales these five down. `behind-hard` too
//! runs only on ours.
#![allow(clippy::unwrap_used, reason = "a benchmark may panic")]

mod hard_jobs;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/service/harness/mod.rs"]
mod harness;
mod memory;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use harness::{Process, Site, graphs, optimum, results, submit, timed_job};
use pathcut::client::{Batch, BatchOptions, Client, Job};
use pathcut::{Instance, Status};

const SCENARIOS: [&str; 13] = [
    "throughput",
    "scaling",
    "latency",
    "turns",
    "urgency",
    "memory",
    "large",
    "components",
    "in-process",
    "mix",
    "estimates",
    "behind-hard",
    "continued",
];

/// Instances, each with the size of its smallest cover.
type Pool = Arc<Vec<(Instance, usize)>>;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let words: Vec<_> = std::env::args().skip(1).collect();
    let has = |word: &str| words.iter().any(|given| given == word);
    let jobs = words.iter().find_map(|word| word.parse().ok()).unwrap_or(100_000);
    let percent = words.iter().find_map(|word| word.strip_prefix("percent="));
    let percent = percent.map_or(100, |number| number.parse().unwrap());
    let other = words.iter().find_map(|word| word.strip_prefix("against="));
    let other = other.map(|folder| PathBuf::from(folder).canonicalize().unwrap());
    let site_of = |release| {
        let site = if has("postgres") { Site::postgres() } else { Site::sqlite() };
        Site { release, ..site }
    };
    for scenario in
        SCENARIOS.into_iter().filter(|name| has(name) || !SCENARIOS.into_iter().any(has))
    {
        if scenario == "latency" {
            let sides = other.clone().map(Some).into_iter().chain([None]);
            latency(&sides.map(site_of).collect::<Vec<_>>()).await;
            continue;
        }
        let sides = match (other.clone(), scenario) {
            (None, _) | (_, "mix" | "estimates" | "behind-hard" | "continued") => vec![None],
            (other, "components" | "in-process") => vec![other, None],
            (other, _) => vec![other.clone(), None, None, other],
        };
        for release in sides {
            let site = &site_of(release);
            print!("{}", whose(site));
            match scenario {
                "throughput" => throughput(site, jobs).await,
                "scaling" => scaling(site).await,
                "turns" => turns(site, jobs).await,
                "urgency" => urgency(site).await,
                "memory" => memory(site, jobs).await,
                "large" => large(site).await,
                "components" => memory::components(site, percent).await,
                "in-process" => memory::in_process(site, percent),
                "mix" => memory::mix(site, percent).await,
                "behind-hard" => hard_jobs::behind_hard(site).await,
                "continued" => hard_jobs::continued_proofs(site, percent).await,
                _ => memory::estimates(site, percent).await,
            }
        }
    }
}

fn whose(site: &Site) -> &'static str {
    if site.release.is_some() { "theirs: " } else { "" }
}

/// Random cubic graphs that each take between `least` and `most` to solve on this machine.
fn pool(count: usize, least: Duration, most: Duration) -> Pool {
    let (mut pool, mut vertices) = (Vec::new(), 20);
    for seed in 0.. {
        let instance = graphs::cubic(seed, vertices).into();
        let started = Instant::now();
        let size = optimum(&instance);
        match started.elapsed() {
            time if time < least => vertices += 2,
            time if time > most => vertices = (vertices - 2).max(8),
            _ => pool.push((instance, size)),
        }
        if pool.len() == count {
            break;
        }
    }
    pool.into()
}

static MILLISECOND_POOL: LazyLock<Pool> =
    LazyLock::new(|| pool(200, Duration::from_micros(750), Duration::from_micros(1300)));
static LONGER_POOL: LazyLock<Pool> =
    LazyLock::new(|| pool(8, Duration::from_millis(55), Duration::from_millis(90)));

async fn submit_from(client: &Client, pool: &Pool, count: usize) -> Batch {
    let pool = pool.clone();
    let jobs = (0..count).map(move |at| Job::new(at.to_string(), pool[at % pool.len()].0.clone()));
    client.submit(jobs, &BatchOptions::default()).await.unwrap()
}

/// Seconds from the start of the upload to the last result, all of which are checked.
async fn run_batch(client: &Client, pool: &Pool, count: usize) -> f64 {
    let started = Instant::now();
    let batch = submit_from(client, pool, count).await;
    for result in results(client, &batch).await {
        let size = pool[result.index as usize % pool.len()].1;
        assert_eq!((result.status, result.size), (Status::Optimal, Some(size)));
    }
    started.elapsed().as_secs_f64()
}

fn in_process_rate(pool: &Pool, count: usize, threads: usize) -> f64 {
    let (next, started) = (AtomicUsize::new(0), Instant::now());
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                while let Some(at) = Some(next.fetch_add(1, Relaxed)).filter(|&at| at < count) {
                    optimum(&pool[at % pool.len()].0);
                }
            });
        }
    });
    count as f64 / started.elapsed().as_secs_f64()
}

async fn throughput(site: &Site, jobs: usize) {
    let (pool, cores) =
        (MILLISECOND_POOL.clone(), std::thread::available_parallelism().unwrap().get());
    // A sample, as the graphs repeat.
    let local = in_process_rate(&pool, jobs / 10, cores);
    let coordinator = site.coordinator("").await;
    let worker = site.worker(&coordinator.url, &format!("--slots={cores}")).await;
    let service = jobs as f64 / run_batch(&coordinator.client().await, &pool, jobs).await;
    let each = |seconds: f64| seconds * 1000.0 / jobs as f64;
    println!(
        "throughput: {jobs} jobs of {:.2} ms on {cores} cores: {local:.0}/s in-process, \
         {service:.0}/s through the service, ratio {:.2}; CPU per job: coordinator {:.2} ms, \
         worker {:.2} ms; coordinator's peak {:.0} MiB",
        1000.0 * cores as f64 / local,
        service / local,
        each(cpu_seconds(&coordinator)),
        each(cpu_seconds(&worker)),
        peak_mib(&coordinator),
    );
}

async fn scaling(site: &Site) {
    const JOBS: usize = 24;
    const ROUNDS: usize = 4;
    let pool = LONGER_POOL.clone();
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let _first = site.worker(&coordinator.url, "").await;
    let (mut one, mut two) = (0.0, 0.0);
    // In turns, so that a machine whose speed drifts favours neither.
    for _ in 0..ROUNDS {
        coordinator.metric_reaches("pathcut_workers", 1.0).await;
        one += run_batch(&client, &pool, JOBS).await;
        let _second = site.worker(&coordinator.url, "").await;
        two += run_batch(&client, &pool, JOBS).await;
    }
    println!(
        "scaling: {ROUNDS} batches of {JOBS} jobs of {:.0} ms: one worker {one:.2} s, \
         two {two:.2} s, speed-up {:.2}",
        one * 1000.0 / (ROUNDS * JOBS) as f64,
        one / two,
    );
}

async fn latency(sites: &[Site]) {
    const CALLS: usize = 500;
    let mut services = Vec::new();
    for site in sites {
        let coordinator = site.coordinator("").await;
        let worker = site.worker(&coordinator.url, "").await;
        services.push((coordinator.client().await, worker, coordinator));
    }
    let job = || Job::new("tiny", graphs::cubic(0, 20));
    for as_batch in [false, true] {
        let mut times = vec![Vec::new(); sites.len()];
        for _ in 0..CALLS {
            for ((client, ..), times) in services.iter().zip(&mut times) {
                tokio::time::sleep(Duration::from_millis(5)).await;
                let started = Instant::now();
                match as_batch {
                    true => drop(results(client, &submit(client, [job()]).await).await),
                    false => drop(client.solve(job()).await.unwrap()),
                }
                times.push(started.elapsed().as_secs_f64() * 1000.0);
            }
        }
        let way = if as_batch { "SubmitBatch and WatchBatch" } else { "Solve" };
        for (site, mut times) in sites.iter().zip(times) {
            times.sort_by(f64::total_cmp);
            let (median, slow) = (times[CALLS / 2], times[CALLS * 99 / 100]);
            let side = whose(site);
            println!("{side}latency: {way}: median {median:.2} ms, 99th percentile {slow:.1} ms");
        }
    }
    for (_, worker, _) in &services {
        let tasks = worker.metric("pathcut_worker_tasks_total{outcome=\"finished\"}").await;
        assert!(tasks >= 2.0 * CALLS as f64, "the job must be one that needs a worker");
    }
}

/// How soon a small job is answered on one slot that something else has.
async fn turns(site: &Site, jobs: usize) {
    const TRIES: usize = 40;
    let coordinator = site.coordinator("").await;
    let worker = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    let small = async || drop(client.solve(Job::new("small", graphs::cubic(0, 20))).await.unwrap());
    let (mut behind, mut cancelling) = (Vec::new(), Vec::new());
    for seed in 0..TRIES as u64 {
        let endless = submit(&client, [harness::endless_job(seed)]).await;
        worker.metric_reaches("pathcut_worker_busy_slots", 1.0).await;
        tokio::time::sleep(Duration::from_millis(seed % 10 * 100)).await;
        let started = Instant::now();
        client.cancel(&endless.id).await.unwrap();
        small().await;
        cancelling.push(started.elapsed());
    }
    let long = submit_from(&client, &MILLISECOND_POOL, jobs).await;
    let mut watch = client.watch(&long.id);
    for _ in 0..TRIES {
        harness::take(&mut watch, jobs / 500).await;
        let started = Instant::now();
        small().await;
        behind.push(started.elapsed());
    }
    let [behind, cancelling] = [behind, cancelling].map(|mut times| {
        times.sort();
        format!("{:.1?} (at worst {:.1?})", times[TRIES / 2], times[TRIES - 1])
    });
    println!(
        "turns: in the median of {TRIES}, a small job is answered {behind} after it is sent behind \
         {jobs} others, and {cancelling} after the job that has the only slot is cancelled"
    );
}

/// How soon an urgent job is answered on one slot that an endless job has.
async fn urgency(site: &Site) {
    let coordinator = site.coordinator("").await;
    let _worker = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    submit(&client, [harness::endless_job(0)]).await;
    let (mut options, mut worst) = (BatchOptions::default(), Duration::ZERO);
    options.priority = 1;
    for _ in 0..10 {
        tokio::time::sleep(Duration::from_secs(1)).await;
        let (job, started) = (Job::new("urgent", graphs::cubic(0, 20)), Instant::now());
        results(&client, &client.submit([job], &options).await.unwrap()).await;
        worst = worst.max(started.elapsed());
    }
    println!("urgency: at worst of 10, an urgent job is answered after {worst:.0?}");
}

async fn memory(site: &Site, jobs: usize) {
    let pool = MILLISECOND_POOL.clone();
    let mut peaks = Vec::new();
    for count in [jobs / 10, jobs] {
        let coordinator = site.coordinator("").await;
        let client = coordinator.client().await;
        let batch = submit_from(&client, &pool, count).await;
        let _worker = site.worker(&coordinator.url, "").await;
        harness::take(&mut client.watch(&batch.id), jobs / 100).await;
        peaks.push(peak_mib(&coordinator));
        client.delete(&batch.id).await.unwrap();
    }
    println!(
        "memory: the coordinator's peak is {:.1} MiB with {} jobs queued and {:.1} MiB with {jobs}, \
         ratio {:.2}",
        peaks[0],
        jobs / 10,
        peaks[1],
        peaks[1] / peaks[0],
    );
}

async fn large(site: &Site) {
    let instance = Instance::from(graphs::ring_with_chords(0, 2_500_010, 6));
    let coordinator = site.coordinator("").await;
    let worker = site.worker(&coordinator.url, "--memory=1536MiB").await;
    let (client, started) = (coordinator.client().await, Instant::now());
    let result = client.solve(timed_job(instance.graph().clone(), Some(30.0))).await.unwrap();
    let seconds = started.elapsed().as_secs_f64();
    assert_eq!((result.status, instance.check_cover(&result.cover)), (Status::Feasible, Ok(())));
    assert!(peak_mib(&worker) > 100.0, "the graph must have reached the worker");
    println!(
        "large: {} edges with a limit of 30 s: back in {seconds:.1} s with a checked cover of {}; \
         peaks: coordinator {:.0} MiB, worker {:.0} MiB",
        instance.graph().edge_count(),
        result.cover.len(),
        peak_mib(&coordinator),
        peak_mib(&worker),
    );
}

fn peak_mib(process: &Process) -> f64 {
    peak_mib_of(process.child.id()).unwrap()
}

/// `None` once the process has ended.
fn peak_mib_of(id: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let kib = status.split("VmHWM:").nth(1)?.split_whitespace().next()?;
    Some(kib.parse::<f64>().ok()? / 1024.0)
}

fn cpu_seconds(process: &Process) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", process.child.id())).unwrap();
    let user_and_system = stat.split_whitespace().skip(13).take(2);
    user_and_system.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / 100.0
}
