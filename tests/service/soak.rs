//! Three clients at work while faults strike at random. `PATHCUT_SOAK_SECONDS` makes it longer, and
//! `PATHCUT_SOAK_SEED` picks other batches and faults.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime};

use fastrand::Rng;
use pathcut::client::{Batch, BatchOptions, Client, Error, ErrorKind, Job, JobResult};
use pathcut::{Instance, Status, StopReason};
use tokio::sync::watch::{Receiver, channel};
use tokio::time::sleep;

use crate::harness::*;

const CLIENTS: [&str; 3] = ["ann", "bob", "cat"];

/// The size of the smallest cover of [`proof`].
static PROVEN: LazyLock<usize> = LazyLock::new(|| optimum(&proof().into()));

/// It takes about a second, and so is proven in slices.
fn proof() -> pathcut::Graph {
    graphs::cubic(1, 80)
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

fn soak_on(site: fn() -> Site) {
    // Before the clock starts that ends a test which hangs.
    LazyLock::force(&PROVEN);
    let time = Duration::from_secs(setting("PATHCUT_SOAK_SECONDS", 10));
    run_for(time, site, async |site| soak(site, time, setting("PATHCUT_SOAK_SEED", 1)).await);
}

/// With every fault but a full disk.
#[test]
fn sqlite() {
    soak_on(Site::sqlite);
}

#[test]
#[ignore = "needs root"]
fn small_sqlite() {
    soak_on(Site::small_sqlite);
}

#[test]
#[ignore = "needs PostgreSQL and root"]
fn small_postgres() {
    soak_on(Site::small_postgres);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    KillWorker,
    FreezeWorker,
    KillCoordinator,
    FreezeCoordinator,
    FillDisk,
    CrashDatabase,
}

struct Service<'s> {
    site: &'s Site,
    coordinators: Vec<Coordinator>,
    workers: Vec<Process>,
}

impl Service<'_> {
    fn launch_worker(&self) -> Process {
        let urls: Vec<_> = self.coordinators.iter().map(|c| c.url.as_str()).collect();
        let flags = format!("--coordinator={} --slots=1 --token-file=workers", urls.join(","));
        self.site.launch(WORKER, &flags)
    }

    async fn suffer(&mut self, fault: Fault, rng: &mut Rng) {
        let (worker, coordinator) =
            (rng.usize(..self.workers.len()), rng.usize(..self.coordinators.len()));
        // At times longer than a lease and than a worker may be silent.
        let spell = sleep(Duration::from_millis(rng.u64(100..1800)));
        let frozen = match fault {
            Fault::FreezeWorker => &self.workers[worker],
            Fault::FreezeCoordinator => &self.coordinators[coordinator],
            Fault::KillWorker => return self.workers[worker] = self.launch_worker(),
            Fault::KillCoordinator => {
                return self.coordinators[coordinator].restart(self.site).await;
            }
            Fault::FillDisk => {
                let volume = self.site.volume.as_ref().unwrap();
                volume.fill();
                spell.await;
                return volume.unfill();
            }
            Fault::CrashDatabase => {
                let postgres = self.site.postgres.as_ref().unwrap();
                return tokio::task::block_in_place(|| {
                    postgres.crash();
                    postgres.start();
                });
            }
        };
        frozen.signal("STOP");
        spell.await;
        frozen.signal("CONT");
    }
}

/// Repeats a call while the store is full.
async fn with_room<F: Future<Output = Result<Batch, Error>>>(call: impl Fn() -> F) -> Batch {
    loop {
        match call().await {
            Err(full) if full.kind() == ErrorKind::QueueFull => {
                sleep(Duration::from_millis(200)).await
            }
            outcome => return outcome.unwrap(),
        }
    }
}

/// Cuts a batch short at times, and continues it. Returns each job's last result, and deletes all.
async fn solve(client: &Client, jobs: &[Job], key: usize, rng: &mut Rng) -> Vec<JobResult> {
    let mut options = BatchOptions::default();
    (options.idempotency_key, options.priority) = (Some(key.to_string()), rng.i32(0..2));
    let budget = Duration::from_millis(rng.u64(1..400));
    match rng.u8(..4) {
        0 => options.deadline = Some(SystemTime::now() + budget),
        1 => options.slot_time_limit = Some(budget),
        _ => {}
    }
    let first = with_room(|| client.submit(jobs.to_vec(), &options)).await;
    let cancelled: Vec<_> = (0..rng.usize(..4)).map(|_| rng.u64(..first.jobs)).collect();
    for &index in &cancelled {
        // On a full disk it may be refused, and the job then runs.
        let refusal = client.cancel_job(&first.id, index).await.err();
        assert!(refusal.is_none_or(|refusal| refusal.kind() == ErrorKind::QueueFull));
    }
    let mut watched = take(&mut client.watch(&first.id), usize::MAX).await;
    watched.sort_by_key(|result| result.index);
    assert_eq!(watched.len(), jobs.len());
    for unproven in watched.iter().filter(|result| result.continuable) {
        let is_asked_for = match unproven.status {
            Status::Cancelled => cancelled.contains(&unproven.index),
            _ => unproven.stop_reason == Some(StopReason::BatchBudget) && unproven.size.is_some(),
        };
        assert!(is_asked_for, "{unproven:?}");
    }

    let mut further = for_seconds(None);
    further.batch.idempotency_key = Some(format!("{key} again"));
    let second = with_room(|| client.continue_batch(&first.id, &further)).await;
    assert!(watched == results(client, &first).await, "a result has changed");
    client.delete(&first.id).await.unwrap();
    let mut later = results(client, &second).await.into_iter();
    for earlier in watched.iter_mut().filter(|result| result.continuable) {
        let mut later = later.next().expect("every unproven job is continued");
        assert_no_worse(earlier, &later);
        later.index = earlier.index;
        *earlier = later;
    }
    assert!(later.next().is_none());
    client.delete(&second.id).await.unwrap();
    watched
}

