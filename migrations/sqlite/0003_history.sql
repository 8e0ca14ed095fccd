-- Release 0.2 recorded the second step apart, so that 0.1 could share its store.
DROP TABLE IF EXISTS additive_migrations;

-- An encoded `PeerStatus`, which has the counts too.
ALTER TABLE coordinators RENAME COLUMN bulletin TO status;
ALTER TABLE coordinators DROP COLUMN workers;
ALTER TABLE coordinators DROP COLUMN slots;
ALTER TABLE coordinators DROP COLUMN busy_slots;
ALTER TABLE coordinators DROP COLUMN extra_tasks;

-- See src/coordinator/store/history.rs. A copy of an older store has this table already.
CREATE TABLE IF NOT EXISTS forks (
    batch BIGINT PRIMARY KEY REFERENCES batches ON DELETE CASCADE,
    shared_results BIGINT NOT NULL
);
