-- Only additions: a coordinator of format 1 may run on this store, beside a later one. It knows
-- nothing of the sums below, so triggers keep them.

-- The coordinators' write lock, so that the sums start out true.
SELECT pg_advisory_xact_lock(31632349987042676);

-- What it tells its peers of its work. NULL for a coordinator of format 1.
ALTER TABLE coordinators ADD COLUMN bulletin BYTEA;

-- What people call the owner. Empty if it follows from `owner`.
ALTER TABLE batches ADD COLUMN client TEXT NOT NULL DEFAULT '';
-- The room that this row and the batch's chunks take.
ALTER TABLE batches ADD COLUMN stored_bytes BIGINT NOT NULL DEFAULT 1024;
-- When its upload last added a chunk.
ALTER TABLE batches ADD COLUMN appended BIGINT NOT NULL DEFAULT 0;
CREATE INDEX batches_by_owner_and_turn ON batches (owner, cancelled DESC, priority DESC, turn, id)
    WHERE unclaimed > 0;
CREATE INDEX batches_in_upload ON batches (id) WHERE stage = 0;

-- Random, so that a result that was lost in a failover can be told from the one in its place.
ALTER TABLE results ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE results ALTER COLUMN stamp SET DEFAULT CAST(random() * 9e18 AS BIGINT);

-- Sums over each owner's batches.
CREATE TABLE clients (
    owner TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    batches BIGINT NOT NULL,
    unfinished_jobs BIGINT NOT NULL,
    stored_bytes BIGINT NOT NULL
);

-- See src/coordinator/store/tablespace.rs. Its pages are kept nearly empty, so few rows will do.
CREATE TABLE ballast (filling BIGINT) WITH (fillfactor = 10);

-- See `footprint` in src/coordinator/store/usage.rs.
CREATE FUNCTION footprint(size BIGINT, is_job BOOLEAN) RETURNS BIGINT LANGUAGE sql IMMUTABLE AS $$
    SELECT 64 + CASE WHEN is_job THEN 256 ELSE 0 END
        + CASE WHEN size < 4000 THEN 4096 / (4096 / (size + 64)) ELSE size + size / 32 + 2048 END
$$;

UPDATE batches SET stored_bytes = stored_bytes + sums.bytes FROM (
    SELECT batch, SUM(bytes) AS bytes FROM (
        SELECT batch, footprint(length(data), chunk = 0) AS bytes FROM inputs
        UNION ALL SELECT batch, footprint(length(data), FALSE) FROM checkpoints
        UNION ALL SELECT batch, footprint(length(data), FALSE) FROM results
    ) AS chunks GROUP BY batch
) AS sums WHERE id = sums.batch;
INSERT INTO clients
SELECT owner, '', COUNT(*), SUM(CASE WHEN stage = 1 THEN job_count - finished_count ELSE 0 END),
    SUM(stored_bytes)
FROM batches GROUP BY owner;

-- Its argument is 1 for chunks that were added, and -1 for those removed.
CREATE FUNCTION charge() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    sums RECORD;
BEGIN
    FOR sums IN
        SELECT batch, SUM(footprint(length(data), chunk = 0 AND TG_TABLE_NAME = 'inputs')) AS bytes
        FROM chunks GROUP BY batch
    LOOP
        UPDATE batches SET stored_bytes = stored_bytes + CAST(TG_ARGV[0] AS BIGINT) * sums.bytes
        WHERE id = sums.batch;
    END LOOP;
    RETURN NULL;
END $$;
CREATE TRIGGER inputs_added AFTER INSERT ON inputs REFERENCING NEW TABLE AS chunks
    FOR EACH STATEMENT EXECUTE FUNCTION charge('1');
CREATE TRIGGER inputs_removed AFTER DELETE ON inputs REFERENCING OLD TABLE AS chunks
    FOR EACH STATEMENT EXECUTE FUNCTION charge('-1');
CREATE TRIGGER checkpoints_added AFTER INSERT ON checkpoints REFERENCING NEW TABLE AS chunks
    FOR EACH STATEMENT EXECUTE FUNCTION charge('1');
CREATE TRIGGER checkpoints_removed AFTER DELETE ON checkpoints REFERENCING OLD TABLE AS chunks
    FOR EACH STATEMENT EXECUTE FUNCTION charge('-1');
CREATE TRIGGER results_added AFTER INSERT ON results REFERENCING NEW TABLE AS chunks
    FOR EACH STATEMENT EXECUTE FUNCTION charge('1');
CREATE TRIGGER results_removed AFTER DELETE ON results REFERENCING OLD TABLE AS chunks
    FOR EACH STATEMENT EXECUTE FUNCTION charge('-1');

CREATE FUNCTION batch_added() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO clients VALUES (NEW.owner, NEW.client, 1, 0, NEW.stored_bytes)
    ON CONFLICT (owner) DO UPDATE SET batches = clients.batches + 1,
        stored_bytes = clients.stored_bytes + NEW.stored_bytes,
        name = CASE WHEN NEW.client = '' THEN clients.name ELSE NEW.client END;
    RETURN NULL;
END $$;
CREATE TRIGGER batch_added AFTER INSERT ON batches
    FOR EACH ROW EXECUTE FUNCTION batch_added();

CREATE FUNCTION batch_changed() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    UPDATE clients SET stored_bytes = stored_bytes + NEW.stored_bytes - OLD.stored_bytes,
        unfinished_jobs = unfinished_jobs
            + CASE WHEN NEW.stage = 1 THEN NEW.job_count - NEW.finished_count ELSE 0 END
            - CASE WHEN OLD.stage = 1 THEN OLD.job_count - OLD.finished_count ELSE 0 END
    WHERE owner = NEW.owner;
    RETURN NULL;
END $$;
CREATE TRIGGER batch_changed AFTER UPDATE OF stored_bytes, stage, finished_count ON batches
    FOR EACH ROW EXECUTE FUNCTION batch_changed();

CREATE FUNCTION batch_removed() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    UPDATE clients SET batches = batches - 1, stored_bytes = stored_bytes - OLD.stored_bytes,
        unfinished_jobs = unfinished_jobs
            - CASE WHEN OLD.stage = 1 THEN OLD.job_count - OLD.finished_count ELSE 0 END
    WHERE owner = OLD.owner;
    DELETE FROM clients WHERE owner = OLD.owner AND batches = 0;
    RETURN NULL;
END $$;
CREATE TRIGGER batch_removed AFTER DELETE ON batches
    FOR EACH ROW EXECUTE FUNCTION batch_removed();
