use super::*;

#[test]
fn a_job_takes_idle_slots_up_to_its_cap_and_gives_them_up_as_slices_end() {
    let mut bench = Bench::with_workers(&[3, 3]);
    let capped = bench.open(Terms { max_slots: Some(2), ..of(0, 1) }, 0, 99);
    let greedy = bench.open(of(0, 1), 0, 99);
    let running = bench.starts();
    assert_eq!([capped, greedy].map(|job| bench.scheduler.slots_of_job(job)), [2, 4]);
    assert_eq!((bench.scheduler.extra_tasks(10), bench.scheduler.hunger()), (1 + 9, 99));

    let small = bench.open(of(0, 1), 1, 0);
    let slice = running.into_iter().find(|slice| slice.job == greedy).unwrap();
    let next = bench.finish(slice, MS)[0];
    assert_eq!(next.job, small);
    assert_eq!(bench.finish(next, MS)[0].job, greedy);
}

#[test]
fn grants_that_a_job_has_not_seen_count_against_its_wish() {
    let mut bench = Bench::with_workers(&[8]);
    let job = bench.open(of(0, 1), 0, 3);
    assert_eq!(bench.scheduler.decide(bench.now).len(), 3);
    bench.tell(Event::SlicesWanted(job, 4));
    assert_eq!(bench.scheduler.decide(bench.now).len(), 1);
    bench.tell(Event::JobClosed(job));
    assert_eq!((bench.scheduler.free_slots(), bench.scheduler.decide(bench.now)), (8, vec![]));
}

#[test]
fn an_answered_slice_keeps_its_slot_from_a_lesser_job() {
    let mut bench = Bench::with_workers(&[1]);
    let urgent = bench.open(Terms { priority: 1, ..of(0, 1) }, 0, 1);
    let slice = bench.starts()[0];
    bench.tell(Event::SlicesWanted(urgent, 0));
    bench.job(2, 0, None, 1);
    bench.tell(Event::TaskAnswered(slice.task));
    assert!(bench.starts().is_empty());
    bench.tell(Event::SlicesWanted(urgent, 1));
    assert_eq!(bench.finish(slice, MS)[0].job, urgent);
}

#[test]
fn a_slice_goes_to_the_worker_that_suits_it_if_that_has_room() {
    let mut bench = Bench::with_workers(&[1, 1, 1]);
    bench.open(of(0, 1), 0, 2);
    let grants = bench.scheduler.decide(bench.now).into_iter().map(|grant| {
        let Command::Grant { task, .. } = grant else { panic!("{grant:?}") };
        bench.scheduler.apply(bench.now, Event::SliceCut(task, Some(2)));
        bench.scheduler.placements[&task].worker
    });
    assert!(grants.eq([2, 1]));
}
