use super::*;

#[test]
fn a_frozen_workers_task_is_given_up_and_costs_its_job_no_time() {
    let mut harness = Harness::with_workers(&[2]);
    let job = harness.job(1, 0, Some(SECOND), 1);
    let Started { task, .. } = harness.starts()[0];
    harness.pass(200 * MS);
    harness.frozen.push(0);
    harness.pass(5 * SECOND);
    assert_eq!(
        harness.orders,
        [Command::Stranded { job, task }, Command::Cancel { worker: 0, task }]
    );
    let usage = TimeUsed { spent: 200 * MS, slot_time: 200 * MS };
    assert_eq!(harness.scheduler.usage(harness.now, job), usage);

    harness.task(job, Isolation::OwnSlot);
    assert!(harness.starts().is_empty(), "its other slot is not to be trusted");
    harness.join(1, 1);
    assert_eq!(harness.starts()[0].time_limit, Some(800 * MS));
    harness.tell(Event::WorkerLeft(0));
    harness.starts();
    assert_eq!(harness.orders.last(), Some(&Command::Lost { job, task }));
}

#[test]
fn a_worker_that_was_only_slow_is_given_longer() {
    let mut harness = Harness::with_workers(&[1]);
    harness.job(1, 0, None, 2);
    harness.starts();
    for is_stranded in [true, false] {
        harness.frozen.push(0);
        harness.pass(1500 * MS);
        assert_eq!(!harness.obey_cancels().is_empty(), is_stranded);
        harness.frozen.clear();
        harness.pass(TICK);
        assert_eq!(harness.scheduler.busy_slots(), 1);
    }
}

#[test]
fn a_pause_of_the_coordinator_blames_no_worker() {
    let mut harness = Harness::with_workers(&[1]);
    harness.job(1, 0, None, 1);
    harness.starts();
    harness.frozen.push(0);
    harness.now += 60 * SECOND;
    harness.pass(SECOND / 2);
    assert_eq!(harness.orders, []);
}

#[test]
fn an_overdue_job_waits_to_learn_whether_its_worker_lives() {
    let mut harness = Harness::default();
    harness.tell(Event::WorkerJoined { worker: 0, slots: 1, patience: 6 * SECOND });
    let job = harness.job(1, 0, Some(SECOND), 1);
    harness.starts();
    harness.frozen.push(0);
    harness.pass(5 * SECOND);
    assert_eq!(harness.orders, []);
    harness.frozen.clear();
    harness.pass(TICK);
    assert_eq!(harness.orders, [Command::TimeUp(job)]);
}
