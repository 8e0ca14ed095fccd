-- Only additions: a coordinator of format 1 may run on this store, beside a later one. It knows
-- nothing of the sums below, so triggers keep them.

-- What it tells its peers of its work. NULL for a coordinator of format 1.
ALTER TABLE coordinators ADD COLUMN bulletin BLOB;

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

-- Sums over each owner's batches.
CREATE TABLE clients (
    owner TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    batches BIGINT NOT NULL,
    unfinished_jobs BIGINT NOT NULL,
    stored_bytes BIGINT NOT NULL
);

-- A row in this view changes a batch's `stored_bytes` by a chunk's footprint: see `footprint` in
-- src/coordinator/store/usage.rs. The view stands in for a function, which SQLite lacks.
CREATE VIEW charges (batch, sign, size, is_job) AS SELECT 0, 0, 0, 0 WHERE 0;
CREATE TRIGGER charge INSTEAD OF INSERT ON charges BEGIN
    UPDATE batches SET stored_bytes = stored_bytes + NEW.sign * (64 + 256 * NEW.is_job + CASE
        WHEN NEW.size < 4000 THEN 4096 / (4096 / (NEW.size + 64))
        ELSE NEW.size + NEW.size / 32 + 2048 END)
    WHERE id = NEW.batch;
END;

INSERT INTO charges SELECT batch, 1, length(data), chunk = 0 FROM inputs;
INSERT INTO charges SELECT batch, 1, length(data), 0 FROM checkpoints;
INSERT INTO charges SELECT batch, 1, length(data), 0 FROM results;
INSERT INTO clients
SELECT owner, '', COUNT(*), SUM(CASE WHEN stage = 1 THEN job_count - finished_count ELSE 0 END),
    SUM(stored_bytes)
FROM batches GROUP BY owner;

CREATE TRIGGER inputs_added AFTER INSERT ON inputs BEGIN
    INSERT INTO charges VALUES (NEW.batch, 1, length(NEW.data), NEW.chunk = 0);
END;
CREATE TRIGGER inputs_removed AFTER DELETE ON inputs BEGIN
    INSERT INTO charges VALUES (OLD.batch, -1, length(OLD.data), OLD.chunk = 0);
END;
CREATE TRIGGER checkpoints_added AFTER INSERT ON checkpoints BEGIN
    INSERT INTO charges VALUES (NEW.batch, 1, length(NEW.data), 0);
END;
CREATE TRIGGER checkpoints_removed AFTER DELETE ON checkpoints BEGIN
    INSERT INTO charges VALUES (OLD.batch, -1, length(OLD.data), 0);
END;
CREATE TRIGGER results_added AFTER INSERT ON results BEGIN
    INSERT INTO charges VALUES (NEW.batch, 1, length(NEW.data), 0);
END;
CREATE TRIGGER results_removed AFTER DELETE ON results BEGIN
    INSERT INTO charges VALUES (OLD.batch, -1, length(OLD.data), 0);
END;

CREATE TRIGGER batch_added AFTER INSERT ON batches BEGIN
    INSERT INTO clients VALUES (NEW.owner, NEW.client, 1, 0, NEW.stored_bytes)
    ON CONFLICT (owner) DO UPDATE SET batches = clients.batches + 1,
        stored_bytes = clients.stored_bytes + NEW.stored_bytes,
        name = CASE WHEN NEW.client = '' THEN clients.name ELSE NEW.client END;
END;
CREATE TRIGGER batch_changed AFTER UPDATE OF stored_bytes, stage, finished_count ON batches BEGIN
    UPDATE clients SET stored_bytes = stored_bytes + NEW.stored_bytes - OLD.stored_bytes,
        unfinished_jobs = unfinished_jobs
            + CASE WHEN NEW.stage = 1 THEN NEW.job_count - NEW.finished_count ELSE 0 END
            - CASE WHEN OLD.stage = 1 THEN OLD.job_count - OLD.finished_count ELSE 0 END
    WHERE owner = NEW.owner;
END;
CREATE TRIGGER batch_removed AFTER DELETE ON batches BEGIN
    UPDATE clients SET batches = batches - 1, stored_bytes = stored_bytes - OLD.stored_bytes,
        unfinished_jobs = unfinished_jobs
            - CASE WHEN OLD.stage = 1 THEN OLD.job_count - OLD.finished_count ELSE 0 END
    WHERE owner = OLD.owner;
    DELETE FROM clients WHERE owner = OLD.owner AND batches = 0;
END;
