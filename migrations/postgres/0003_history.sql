-- Release 0.2 recorded the second step apart, so that 0.1 could share its store.
DROP TABLE IF EXISTS additive_migrations;

-- An encoded `PeerStatus`, which has the counts too.
ALTER TABLE coordinators RENAME COLUMN bulletin TO status;
ALTER TABLE coordinators DROP COLUMN workers;
ALTER TABLE coordinators DROP COLUMN slots;
ALTER TABLE coordinators DROP COLUMN busy_slots;
ALTER TABLE coordinators DROP COLUMN extra_tasks;

-- In a job's last chunk and in its lease: the memory that it is estimated to take. 0 if unknown.
ALTER TABLE inputs ADD COLUMN memory BIGINT NOT NULL DEFAULT 0;
ALTER TABLE leases ADD COLUMN memory BIGINT NOT NULL DEFAULT 0;

-- For the batch of a `Solve`: the coordinator that has the call. See src/coordinator/store/calls.rs.
ALTER TABLE batches ADD COLUMN call_holder BIGINT NOT NULL DEFAULT 0;
CREATE INDEX batches_of_calls ON batches (call_holder) WHERE call_holder <> 0;
-- When the row was made.
ALTER TABLE coordinators ADD COLUMN listed BIGINT NOT NULL DEFAULT 0;

-- See src/coordinator/store/history.rs. A copy of an older store has this table already.
CREATE TABLE IF NOT EXISTS forks (
    batch BIGINT PRIMARY KEY REFERENCES batches ON DELETE CASCADE,
    shared_results BIGINT NOT NULL
);

-- The batch's summary: see src/coordinator/store/summary.rs, which fills it in for older results.
ALTER TABLE batches ADD COLUMN optimal_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN feasible_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN within_budget_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN over_budget_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN infeasible_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN continuable_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN uncontinuable_count BIGINT NOT NULL DEFAULT 0;
-- In billionths.
ALTER TABLE batches ADD COLUMN largest_gap BIGINT NOT NULL DEFAULT 0;
-- In microseconds, as are the limits below. A lease has the part that is counted for its job.
ALTER TABLE batches ADD COLUMN slot_time BIGINT NOT NULL DEFAULT 0;
ALTER TABLE leases ADD COLUMN slot_time BIGINT NOT NULL DEFAULT 0;

-- Once one of the first two is reached, `cancelled` is set to 2.
ALTER TABLE batches ADD COLUMN deadline BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN slot_time_limit BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN time_cap BIGINT NOT NULL DEFAULT 0;
CREATE INDEX batches_with_budget ON batches (id)
    WHERE (deadline > 0 OR slot_time_limit > 0) AND finished = 0 AND cancelled = 0;

-- The public id of the batch that it continues, and what replaces its jobs' options, or -1.
ALTER TABLE batches ADD COLUMN continued_from TEXT NOT NULL DEFAULT '';
ALTER TABLE batches ADD COLUMN time_limit BIGINT NOT NULL DEFAULT -1;
ALTER TABLE batches ADD COLUMN gap BIGINT NOT NULL DEFAULT -1;
-- The finished jobs that can be continued. Their inputs and checkpoints stay.
CREATE TABLE kept (batch BIGINT NOT NULL, item BIGINT NOT NULL, PRIMARY KEY (batch, item));

-- Whether the job has had its first turn, and waits until the others have had theirs.
ALTER TABLE leases ADD COLUMN deferred BIGINT NOT NULL DEFAULT 0;
CREATE INDEX leases_in_line ON leases (batch, holder, deferred, item) WHERE holder = 0;
CREATE INDEX leases_by_revision ON leases (batch, revision) WHERE revision > 0;

-- Whether the job was cancelled alone. One from `next_job` on gets its lease early, and is skipped.
ALTER TABLE leases ADD COLUMN cancelled BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batches ADD COLUMN skipped BIGINT NOT NULL DEFAULT 0;
CREATE INDEX leases_cancelled ON leases (holder) WHERE cancelled = 1;

-- One row: the database that was last written to. Another means a failover or a restore.
CREATE TABLE lineage (origin TEXT NOT NULL);

-- A sequence goes back in a failover, so coordinators choose the numbers.
ALTER TABLE batches ALTER COLUMN id DROP IDENTITY;

-- A coordinator of another format may have been frozen, and so have missed the migration. Each of
-- its transactions that changes anything writes to one of these tables.
CREATE FUNCTION refuse_other_format() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE 'the store has been migrated to format 3: upgrade this coordinator'
        USING HINT = 'To change the store by hand, first SET pathcut.format = 3.';
END $$;
DO $$ DECLARE
    fenced TEXT;
BEGIN
    FOREACH fenced IN ARRAY ARRAY['batches', 'coordinators', 'leases', 'totals'] LOOP
        EXECUTE format(
            'CREATE TRIGGER fence BEFORE INSERT OR UPDATE OR DELETE ON %I FOR EACH STATEMENT
             WHEN (current_setting(''pathcut.format'', true) IS DISTINCT FROM ''3'')
             EXECUTE FUNCTION refuse_other_format()', fenced);
    END LOOP;
END $$;
