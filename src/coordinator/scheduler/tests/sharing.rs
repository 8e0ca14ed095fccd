use std::collections::{BTreeSet, VecDeque};

use super::*;

/// Client 0 has 19 batches and client 1 has one. Returns the share of the slot time that client 1
/// gets, if each client's tasks take so long. A task that is cancelled is not queued again.
fn share_of_the_lone_batch(slots: usize, lengths: [Duration; 2], as_slices: bool) -> f64 {
    let mut harness = Harness::with_workers(&[slots]);
    for batch in 0..20 {
        let spec = of(usize::from(batch == 19), batch);
        harness.open(spec, if as_slices { 0 } else { 40 }, if as_slices { 99 } else { 0 });
    }
    let client = |task: &Started| usize::from(task.batch == 19);
    let (mut queued, mut running) = (VecDeque::new(), BTreeSet::new());
    let (mut used, mut next_tick) = ([Duration::ZERO; 2], TICK);
    while harness.now < 20 * SECOND + 20 * lengths[0].max(lengths[1]) {
        for start in harness.starts() {
            if !as_slices {
                harness.task(start.job, Isolation::None);
            }
            queued.push_back(start);
        }
        while running.len() < slots
            && let Some(start) = queued.pop_front()
        {
            running.insert((harness.now + lengths[client(&start)], start.task, client(&start)));
        }
        let &(end, task, owner) = running.first().unwrap();
        let then = std::mem::replace(&mut harness.now, end.min(next_tick));
        running.iter().for_each(|&(_, _, client)| used[client] += harness.now - then);
        if end < next_tick {
            running.pop_first();
            harness.tell(Event::TaskEnded(task, Ending::Finished(lengths[owner])));
        } else {
            next_tick += TICK;
            let cancelled = harness.obey_cancels();
            running.retain(|(_, task, _)| !cancelled.contains(task));
            queued.retain(|start| !cancelled.contains(&start.task));
            harness.tick();
        }
    }
    used[1].as_secs_f64() / (used[0] + used[1]).as_secs_f64()
}

#[test]
fn clients_share_slot_time_evenly_whatever_their_batches_and_tasks() {
    for slots in [1, 2, 3, 8] {
        for lengths in [[1, 4], [4, 1], [2, 250], [250, 2], [30, 200], [5000, 30], [30, 5000]] {
            for as_slices in [false, true] {
                let share = share_of_the_lone_batch(slots, lengths.map(|ms| MS * ms), as_slices);
                assert!((0.4..=0.6).contains(&share), "{share} of {slots} {lengths:?} {as_slices}");
            }
        }
    }
}

/// One client's endless initial tasks have all slots. Returns how many of them yield to a newcomer.
fn yields(slots: usize, newcomer: JobSpec, tasks: usize) -> usize {
    let mut harness = Harness::with_workers(&[slots]);
    let job = harness.open(of(0, 1), slots, 0);
    harness.starts();
    harness.pass(60 * SECOND);
    harness.open(newcomer, tasks, 0);
    harness.pass(preempt::QUANTUM + 2 * TICK);
    let cancelled = harness.obey_cancels();
    cancelled.iter().for_each(|_| harness.task(job, Isolation::OwnSlot));
    assert_eq!(batches(&harness.starts()), vec![newcomer.batch; cancelled.len()]);
    cancelled.len()
}

#[test]
fn tasks_yield_to_urgency_and_to_a_client_below_its_share_and_no_further() {
    assert_eq!(yields(6, JobSpec { priority: 1, ..of(0, 2) }, 4), 4);
    assert_eq!(yields(6, of(1, 2), 99), 3);
    assert_eq!(yields(6, of(1, 2), 1), 1);
    assert_eq!(yields(1, of(1, 2), 99), 1);
    assert_eq!(yields(6, of(0, 2), 99), 0);
    assert_eq!(yields(6, JobSpec { priority: -1, ..of(1, 2) }, 99), 0);
}

#[test]
fn only_an_urgent_job_gets_its_slot_before_a_quantum_is_over() {
    for (priority, yielded) in [(1, 1), (0, 0)] {
        let mut harness = Harness::with_workers(&[1]);
        harness.open(of(0, 1), 1, 0);
        harness.starts();
        harness.pass(SECOND);
        harness.open(JobSpec { priority, ..of(1, 2) }, 1, 0);
        harness.pass(preempt::URGENT_QUANTUM + TICK);
        assert_eq!(harness.obey_cancels().len(), yielded, "priority {priority}");
    }
}

#[test]
fn a_long_slice_yields_to_a_job_of_its_own_client_unless_it_is_its_jobs_last() {
    let mut harness = Harness::with_workers(&[2]);
    harness.open(of(0, 1), 0, 99);
    harness.starts();
    let others = [harness.open(of(0, 1), 1, 0), harness.open(of(0, 1), 1, 0)];
    harness.pass(SECOND);
    assert_eq!(harness.obey_cancels().len(), 1);
    assert_eq!(harness.starts()[0].job, others[0]);
    assert!(harness.pass(SECOND).is_empty() && harness.orders.is_empty());
}

#[test]
fn clients_that_take_turns_on_one_slot_take_ever_longer_ones() {
    let mut harness = Harness::with_workers(&[1]);
    harness.open(of(0, 0), 99, 0);
    harness.open(of(1, 1), 99, 0);
    let (mut longest, mut since) = (Duration::ZERO, harness.now);
    while harness.now < 60 * SECOND {
        harness.pass(TICK);
        if !harness.obey_cancels().is_empty() {
            longest = longest.max(harness.now - std::mem::replace(&mut since, harness.now));
        }
    }
    assert!(longest > 5 * SECOND, "{longest:?}");
}

#[test]
fn a_cap_holds_beside_idle_slots_and_takes_slots_back_when_it_falls() {
    let mut harness = Harness::with_workers(&[8]);
    harness.tell(Event::ClientCapped(0, Some(3)));
    harness.open(of(0, 1), 2, 99);
    assert_eq!(harness.starts().len(), 3);
    harness.tell(Event::ClientCapped(0, Some(1)));
    harness.pass(SECOND);
    assert_eq!((harness.obey_cancels().len(), harness.starts().len()), (2, 0));

    harness.open(JobSpec { priority: 1, ..of(0, 2) }, 5, 0);
    harness.pass(SECOND);
    assert_eq!(harness.obey_cancels().len(), 1);
    assert_eq!(batches(&harness.starts()), [2], "within its cap, its own urgent job comes first");
}
