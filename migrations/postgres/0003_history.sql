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
