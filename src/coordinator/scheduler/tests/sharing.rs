use std::collections::{BTreeSet, VecDeque};

use super::*;

/// Client 0 has 19 batches and client 1 has one. Returns the share of the slot time that client 1
/// gets, if each client's tasks take so long. A task that is cancelled is not queued again.
fn share_of_the_lone_batch(slots: usize, lengths: [Duration; 2], as_slices: bool) -> f64 {
    let mut bench = Bench::with_workers(&[slots]);
    for batch in 0..20 {
        let terms = of(usize::from(batch == 19), batch);
        bench.open(terms, if as_slices { 0 } else { 40 }, if as_slices { 99 } else { 0 });
    }
    let client = |task: &Started| usize::from(task.batch == 19);
    let (mut queued, mut running) = (VecDeque::new(), BTreeSet::new());
    let (mut used, mut next_patrol) = ([Duration::ZERO; 2], PATROL);
    while bench.now < 20 * SECOND + 20 * lengths[0].max(lengths[1]) {
        for start in bench.starts() {
            if !as_slices {
                bench.task(start.job, Care::None);
            }
            queued.push_back(start);
        }
        while running.len() < slots
            && let Some(start) = queued.pop_front()
        {
            running.insert((bench.now + lengths[client(&start)], start.task, client(&start)));
        }
        let &(end, task, owner) = running.first().unwrap();
        let then = std::mem::replace(&mut bench.now, end.min(next_patrol));
        running.iter().for_each(|&(_, _, client)| used[client] += bench.now - then);
        if end < next_patrol {
            running.pop_first();
            bench.tell(Event::TaskEnded(task, Ending::Finished(lengths[owner])));
        } else {
            next_patrol += PATROL;
            let cancelled = bench.obey_cancels();
            running.retain(|(_, task, _)| !cancelled.contains(task));
            queued.retain(|start| !cancelled.contains(&start.task));
            bench.patrol();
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

/// One client's endless whole tasks have all slots. Returns how many of them yield to a newcomer.
fn yields(slots: usize, newcomer: Terms, tasks: usize) -> usize {
    let mut bench = Bench::with_workers(&[slots]);
    let job = bench.open(of(0, 1), slots, 0);
    bench.starts();
    bench.pass(60 * SECOND);
    bench.open(newcomer, tasks, 0);
    bench.pass(preempt::QUANTUM + 2 * PATROL);
    let cancelled = bench.obey_cancels();
    cancelled.iter().for_each(|_| bench.task(job, Care::OwnSlot));
    assert_eq!(batches(&bench.starts()), vec![newcomer.batch; cancelled.len()]);
    cancelled.len()
}

#[test]
fn tasks_yield_to_urgency_and_to_a_client_below_its_share_and_no_further() {
    assert_eq!(yields(6, Terms { priority: 1, ..of(0, 2) }, 4), 4);
    assert_eq!(yields(6, of(1, 2), 99), 3);
    assert_eq!(yields(6, of(1, 2), 1), 1);
    assert_eq!(yields(1, of(1, 2), 99), 1);
    assert_eq!(yields(6, of(0, 2), 99), 0);
    assert_eq!(yields(6, Terms { priority: -1, ..of(1, 2) }, 99), 0);
}

#[test]
fn a_long_slice_yields_to_a_job_of_its_own_client_unless_it_is_its_jobs_last() {
    let mut bench = Bench::with_workers(&[2]);
    bench.open(of(0, 1), 0, 99);
    bench.starts();
    let others = [bench.open(of(0, 1), 1, 0), bench.open(of(0, 1), 1, 0)];
    bench.pass(SECOND);
    assert_eq!(bench.obey_cancels().len(), 1);
    assert_eq!(bench.starts()[0].job, others[0]);
    assert!(bench.pass(SECOND).is_empty() && bench.orders.is_empty());
}

#[test]
fn clients_that_take_turns_on_one_slot_take_ever_longer_ones() {
    let mut bench = Bench::with_workers(&[1]);
    bench.open(of(0, 0), 99, 0);
    bench.open(of(1, 1), 99, 0);
    let (mut longest, mut since) = (Duration::ZERO, bench.now);
    while bench.now < 60 * SECOND {
        bench.pass(PATROL);
        if !bench.obey_cancels().is_empty() {
            longest = longest.max(bench.now - std::mem::replace(&mut since, bench.now));
        }
    }
    assert!(longest > 5 * SECOND, "{longest:?}");
}

#[test]
fn a_cap_holds_beside_idle_slots_and_takes_slots_back_when_it_falls() {
    let mut bench = Bench::with_workers(&[8]);
    bench.tell(Event::ClientCapped(0, Some(3)));
    bench.open(of(0, 1), 2, 99);
    assert_eq!(bench.starts().len(), 3);
    bench.tell(Event::ClientCapped(0, Some(1)));
    bench.pass(SECOND);
    assert_eq!((bench.obey_cancels().len(), bench.starts().len()), (2, 0));

    bench.open(Terms { priority: 1, ..of(0, 2) }, 5, 0);
    bench.pass(SECOND);
    assert_eq!(bench.obey_cancels().len(), 1);
    assert_eq!(batches(&bench.starts()), [2], "within its cap, its own urgent job comes first");
}
