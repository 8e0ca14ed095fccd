//! `copy-store`, `move-store`, and what becomes of a store whose file is copied by hand.

use std::path::Path;

use pathcut::client::ErrorKind;
use sqlx::{Connection, raw_sql};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    a_copy_in_mid_batch_to_sqlite_answers_every_job,
    only_an_empty_store_that_is_not_in_use_is_replaced,
    a_store_that_has_moved_serves_only_at_its_new_place,
    the_log_says_which_store_is_open_and_whether_it_is_new,
]);

mod with_postgres {
    use super::*;

    on_stores!(postgres: [a_copy_that_is_cut_off_leaves_no_store]);

    #[test]
    #[ignore = "needs PostgreSQL"]
    fn a_copy_in_mid_batch_to_postgres_answers_every_job() {
        for from in [Site::sqlite, Site::postgres] {
            let to = Site::postgres();
            run(from, async |from| copy_in_mid_batch(from, &to).await);
        }
    }
}

async fn a_copy_in_mid_batch_to_sqlite_answers_every_job(site: &Site) {
    copy_in_mid_batch(site, &Site::sqlite()).await;
}

async fn copy_in_mid_batch(from: &Site, to: &Site) {
    let original = from.coordinator("").await;
    let client = original.client().await;
    let mut stuck = FakeWorker::attach(&original.url, 1).await;
    let bulk = submit_bulk(&client, 2).await.unwrap();
    let bulk_results = results(&client, &bulk).await;
    let batch = submit_small(&client, 40).await;
    stuck.task().await;
    let worker = from.worker(&original.url, "").await;
    let mut watch = client.watch(&batch.id);
    let seen = take(&mut watch, 5).await;

    let mut copy = from.copy_store(&from.store, &to.store);
    while copy.child.try_wait().unwrap().is_none() {
        submit_small(&client, 1).await;
    }
    let log = copy.log();
    assert!(copy.exit().await.success() && log.contains("copied 0 of"), "{log}");
    assert!(!log.contains("store-secret"));
    assert_sums_are_true(to).await;
    drop(stuck);
    take(&mut watch, usize::MAX).await;
    drop((original, worker));

    // Were the original's leases still held, their jobs would wait for an hour.
    let restored = to.coordinator("--local-workers=1 --lease=1h").await;
    let client = restored.client().await;
    assert!(results(&client, &bulk).await == bulk_results);
    assert_answered(&client, &batch, client.watch(&batch.id).after(5), seen).await;
    for later in client.batches().await.unwrap().iter().filter(|batch| batch.jobs == 1) {
        assert_right(&results(&client, later).await[0]);
    }
    assert_right(&client.solve(small_job(0)).await.unwrap());
    for history in [watch.history(), ""] {
        let resumed = client.watch(&batch.id).resume(watch.cursor(), history).next_result().await;
        assert_eq!(resumed.unwrap_err().kind(), ErrorKind::HistoryChanged);
    }
}

async fn only_an_empty_store_that_is_not_in_use_is_replaced(to: &Site) {
    let from = Site::sqlite();
    let refusal = async |from_url: &str, to_url: &str| {
        let mut copy = from.copy_store(from_url, to_url);
        assert!(!copy.exit().await.success());
        copy.log()
    };
    assert!(refusal("missing.db", &to.store).await.contains("missing.db"));
    assert!(!from.folder.path().join("missing.db").exists());
    from.write("empty.db", "");
    assert!(refusal("empty.db", &to.store).await.contains("there is no store in"));
    submit_small(&from.coordinator("").await.client().await, 3).await;
    let notes = from.write("notes", &"not a database\n".repeat(100));
    assert!(refusal(&from.store, "notes").await.contains("is no database"));
    assert_eq!(std::fs::read(notes).unwrap().len(), 1500);
    from.write("moved.db-wal", "its last batches");
    assert!(refusal(&from.store, "moved.db").await.contains("moved.db-wal is left"));

    let mut running = to.coordinator("").await;
    until("it is listed", async || to.count_rows("coordinators").await == 1).await;
    assert!(refusal(&from.store, &to.store).await.contains("a coordinator is using TO"));
    running.signal("TERM");
    running.exit().await;
    from.write("url", &format!("{}\n", to.store));
    assert!(from.copy_store(&from.store, "@url").exit().await.success());
    assert!(refusal(&from.store, &to.store).await.contains("TO already holds batches"));
    assert_eq!(to.count_rows("inputs").await, 3);
}

