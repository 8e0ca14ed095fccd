use super::*;

#[test]
fn a_job_takes_idle_slots_up_to_its_cap_and_gives_them_up_as_slices_end() {
    let mut harness = Harness::with_workers(&[3, 3]);
    let capped = harness.open(JobSpec { max_slots: Some(2), ..of(0, 1) }, 0, 99);
    let greedy = harness.open(of(0, 1), 0, 99);
    let running = harness.starts();
    assert_eq!([capped, greedy].map(|job| harness.scheduler.slots_of_job(job)), [2, 4]);
    assert_eq!((harness.scheduler.extra_tasks(10)[&0], harness.scheduler.demand()), (1 + 9, 99));

    let small = harness.open(of(0, 1), 1, 0);
    let slice = running.into_iter().find(|slice| slice.job == greedy).unwrap();
    let next = harness.finish(slice, MS)[0];
    assert_eq!(next.job, small);
    assert_eq!(harness.finish(next, MS)[0].job, greedy);
}

#[test]
fn grants_that_a_job_has_not_seen_count_against_its_wish() {
    let mut harness = Harness::with_workers(&[8]);
    let job = harness.open(of(0, 1), 0, 3);
    assert_eq!(harness.scheduler.decide(harness.now).len(), 3);
    harness.tell(Event::SlicesWanted(job, 4));
    assert_eq!(harness.scheduler.decide(harness.now).len(), 1);
    harness.tell(Event::JobClosed(job));
    assert_eq!(
        (harness.scheduler.free_slots(), harness.scheduler.decide(harness.now)),
        (8, vec![])
    );
}

#[test]
fn an_answered_slice_keeps_its_slot_from_a_lesser_job() {
    let mut harness = Harness::with_workers(&[1]);
    let urgent = harness.open(JobSpec { priority: 1, ..of(0, 1) }, 0, 1);
    let slice = harness.starts()[0];
    harness.tell(Event::SlicesWanted(urgent, 0));
    harness.job(2, 0, None, 1);
    harness.tell(Event::TaskAnswered(slice.task));
    assert!(harness.starts().is_empty());
    harness.tell(Event::SlicesWanted(urgent, 1));
    assert_eq!(harness.finish(slice, MS)[0].job, urgent);
}

#[test]
fn a_slice_goes_to_the_worker_that_suits_it_if_that_has_room() {
    let mut harness = Harness::with_workers(&[1, 1, 1]);
    harness.open(of(0, 1), 0, 2);
    let grants = harness.scheduler.decide(harness.now).into_iter().map(|grant| {
        let Command::Grant { task, .. } = grant else { panic!("{grant:?}") };
        harness.scheduler.apply(harness.now, Event::SliceAssigned(task, Some(2)));
        harness.scheduler.placements[&task].worker
    });
    assert!(grants.eq([2, 1]));
}

#[test]
fn first_turns_go_before_the_later_turns_of_older_jobs() {
    let mut harness = Harness::with_workers(&[1]);
    let spec = JobSpec { first_turn: 250 * MS, ..of(0, 1) };
    let [hard, easy] = [99, 0].map(|slices| harness.open(spec, 1, slices));
    let first = harness.starts()[0];
    let second = harness.finish(first, 200 * MS)[0];
    let third = harness.finish(second, 200 * MS)[0];
    assert_eq!([first.job, second.job, third.job], [hard, hard, easy]);
    assert_eq!(harness.finish(third, MS)[0].job, hard);
}

#[test]
fn a_job_is_deferred_once_the_tasks_of_its_first_turn_have_ended() {
    let mut harness = Harness::with_workers(&[2]);
    let job = harness.open(JobSpec { first_turn: 250 * MS, defers: true, ..of(0, 1) }, 0, 99);
    let running = harness.starts();
    assert!(harness.finish(running[0], 300 * MS).is_empty() && harness.orders.is_empty());
    assert!(harness.finish(running[1], MS).is_empty());
    assert_eq!(harness.orders, [Command::Defer(job)]);
}
