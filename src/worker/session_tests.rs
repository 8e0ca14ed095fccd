use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;

use super::*;
use crate::solve::{Executor, Options, Part, Plan, SolveError, Stats, Stop, Update};

const HOUR: Duration = Duration::from_secs(3600);

/// What the stand-in solver does, by the task's seed.
const QUICK: u64 = 0;
const PANICS: u64 = 1;
const ENDLESS: u64 = 2;
const COUNTED: u64 = 3;

fn stand_in(
    parts: Vec<Part>,
    _: &Executor,
    options: &Options,
    stop: &Stop,
    report: &(dyn Fn(usize, Update<'_>) + Sync),
) -> Result<Plan, SolveError> {
    static MEMORY_IN_USE: AtomicUsize = AtomicUsize::new(0);
    let mut plan = Plan::of_parts(parts, options);
    match options.seed {
        PANICS => panic!("a bug"),
        ENDLESS => {
            report(0, Update::Bound(1));
            while !stop.is_cancelled() {
                std::thread::sleep(Duration::from_millis(1));
            }
            report(0, Update::Cover(&[1]));
        }
        COUNTED => {
            let before = MEMORY_IN_USE.fetch_add(options.memory_limit, SeqCst);
            std::thread::sleep(Duration::from_millis(30));
            MEMORY_IN_USE.fetch_sub(options.memory_limit, SeqCst);
            plan.record(Stats::of_engine("memory", (before + options.memory_limit) as u64));
        }
        _ => {}
    }
    Ok(plan)
}

/// The coordinator's end of a session with a worker of 4,000 bytes.
struct Peer {
    to_worker: mpsc::UnboundedSender<Result<pb::AttachResponse, tonic::Status>>,
    from_worker: Packed<pb::AttachRequest>,
    reports: std::collections::VecDeque<pb::Report>,
    sigterm: Arc<tokio::sync::Notify>,
    session: tokio::task::JoinHandle<SessionEnd>,
}

impl Peer {
    fn new(slots: usize) -> Self {
        Self::speaking(PROTOCOL, slots)
    }

    fn speaking(protocol: u32, slots: usize) -> Self {
        let worker =
            Worker::with_solver("test".into(), slots, 4000, &mut Registry::default(), stand_in)
                .unwrap();
        let (to_worker, inbound) = mpsc::unbounded_channel();
        let (outbound, from_worker) = worker.greeting();
        let sigterm = Arc::new(tokio::sync::Notify::new());
        let shutdown = Shutdown::after(sigterm.clone().notified_owned());
        let inbound = UnboundedReceiverStream::new(inbound);
        let welcome =
            Some(pb::Welcome { protocol, timeout: Some(convert::duration_to_wire(HOUR)) });
        to_worker.send(Ok(pb::AttachResponse { welcome, ..Default::default() })).unwrap();
        let session =
            tokio::spawn(
                async move { worker.serve(inbound, outbound, &shutdown, async || ()).await },
            );
        Self { to_worker, from_worker, reports: Default::default(), sigterm, session }
    }

    fn assign(&self, task_id: u64, seed: u64, footprint: u64, ahead: bool) {
        let graph =
            pb::Graph { vertex_count: 4, edges: vec![0, 1, 1, 2, 2, 3], ..Default::default() };
        let parts = vec![pb::Part { graph: Some(graph), cover: vec![1, 2], ..Default::default() }];
        let task = pb::Task { engine: "auto".into(), seed, parts, ..Default::default() };
        let task = task.encode_to_vec().into();
        let assignment = pb::Assignment { task_id, task, footprint, ahead, ..Default::default() };
        let message = pb::AttachResponse { assignments: vec![assignment], ..Default::default() };
        self.to_worker.send(Ok(message)).unwrap();
    }

    async fn report(&mut self) -> (u64, TaskOutcome, pb::Findings) {
        while self.reports.is_empty() {
            self.reports.extend(self.from_worker.next().await.unwrap().reports);
        }
        let report = self.reports.pop_front().unwrap();
        (report.task_id, report.outcome(), pb::Findings::decode(report.findings).unwrap())
    }
}

#[tokio::test]
async fn a_coordinator_of_another_protocol_or_none_gets_no_task_run() {
    for (protocol, advice) in [(0, "upgrade the coordinator"), (PROTOCOL + 1, "upgrade the worker")]
    {
        let peer = Peer::speaking(protocol, 1);
        peer.assign(1, QUICK, 0, false);
        let ending = peer.session.await.unwrap();
        assert!(
            matches!(&ending, SessionEnd::Broken(cause) if cause.ends_with(advice)),
            "{ending:?}"
        );
        let sent: Vec<_> = peer.from_worker.collect().await;
        assert!(sent.iter().all(|message| message.reports.is_empty()));
    }
}

#[tokio::test]
async fn a_panic_fails_one_task_and_costs_no_slot() {
    let mut peer = Peer::new(1);
    peer.assign(1, PANICS, 0, false);
    peer.assign(2, QUICK, 0, false);
    let (task, outcome, findings) = peer.report().await;
    assert_eq!((task, outcome), (1, TaskOutcome::Failed));
    assert_eq!(findings.error, "the solver panicked: a bug");
    assert!(matches!(peer.report().await, (2, TaskOutcome::Finished, _)));
}

#[tokio::test]
async fn a_task_sent_ahead_does_not_wait_behind_a_slow_one() {
    let mut peer = Peer::new(1);
    peer.assign(1, ENDLESS, 0, false);
    assert!(matches!(peer.report().await, (1, TaskOutcome::Unspecified, _)));
    peer.assign(2, QUICK, 0, true);
    assert!(matches!(peer.report().await, (2, TaskOutcome::Returned, _)));
}

#[tokio::test]
async fn a_drain_hands_back_what_was_found_at_the_last_moment() {
    let mut peer = Peer::new(1);
    peer.assign(1, ENDLESS, 0, false);
    peer.report().await;
    peer.sigterm.notify_one();
    let mut covers = Vec::new();
    loop {
        let (_, outcome, findings) = peer.report().await;
        covers.extend(findings.updates.into_iter().map(|update| update.cover));
        if outcome == TaskOutcome::Returned {
            break assert_eq!(covers, [[1]]);
        }
    }
}

#[tokio::test]
async fn large_tasks_take_turns_to_stay_within_the_memory() {
    let mut peer = Peer::new(4);
    (0..4).for_each(|task| peer.assign(task, COUNTED, 1000, false));
    for _ in 0..4 {
        let (_, outcome, findings) = peer.report().await;
        let in_use = findings.stats.map(|stats| stats.search_nodes);
        assert!(in_use == Some(1000) || outcome == TaskOutcome::Returned, "{in_use:?}");
    }
    peer.assign(4, COUNTED, 3000, false);
    assert!(matches!(peer.report().await, (4, TaskOutcome::Failed, _)));
}