async fn a_copy_that_is_cut_off_leaves_no_store(from: &Site) {
    submit_small(&from.coordinator("").await.client().await, 200).await;
    for (to, signal) in
        [(Site::sqlite(), "TERM"), (Site::sqlite(), "KILL"), (Site::postgres(), "KILL")]
    {
        // The copy has written the jobs when it comes to this table.
        let mut obstacle = from.database().await;
        raw_sql("BEGIN; LOCK TABLE results").execute(&mut obstacle).await.unwrap();
        let mut copy = from.copy_store(&from.store, &to.store);
        let waiting = "SELECT COUNT(*) FROM pg_stat_activity
                       WHERE datname = current_database() AND wait_event = 'relation'";
        until("the copy is halfway", async || from.number(waiting).await == 1).await;
        copy.signal(signal);
        assert!(!copy.exit().await.success());
        obstacle.close().await.unwrap();
        until("it has let go", async || from.number(waiting).await == 0).await;

        let files = std::fs::read_dir(to.folder.path()).unwrap().map(|file| file.unwrap().path());
        for file in files {
            assert!(signal == "KILL" && file.extension().unwrap() == "partial", "{file:?}");
            let mut again = from.copy_store(file.to_str().unwrap(), "again.db");
            assert!(!again.exit().await.success(), "what is left passes for a store");
        }
        if to.postgres.is_some() {
            let tables = "SELECT COUNT(*) FROM pg_tables WHERE schemaname = 'public'";
            assert_eq!(to.number(tables).await, 0);
        }
        assert!(from.copy_store(&from.store, &to.store).exit().await.success());
        assert_eq!(to.count_rows("inputs").await, 200);
    }
}

async fn the_log_says_which_store_is_open_and_whether_it_is_new(site: &Site) {
    let mut coordinator = site.coordinator("").await;
    let name = site.store.replace("postgres:store-secret@", "");
    assert!(coordinator.logged("created a new, empty store").await.contains(&name));
    coordinator.restart(site).await;
    assert!(coordinator.logged("opened an existing store").await.contains(&name));
}

#[test]
fn a_backup_may_have_a_hard_link_but_a_store_with_a_log_may_not() {
    run(Site::sqlite, async |site| {
        let path = |name| site.folder.path().join(name);
        submit_small(&site.coordinator("").await.client().await, 1).await;
        assert!(site.copy_store(&site.store, "monday.db").exit().await.success());
        std::fs::hard_link(path("monday.db"), path("tuesday.db")).unwrap();
        assert!(site.copy_store("tuesday.db", "restored.db").exit().await.success());

        // By this name, the batch in the log would be missed.
        std::fs::hard_link(path("the store.db"), path("link.db")).unwrap();
        site.copy_store("link.db", "short.db").logged("by a hard link").await;
    });
}

#[test]
fn a_file_that_is_copied_back_never_takes_the_old_log() {
    run(Site::sqlite, async |site| {
        let file = Path::new(site.store.strip_prefix("sqlite://").unwrap());
        // Adds a batch, and returns how many there were before.
        let serve_until = async |signal| {
            let mut coordinator = site.coordinator("").await;
            let client = coordinator.client().await;
            let count = client.batches().await.unwrap().len();
            submit_small(&client, 3).await;
            coordinator.signal(signal);
            coordinator.exit().await;
            count
        };
        serve_until("TERM").await;
        let by_hand = std::fs::read(file).unwrap();
        assert!(site.copy_store(&site.store, "backup.db").exit().await.success());
        let by_command = std::fs::read(site.folder.path().join("backup.db")).unwrap();

        for backup in [by_hand, by_command] {
            serve_until("TERM").await;
            std::fs::write(file, &backup).unwrap();
            assert_eq!(serve_until("TERM").await, 1, "a clean stop leaves no log");

            serve_until("KILL").await;
            std::fs::write(file, &backup).unwrap();
            let mut refused = site.launch(COORDINATOR, "--listen=127.0.0.1:0");
            refused.logged("the store.db-wal is not the log of").await;
            assert!(!refused.exit().await.success());
            assert!(std::fs::read(file).unwrap() == backup);
            std::fs::remove_file(file.with_extension("db-wal")).unwrap();
            assert_eq!(serve_until("TERM").await, 1);
        }
    });
}

