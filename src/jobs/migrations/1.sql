-- Times are milliseconds since 1970 by the database's clock. Words in braces differ between
-- SQLite and PostgreSQL: see database.rs. A migration that has been released is never edited.

CREATE TABLE installation (
    -- The prefix of every object's key, so that two databases can share a bucket.
    id {key} PRIMARY KEY,
    next_sweep_at BIGINT NOT NULL
);

CREATE TABLE jobs (
    id {key} PRIMARY KEY,
    owner TEXT NOT NULL,
    -- A JSON string, since PostgreSQL's text cannot hold every character.
    name TEXT,
    model TEXT NOT NULL,
    mesh_id TEXT,
    idempotency_key TEXT,
    body_digest TEXT NOT NULL,
    -- The place in the queue: see submit.rs.
    turn BIGINT NOT NULL,
    status TEXT NOT NULL,
    stage TEXT,
    progress DOUBLE PRECISION NOT NULL,
    sources_done BIGINT,
    sources BIGINT,
    attempts BIGINT NOT NULL,
    -- The one attempt that may write to this row, or that wrote the result.
    attempt TEXT,
    lease_until BIGINT,
    created_at BIGINT NOT NULL,
    started_at BIGINT,
    finished_at BIGINT,
    error_code TEXT,
    error_message TEXT,
    layout_digest TEXT,
    layout_key TEXT
);

CREATE INDEX jobs_by_turn ON jobs (status, turn, id);
CREATE INDEX jobs_by_owner ON jobs (owner, id);
CREATE INDEX jobs_by_owner_status ON jobs (owner, status, turn);
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_by_attempt ON jobs (attempt) WHERE attempt IS NOT NULL;
CREATE INDEX jobs_by_finish ON jobs (finished_at) WHERE finished_at IS NOT NULL;
CREATE INDEX jobs_by_layout_digest ON jobs (layout_digest) WHERE layout_key IS NOT NULL;
CREATE INDEX jobs_by_layout_key ON jobs (layout_key) WHERE layout_key IS NOT NULL;

-- Large values stand apart from the row that every heartbeat rewrites.
CREATE TABLE inputs (
    job_id {key} PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    body {bytes} NOT NULL
);

CREATE TABLE outputs (
    job_id {key} PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    packs BIGINT NOT NULL,
    contents {bytes} NOT NULL,
    tail {bytes} NOT NULL
);

CREATE TABLE meshes (
    owner TEXT NOT NULL,
    id TEXT NOT NULL,
    object_key TEXT NOT NULL UNIQUE,
    description {bytes} NOT NULL,
    used_at BIGINT NOT NULL,
    PRIMARY KEY (owner, id)
);
