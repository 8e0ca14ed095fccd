//! The coordinator's Prometheus metrics. Their names are a promise: see `docs/operations.md`.

mod slot_time;
mod usage;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use crate::solve::Status;
use slot_time::SlotTimes;
use usage::UsageMetrics;

/// Why a task had to be run again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RetryReason {
    WorkerLost,
    WorkerSilent,
    Failed,
    Invalid,
    /// Through no fault of the task, so the attempt does not count.
    Returned,
}

/// The labels of the [`RetryReason`]s, in their order.
const RETRY_REASONS: [&str; 5] = ["worker_lost", "worker_silent", "failed", "invalid", "returned"];

/// gRPC's own names for its codes, by their numbers.
const CODES: [&str; 17] = [
    "OK",
    "CANCELLED",
    "UNKNOWN",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "OUT_OF_RANGE",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
];

type Counters = Family<[(&'static str, String); 1], Counter>;

#[derive(Debug)]
pub struct Metrics {
    pub queued_work: Gauge,
    pub unfinished_jobs: Gauge,
    pub queued_bytes: Gauge,
    pub workers: Gauge,
    pub slots: Gauge,
    pub busy_slots: Gauge,
    pub jobs_submitted: Counter,
    pub job_wait_seconds: Histogram,
    pub job_solve_seconds: Histogram,
    pub coordinators_lost: Counter,
    pub store_up: Gauge,
    pub store_errors: Counter,
    pub store_commit_seconds: Histogram,
    pub usage: UsageMetrics,
    pub slot_times: SlotTimes,
    calls: Family<[(&'static str, &'static str); 2], Counter>,
    jobs_finished: Counters,
    task_retries: [Counter; RETRY_REASONS.len()],
}

impl Metrics {
    pub fn new(registry: &mut Registry) -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, metric: M, name: &str, help: &str) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let gauge = |r: &mut _, name, help| add(r, Gauge::default(), name, help);
        let counter = |r: &mut _, name, help| add(r, Counter::default(), name, help);
        let seconds = |r: &mut _, name, help| {
            add(r, Histogram::new(exponential_buckets(0.001, 4.0, 14)), name, help)
        };
        let r = registry;
        let jobs_finished = add(r, Counters::default(), "jobs_finished", "Results stored");
        let retries = add(r, Counters::default(), "task_retries", "Tasks that came to nothing");
        // Every label is there from the start, so that a rate over it is never missing.
        for status in Status::ALL {
            jobs_finished.get_or_create_owned(&[("status", status.to_string())]);
        }
        Self {
            queued_work: gauge(r, "queued_work", "Slots that the whole service could use now"),
            unfinished_jobs: gauge(r, "unfinished_jobs", "Queued and running jobs in the store"),
            queued_bytes: gauge(r, "queued_bytes", "The input of the unfinished jobs in the store"),
            workers: gauge(r, "workers", "Workers attached to this coordinator"),
            slots: gauge(r, "slots", "The slots of those workers"),
            busy_slots: gauge(r, "busy_slots", "Those of the slots that have a task"),
            jobs_submitted: counter(r, "jobs_submitted", "Jobs acknowledged"),
            job_wait_seconds: seconds(r, "job_wait_seconds", "How long jobs waited for a slot"),
            job_solve_seconds: seconds(r, "job_solve_seconds", "The solving time of jobs"),
            coordinators_lost: counter(r, "coordinators_lost", "Coordinators taken over from"),
            store_up: gauge(r, "store_up", "Whether the store can be written"),
            store_errors: counter(r, "store_errors", "Transactions that failed"),
            store_commit_seconds: seconds(r, "store_commit_seconds", "How long transactions took"),
            usage: UsageMetrics::new(r),
            slot_times: SlotTimes::new(r),
            calls: add(r, Family::default(), "calls", "Calls that have ended"),
            jobs_finished,
            task_retries: RETRY_REASONS
                .map(|name| retries.get_or_create_owned(&[("reason", name.into())])),
        }
    }

    pub fn count_result(&self, status: Status) {
        self.jobs_finished.get_or_create(&[("status", status.to_string())]).inc();
    }

    pub fn count_call(&self, method: &'static str, code: tonic::Code) {
        self.calls.get_or_create(&[("method", method), ("code", CODES[code as usize])]).inc();
    }

    pub fn count_retry(&self, reason: RetryReason) {
        self.task_retries[reason as usize].inc();
    }
}
