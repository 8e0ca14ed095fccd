//! Opening a store for a coordinator: locking, checking and migrating it.

use std::sync::Arc;

use sqlx::query;

use super::db::Db;
use super::format::{self, FORMAT};
use super::witness::{Testimony, Witness};
use super::writer::begin;
use super::{
    Connector, Location, OpenError, Readers, Store, StoreError, StoreSettings, Volume, Writer,
    coordinators, file, history, requirements, tablespace, volume, wal,
};
use crate::coordinator::telemetry::Metrics;

impl Store {
    /// Opens a store, and creates or migrates it if need be.
    pub async fn open(
        location: &Location,
        settings: StoreSettings,
        metrics: Arc<Metrics>,
    ) -> Result<Self, OpenError> {
        let (location, witness, volume) = match location {
            Location::Sqlite(path) => {
                let (path, lock) = file::lock(path).await?;
                file::check_not_moved(&path)?;
                wal::check(&path)?;
                let witness = Arc::new(Witness::new(lock).map_err(file::failed(&path))?);
                let volume = Volume::new(&path);
                volume.lend_ballast();
                (Location::Sqlite(path), Some(witness), Some(volume))
            }
            Location::Postgres { .. } => (location.clone(), None, None),
        };
        let needs_standby = location.has_several_hosts() && !settings.allows_asynchronous_standby;
        let connector = Arc::new(Connector::new(location, settings.lease));
        let mut db = connector.connect().await?;
        let prepared = match &witness {
            None => prepare_postgres(&mut db, &connector, needs_standby).await,
            Some(witness) => prepare_sqlite(&mut db, witness).await,
        };
        if let Some(volume) = &volume {
            volume.restore_ballast();
        }
        // SQLite's last connection takes the log's index with it, and a full disk fits no new one.
        let mut kept = Some(db);
        if let Some(db) = kept.take_if(|db| db.is_postgres || prepared.is_err()) {
            drop(db.backend.close().await);
        }
        let store = connector.location.to_string();
        match prepared? {
            0 => tracing::info!(store, "created a new, empty store"),
            FORMAT => tracing::info!(store, "opened an existing store"),
            older => {
                tracing::info!(store, "opened an existing store, migrated from format {older}")
            }
        }
        Ok(Self {
            readers: Readers::new(connector.clone()),
            writer: Writer::start(
                connector.clone(),
                kept,
                volume.clone(),
                witness.clone(),
                metrics,
            ),
            connector,
            volume,
            settings,
            needs_standby,
            holder: (uuid::Uuid::new_v4().as_u64_pair().0 >> 1 | 1) as i64,
            last_round: Default::default(),
            _file_lock: witness,
        })
    }

    /// Leaves all of an SQLite store in its one file, if that can be done now.
    pub async fn close(&self) {
        if !self.is_shared()
            && let Ok(mut db) = self.connector.connect().await
        {
            drop(volume::empty_log(&mut db).await);
        }
    }
}

/// Returns the format that the store had.
async fn prepare_postgres(
    db: &mut Db,
    connector: &Connector,
    needs_standby: bool,
) -> Result<i64, OpenError> {
    requirements::check_session(db, connector).await?;
    requirements::check_database(db).await?;
    if needs_standby && !requirements::replicates_synchronously(db).await? {
        return Err(StoreError::AsynchronousStandby.into());
    }
    // A migration reads whole tables.
    db.script("RESET enable_seqscan; SET idle_in_transaction_session_timeout = '30s'").await?;
    // Under the write lock, no older coordinator can renew its lease between the check and the end.
    db.script(begin(true, true)).await?;
    let found = format::of(db).await?;
    if (1..FORMAT).contains(&found) && coordinators::any_alive(db).await? {
        return Err(OpenError::OlderCoordinator);
    }
    format::migrate(db, found, FORMAT).await?;
    db.script("COMMIT").await?;
    // If the disk is full, the writer will find that too, and try again.
    drop(tablespace::restore_ballast(db).await);
    Ok(found)
}

/// Returns the format that the store had.
async fn prepare_sqlite(db: &mut Db, witness: &Witness) -> Result<i64, OpenError> {
    if db.one::<(i64,)>(query("PRAGMA page_count")).await?.0 == 0 {
        db.script("PRAGMA auto_vacuum = INCREMENTAL").await?;
    }
    let found = format::of(db).await?;
    if found < FORMAT {
        // An older coordinator that came by a symbolic link has locked another name. It has the
        // file open though, so this fails.
        db.script("PRAGMA locking_mode = EXCLUSIVE").await?;
        db.script(begin(false, true)).await.map_err(|error| match error.is_busy() {
            true => OpenError::OlderCoordinator,
            false => error.into(),
        })?;
        format::migrate(db, found, FORMAT).await?;
        db.long_script("COMMIT; PRAGMA locking_mode = NORMAL; SELECT id FROM totals").await?;
    }
    // Only now, as it writes to the file, and a newer store must stay untouched.
    db.script("PRAGMA journal_mode = WAL; SELECT id FROM totals").await?;

    let mut number = wal::last_number(db).await?;
    let testimony = witness.testify(number);
    if testimony == Testimony::Restored || testimony == Testimony::None && found == FORMAT {
        tracing::info!("the store was restored or moved, so watches need their history");
        number = wal::begin_numbered(db, begin(false, true), Some(number)).await?;
        history::fork(db).await?;
        db.script("COMMIT").await?;
    }
    witness.note(number);
    Ok(found)
}
