-- Stores record this file's checksum, so it must never change. Add a new migration.
-- Times are milliseconds since 1970 by the store's clock, and 0 stands for "none".

CREATE VIEW clock AS SELECT CAST(extract(epoch FROM statement_timestamp()) * 1000 AS BIGINT) AS now;

-- Sums over all batches, so that a submit need not add them up.
CREATE TABLE totals (
    id BIGINT PRIMARY KEY,
    queued_bytes BIGINT NOT NULL,
    unfinished_jobs BIGINT NOT NULL
);
INSERT INTO totals VALUES (1, 0, 0);

CREATE TABLE coordinators (
    id BIGINT PRIMARY KEY,
    -- All of a coordinator's leases end with this.
    expires BIGINT NOT NULL,
    workers BIGINT NOT NULL,
    slots BIGINT NOT NULL,
    busy_slots BIGINT NOT NULL,
    -- Its tasks beyond one for each job.
    extra_tasks BIGINT NOT NULL
);

CREATE TABLE batches (
    id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    public_id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    name TEXT NOT NULL,
    priority BIGINT NOT NULL,
    -- 0: being uploaded, 1: acknowledged, 2: being removed.
    stage BIGINT NOT NULL DEFAULT 0,
    idempotency_key TEXT NOT NULL DEFAULT '',
    digest TEXT NOT NULL DEFAULT '',
    cancelled BIGINT NOT NULL DEFAULT 0,
    job_count BIGINT NOT NULL DEFAULT 0,
    -- The jobs from this one on have never been claimed.
    next_job BIGINT NOT NULL DEFAULT 0,
    -- Those jobs, and the ones whose lease has no holder.
    unclaimed BIGINT NOT NULL DEFAULT 0,
    finished_count BIGINT NOT NULL DEFAULT 0,
    failed_count BIGINT NOT NULL DEFAULT 0,
    cancelled_count BIGINT NOT NULL DEFAULT 0,
    queued_bytes BIGINT NOT NULL DEFAULT 0,
    -- Counts the checkpoints of its jobs.
    revision BIGINT NOT NULL DEFAULT 0,
    -- When it was last claimed from.
    turn BIGINT NOT NULL DEFAULT 0,
    created BIGINT NOT NULL DEFAULT 0,
    finished BIGINT NOT NULL DEFAULT 0,
    expires BIGINT NOT NULL DEFAULT 0
);
CREATE UNIQUE INDEX batches_by_key ON batches (owner, idempotency_key) WHERE idempotency_key <> '';
CREATE INDEX batches_by_owner ON batches (owner, id);
CREATE INDEX batches_by_turn ON batches (cancelled DESC, priority DESC, turn, id) WHERE unclaimed > 0;
CREATE INDEX batches_by_expiry ON batches (expires) WHERE expires > 0;

-- One row for each job that was claimed and has no result. Storing the result deletes the row.
CREATE TABLE leases (
    batch BIGINT NOT NULL,
    item BIGINT NOT NULL,
    holder BIGINT NOT NULL,
    input_bytes BIGINT NOT NULL,
    -- How many coordinators in a row were lost soon after they claimed it.
    takeovers BIGINT NOT NULL DEFAULT 0,
    -- The batch's revision at the job's last checkpoint, and that checkpoint without its cover.
    revision BIGINT NOT NULL DEFAULT 0,
    progress BYTEA,
    PRIMARY KEY (batch, item)
);

-- The `Job` messages of unfinished jobs. The item is the job's index.
CREATE TABLE inputs (
    batch BIGINT NOT NULL,
    item BIGINT NOT NULL,
    chunk BIGINT NOT NULL,
    more BIGINT NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (batch, item, chunk)
);

-- The state of long jobs. The item is the job's index.
CREATE TABLE checkpoints (
    batch BIGINT NOT NULL,
    item BIGINT NOT NULL,
    chunk BIGINT NOT NULL,
    more BIGINT NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (batch, item, chunk)
);

-- `JobResult` messages. The item counts them in the order in which they finished.
CREATE TABLE results (
    batch BIGINT NOT NULL,
    item BIGINT NOT NULL,
    chunk BIGINT NOT NULL,
    more BIGINT NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (batch, item, chunk)
);