#[test]
fn a_file_that_is_put_back_by_hand_is_told_from_a_restart() {
    for is_whole_folder in [false, true] {
        run(Site::sqlite, async |site| {
            let file = Path::new(site.store.strip_prefix("sqlite://").unwrap());
            let lock = file.with_extension("db.lock");
            let mut coordinator = site.coordinator("").await;
            let (client, url) = (coordinator.client().await, coordinator.url.clone());
            let batch = submit_small(&client, 3).await;
            let stop = async |coordinator: &mut Coordinator| {
                coordinator.signal("TERM");
                coordinator.exit().await;
            };
            let bare_cursor = async || {
                let _worker = site.worker(&url, "").await;
                results(&client, &batch).await;
                client.watch(&batch.id).after(2).next_result().await.err().map(|e| e.kind())
            };
            stop(&mut coordinator).await;
            let backup = std::fs::read(file).unwrap();
            std::fs::copy(&lock, site.folder.path().join("saved.lock")).unwrap();
            coordinator.restart(site).await;
            submit_small(&client, 1).await;
            coordinator.restart(site).await;
            assert_eq!(bare_cursor().await, None, "a stop or a kill loses nothing");

            stop(&mut coordinator).await;
            // A stop may leave a log, which would bring the backup up to date.
            std::fs::write(file.with_extension("db-wal"), []).unwrap();
            std::fs::write(file, backup).unwrap();
            if is_whole_folder {
                std::fs::rename(site.folder.path().join("saved.lock"), &lock).unwrap();
            }
            coordinator.restart(site).await;
            assert_eq!(bare_cursor().await, Some(ErrorKind::HistoryChanged));
        });
    }
}

async fn a_store_that_has_moved_serves_only_at_its_new_place(to: &Site) {
    let from = Site::sqlite();
    let move_to = async |to: &str| {
        let arguments = ["move-store", "the store.db", to].map(String::from);
        let mut moving = Process::start_command(COORDINATOR, from.folder.path(), &arguments);
        (moving.exit().await.success(), moving.log())
    };
    let assert_refused = async |to: &str, reason: &str| {
        let (has_moved, log) = move_to(to).await;
        assert!(!has_moved && log.contains(reason), "{log}");
    };
    let original = from.coordinator("").await;
    let client = original.client().await;
    submit_small(&client, 1).await;
    assert!(from.copy_store(&from.store, "stale.db").exit().await.success());
    let batch = submit_small(&client, 3).await;
    assert_refused(&to.store, "another coordinator is using").await;
    drop(original);
    assert_refused("stale.db", "TO already holds batches").await;

    // The second is what follows a crash between the copy and its mark.
    assert!(move_to(&to.store).await.0);
    std::fs::remove_file(from.folder.path().join("the store.db.moved")).unwrap();
    assert!(move_to(&to.store).await.0);

    let moved = to.coordinator("--local-workers=1").await;
    let client = moved.client().await;
    assert_eq!(results(&client, &batch).await.len(), 3);
    submit_small(&client, 1).await;
    assert!(move_to(&to.store).await.0);
    assert_refused("third.db", "the store has moved to").await;
    let mut old = from.launch(COORDINATOR, "--listen=127.0.0.1:0");
    assert!(!old.exit().await.success() && old.log().contains("the store has moved to"));
    assert!(!old.log().contains("store-secret"));
}
