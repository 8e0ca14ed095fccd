use std::collections::VecDeque;

use super::*;

#[test]
fn slots_go_by_priority_and_then_evenly_over_batches_and_workers() {
    let mut harness = Harness::with_workers(&[3, 3]);
    harness.job(1, 0, None, 100);
    harness.job(2, 0, None, 100);
    harness.job(3, 7, None, 2);
    let starts = harness.starts();
    assert_eq!(batches(&starts), [3, 3, 1, 2, 1, 2]);
    assert!(starts.iter().map(|start| start.worker).eq([0, 1, 0, 1, 0, 1]));
}

#[test]
fn a_newcomer_gets_the_next_free_slot_but_newcomers_starve_nobody() {
    let mut harness = Harness::with_workers(&[1]);
    harness.job(0, 0, None, 100_000);
    let mut running = harness.starts()[0];
    let mut order = Vec::new();
    for newcomer in 1..=6 {
        harness.job(newcomer, 0, None, 1);
        running = harness.finish(running, SECOND)[0];
        order.push(running.batch);
    }
    assert_eq!(order[..3], [1, 0, 2]);
}

#[test]
fn only_quick_tasks_go_ahead_and_a_newcomer_stops_them() {
    let mut harness = Harness::with_workers(&[1]);
    harness.job(1, 0, None, 1000);
    let mut held = VecDeque::from(harness.starts());
    let mut step = |harness: &mut Harness, ran| {
        let starts = harness.finish(held.pop_front().unwrap(), ran);
        held.extend(&starts);
        (starts, held.len())
    };
    assert!((0..5).all(|_| step(&mut harness, SECOND).1 == 1));
    let depth = (0..200).map(|_| step(&mut harness, MS).1).last().unwrap();
    assert!((5..12).contains(&depth), "{depth} tasks of a millisecond are held");

    harness.job(2, 0, None, 1);
    let next = std::iter::repeat_with(|| step(&mut harness, MS).0).flatten().next().unwrap();
    assert_eq!((next.batch, next.ahead), (2, false));
}

#[test]
fn a_job_with_little_time_neither_goes_ahead_nor_starves_behind_those_that_do() {
    let mut harness = Harness::with_workers(&[2]);
    harness.open(of(0, 1), 1000, 0);
    for _ in 0..1000 {
        harness.open(JobSpec { time_limit: Some(SECOND / 2), ..of(1, 2) }, 1, 0);
    }
    let mut started = harness.starts();
    for next in 0..500 {
        let more = harness.finish(started[next], MS);
        started.extend(more);
    }
    let (hurried, patient): (Vec<Started>, Vec<_>) =
        started.iter().partition(|start| start.batch == 2);
    assert!(patient.iter().any(|start| start.ahead));
    assert!(hurried.iter().all(|start| !start.ahead));
    assert!((200..300).contains(&hurried.len()), "{} of {}", hurried.len(), started.len());
}

#[test]
fn tasks_share_the_time_limit_and_the_clock_stops_between_them() {
    let mut harness = Harness::with_workers(&[1]);
    let job = harness.job(1, 0, Some(60 * SECOND), 3);
    let first = harness.starts()[0];
    assert_eq!(first.time_limit, Some(20 * SECOND));
    let second = harness.finish(first, 20 * SECOND)[0];
    assert_eq!(second.time_limit, Some(20 * SECOND));
    let third = harness.finish(second, 10 * SECOND)[0];
    assert_eq!(third.time_limit, Some(30 * SECOND));

    harness.now += 5 * SECOND;
    harness.tell(Event::WorkerLeft(0));
    harness.task(job, Isolation::OwnSlot);
    harness.now += 3600 * SECOND;
    harness.join(1, 1);
    let fourth = harness.starts()[0];
    assert_eq!(fourth.time_limit, Some(25 * SECOND));
    harness.finish(fourth, 25 * SECOND);
    assert_eq!(harness.orders, [Command::Lost { job, task: third.task }, Command::TimeUp(job)]);
}

#[test]
fn waiting_on_a_worker_in_vain_is_free() {
    let mut harness = Harness::with_workers(&[1]);
    let job = harness.job(1, 0, Some(SECOND), 1);
    let task = harness.starts()[0].task;
    harness.now += SECOND;
    harness.tell(Event::TaskEnded(task, Ending::Unstarted));
    harness.task(job, Isolation::OwnSlot);
    assert_eq!(harness.starts()[0].time_limit, Some(SECOND));
}

#[test]
fn a_closed_jobs_slot_is_free_once_its_task_has_ended() {
    let mut harness = Harness::with_workers(&[1]);
    let job = harness.job(1, 0, Some(SECOND), 1);
    let hung = harness.starts()[0];
    harness.job(2, 0, None, 1);
    assert!(harness.pass(SECOND + tick::GRACE).is_empty());
    harness.tell(Event::JobClosed(job));
    assert!(harness.starts().is_empty());
    assert_eq!(
        harness.orders,
        [Command::TimeUp(job), Command::Cancel { worker: 0, task: hung.task }]
    );
    assert_eq!(batches(&harness.finish(hung, MS)), [2]);
}

#[test]
fn a_last_attempt_gets_a_worker_to_itself() {
    let mut harness = Harness::with_workers(&[2]);
    harness.job(1, 0, None, 10);
    let running = harness.starts();
    let suspect = harness.job(2, 0, None, 0);
    harness.task(suspect, Isolation::OwnWorker);
    assert!(harness.finish(running[0], SECOND).is_empty());
    let alone = harness.finish(running[1], SECOND);
    assert_eq!(batches(&alone), [2]);
    assert_eq!(batches(&harness.finish(alone[0], SECOND)), [1, 1]);
}

#[test]
fn a_worker_moves_only_if_it_runs_dry_soon() {
    let mut harness = Harness::with_workers(&[2]);
    harness.job(1, 0, None, 10);
    let running = harness.starts();
    harness.tell(Event::WorkerSpared(0));
    assert!(harness.finish(running[0], MS).is_empty());
    harness.now += 10 * SECOND;
    let resumed = harness.starts();
    assert_eq!((resumed.len(), harness.orders.len()), (1, 0));

    harness.tell(Event::WorkerSpared(0));
    assert!(harness.finish(running[1], MS).is_empty() && harness.finish(resumed[0], MS).is_empty());
    assert_eq!(harness.orders, [Command::Move(0)]);
}
