-- It only adds, so that processes of the version before keep working during a rolling update.

-- A counter to change when only the commit is wanted.
ALTER TABLE installation ADD COLUMN flushes BIGINT NOT NULL DEFAULT 0;

-- The table holds uploads of every kind: 'mesh' or 'data'.
ALTER TABLE meshes ADD COLUMN kind TEXT NOT NULL DEFAULT 'mesh';

-- The uploads that a job needs. It takes the place of jobs.mesh_id.
CREATE TABLE job_uploads (
    job_id {key} NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    upload_id TEXT NOT NULL,
    PRIMARY KEY (job_id, upload_id)
);
CREATE INDEX job_uploads_by_upload ON job_uploads (upload_id);
INSERT INTO job_uploads SELECT id, mesh_id FROM jobs WHERE mesh_id IS NOT NULL;

-- The attempts and uploads that wrote objects through this database: see removal.rs.
CREATE TABLE writers (
    id {key} PRIMARY KEY,
    begun_at BIGINT NOT NULL
);
INSERT INTO writers
    SELECT attempt, {now} FROM jobs WHERE attempt IS NOT NULL
    UNION SELECT substr(layout_key, 1, 36), {now} FROM jobs WHERE layout_key IS NOT NULL
    UNION SELECT substr(object_key, 1, 36), {now} FROM meshes;

-- One row, which tells this database from its copies: see custody.rs.
CREATE TABLE custody (
    marker TEXT NOT NULL,
    token TEXT NOT NULL,
    previous_token TEXT NOT NULL,
    renewed_at BIGINT NOT NULL,
    own_from TEXT NOT NULL
);
INSERT INTO custody VALUES ('custody', '', '', 0, '');