/// Solves and checks batches until `is_over`. Returns how many jobs it has checked.
async fn work(client: Client, has_proofs: bool, mut rng: Rng, is_over: Receiver<bool>) -> usize {
    let mut checked = 0;
    while !*is_over.borrow() {
        let (small, bulky) = (rng.usize(1..60), rng.usize(..4));
        let mut jobs: Vec<_> =
            (0..small).map(small_job).chain((0..bulky).map(|_| bulky_job(50))).collect();
        jobs.extend(has_proofs.then(|| timed_job(proof(), None)));
        let solved = solve(&client, &jobs, checked, &mut rng).await;
        solved[..small].iter().for_each(assert_right);
        assert!(solved[small..][..bulky].iter().all(|result| result.size == Some(50)));
        for proven in &solved[small + bulky..] {
            assert_eq!((proven.status, proven.cover.len()), (Status::Optimal, *PROVEN));
            assert_eq!(Instance::from(proof()).check_cover(&proven.cover), Ok(()));
        }
        checked += jobs.len();
    }
    checked
}

async fn soak(site: &Site, time: Duration, seed: u64) {
    println!("seed {seed}");
    site.write("clients", &CLIENTS.map(|name| format!("{name} secret-{name}\n")).concat());
    site.write("workers", "secret-worker");
    site.write("caps", "cat slots=1 priority=0");
    // No job is to blame for these faults, so none may fail for them.
    let flags = "--client-tokens=clients --worker-tokens=workers --client-caps=caps --lease=1s \
                 --worker-timeout=1s --max-tries=1000";
    let mut service = Service { site, coordinators: Vec::new(), workers: Vec::new() };
    for _ in 0..if site.postgres.is_some() { 2 } else { 1 } {
        service.coordinators.push(site.coordinator(flags).await);
    }
    service.workers = (0..3).map(|_| service.launch_worker()).collect();

    let (mut rng, (end, is_over)) = (Rng::with_seed(seed), channel(false));
    let mut clients = tokio::task::JoinSet::new();
    for (name, coordinator) in CLIENTS.iter().zip(service.coordinators.iter().cycle()) {
        let client = coordinator.client_with(&format!("secret-{name}")).await;
        clients.spawn(work(client, *name == CLIENTS[0], rng.fork(), is_over.clone()));
    }
    use Fault::*;
    let mut faults = vec![KillWorker, FreezeWorker, KillCoordinator, FreezeCoordinator];
    faults.extend(site.volume.is_some().then_some(FillDisk));
    faults.extend(site.postgres.is_some().then_some(CrashDatabase));
    let (started, mut struck) = (Instant::now(), BTreeMap::<_, usize>::new());
    while started.elapsed() < time {
        rng.shuffle(&mut faults);
        for &fault in &faults {
            sleep(Duration::from_millis(rng.u64(..1000))).await;
            service.suffer(fault, &mut rng).await;
            *struck.entry(fault).or_default() += 1;
        }
    }
    end.send_replace(true);
    let checked = clients.join_all().await;
    println!("{checked:?} jobs checked under {struck:?}");
    assert!(checked.iter().all(|&jobs| jobs > 0));

    let servers = service.coordinators.iter().map(|c| &**c).chain(&service.workers);
    for server in servers {
        until("every server is ready", async || is_healthy(server, "readiness").await).await;
    }
    // An upload whose coordinator was killed is left to expire.
    let acknowledged = "batches WHERE stage <> 0";
    until("no batch is left", async || site.count_rows(acknowledged).await == 0).await;
    for table in ["leases", "results", "kept"] {
        assert_eq!(site.count_rows(table).await, 0, "{table}");
    }
    let strays = "checkpoints WHERE batch NOT IN (SELECT id FROM batches)";
    assert_eq!(site.count_rows(strays).await, 0);
    assert_sums_are_true(site).await;
}
