//! Runs a plan's slices on threads of this process.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::Scope;
use std::time::{Duration, Instant};

use crate::solve::components::{Plan, Slice, SliceId};
use crate::solve::executor::Executor;
use crate::solve::model::{Inbox, Options, SolveError, Stop, Update, lock};
use crate::solve::search::tuning::threads_for;

/// Hears that the part at an index has a better cover or bound.
pub(super) type Listener<'a> = &'a (dyn Fn(&Plan, usize) + Sync);

struct Running {
    id: SliceId,
    part: usize,
    inbox: Arc<Inbox>,
    stop: Stop,
    /// The most threads that it has use for, with its own.
    threads: usize,
}

struct Shared<'a> {
    plan: &'a mut Plan,
    running: Vec<Running>,
    /// The threads that have been started, and those of them that wait.
    threads: usize,
    idle: usize,
    worked: Duration,
    /// The slots that are lent to running slices, and since when.
    lent: (u32, Instant),
    fault: Option<SolveError>,
}

struct ThreadPool<'a> {
    shared: Mutex<Shared<'a>>,
    changed: Condvar,
    /// Runs the slices that several threads share, while those of their slots wait.
    sharing: OnceLock<Option<rayon_core::ThreadPool>>,
    executor: &'a Executor,
    slots: usize,
    memory: usize,
    stop: Stop,
    listener: Listener<'a>,
}

/// Works until the plan has a verdict, nothing is left to do or `stop` fires. Returns the time
/// that the threads worked, added up. Threads start only once there is work for them.
pub(super) fn run(
    plan: &mut Plan,
    executor: &Executor,
    options: &Options,
    stop: &Stop,
    listener: Listener<'_>,
) -> Result<Duration, SolveError> {
    (0..plan.parts().len()).for_each(|part| plan.start_slicing(part));
    let slots = options.threads.clamp(1, options.max_slots.map_or(usize::MAX, Into::into));
    let shared = Shared {
        plan,
        running: Vec::new(),
        threads: 1,
        idle: 0,
        worked: Duration::ZERO,
        lent: (0, Instant::now()),
        fault: None,
    };
    let (shared, changed, stop) = (Mutex::new(shared), Condvar::new(), stop.child(None));
    let pool = ThreadPool {
        shared,
        changed,
        sharing: OnceLock::new(),
        executor,
        slots,
        memory: options.memory_limit / slots,
        stop,
        listener,
    };
    std::thread::scope(|scope| pool.work(scope));
    let mut shared = lock(&pool.shared);
    shared.fault.take().map_or(Ok(shared.worked), Err)
}

/// Ends all threads when one ends, be it by a panic.
struct Dismissal<'c, 'a>(&'c ThreadPool<'a>);

impl Drop for Dismissal<'_, '_> {
    fn drop(&mut self) {
        self.0.stop.cancel();
        drop(lock(&self.0.shared));
        self.0.changed.notify_all();
    }
}

impl<'a> ThreadPool<'a> {
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let _dismissal = Dismissal(self);
        let mut shared = lock(&self.shared);
        while !self.stop.has_fired() && shared.plan.verdict().is_none() {
            let claimed: usize = shared.running.iter().map(|running| running.threads).sum();
            if let Some(slice) =
                (claimed < self.slots).then(|| shared.plan.lease(self.slots)).flatten()
            {
                if shared.idle == 0 && shared.threads < self.slots && shared.plan.wanted_slots() > 0
                {
                    shared.threads += 1;
                    // If the system has no more threads to give, those that run do the work.
                    drop(std::thread::Builder::new().spawn_scoped(scope, || self.work(scope)));
                }
                self.changed.notify_one();
                shared = self.run_slice(shared, slice);
            } else if shared.running.is_empty() {
                break;
            } else {
                shared.idle += 1;
                shared = self.changed.wait(shared).unwrap_or_else(PoisonError::into_inner);
                shared.idle -= 1;
            }
        }
    }

    /// A slot that is lent counts as working.
    fn lend_idle_slots(&self, shared: &mut Shared<'_>) {
        let all_idle = self.slots - shared.running.len();
        let mut idle = all_idle;
        for running in &shared.running {
            let lent = idle.min(running.threads - 1);
            running.inbox.helpers.store(lent, Ordering::Relaxed);
            idle -= lent;
        }
        let now = Instant::now();
        let (slots, since) = std::mem::replace(&mut shared.lent, ((all_idle - idle) as u32, now));
        shared.worked += slots * (now - since);
    }

    fn run_slice<'g>(
        &'g self,
        mut shared: MutexGuard<'g, Shared<'a>>,
        slice: Slice,
    ) -> MutexGuard<'g, Shared<'a>> {
        let (started, Slice { id, part: index, request }) = (Instant::now(), slice);
        let (part, inbox, stop) =
            (shared.plan.parts()[index].clone(), Arc::default(), self.stop.child(None));
        let wanted = threads_for(request.method, part.instance.graph()).min(self.slots);
        let start = || rayon_core::ThreadPoolBuilder::new().num_threads(self.slots).build().ok();
        let sharing = (wanted > 1).then(|| self.sharing.get_or_init(start).as_ref()).flatten();
        shared.running.push(Running {
            id,
            part: index,
            inbox: Arc::clone(&inbox),
            stop: stop.clone(),
            threads: if sharing.is_some() { wanted } else { 1 },
        });
        self.lend_idle_slots(&mut shared);
        drop(shared);
        let report = |update: Update<'_>| {
            self.change(&mut lock(&self.shared), index, |plan| plan.update(index, update))
        };
        let run = || self.executor.run(&part, &request, self.memory, &inbox, &stop, &report);
        let result = sharing.map_or_else(run, |pool| pool.install(run));
        let mut shared = lock(&self.shared);
        shared.running.retain(|running| running.id != id);
        self.lend_idle_slots(&mut shared);
        self.change(&mut shared, index, |plan| plan.settle(id, result, &self.stop));
        shared.worked += started.elapsed();
        shared
    }

    /// Applies a change to a part, and tells the listener and the running slices what came of it.
    fn change(
        &self,
        shared: &mut Shared<'_>,
        part: usize,
        apply: impl FnOnce(&mut Plan) -> Result<bool, SolveError>,
    ) {
        let Shared { plan, running, fault, .. } = shared;
        let state = |plan: &Plan| (plan.progress(), plan.parts()[part].cost());
        let before = state(plan);
        if let Err(error) = apply(plan) {
            fault.get_or_insert(error);
            return self.stop.cancel();
        }
        let after = state(plan);
        if after.0 != before.0 {
            (self.listener)(plan, part);
        }
        for running in running {
            if !plan.is_wanted(running.id) {
                running.stop.cancel();
            } else if running.part == part && after.1 < before.1 && self.slots > 1 {
                running.inbox.offer(plan.parts()[part].cover.clone());
            }
        }
    }
}
