-- What mod-inventory-update 5.2 expects to find. Nothing may be added to these, so that a site can go back.

CREATE TABLE IF NOT EXISTS job (id uuid PRIMARY KEY, jsonb jsonb NOT NULL);

-- `type` holds the description, and `description` the type.
CREATE TABLE IF NOT EXISTS step (
    id uuid PRIMARY KEY,
    name text NOT NULL UNIQUE,
    type text,
    description text,
    input_format text,
    output_format text,
    script text,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);

CREATE TABLE IF NOT EXISTS transformation (
    id uuid PRIMARY KEY,
    name text NOT NULL UNIQUE,
    description text,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);

CREATE TABLE IF NOT EXISTS transformation_step (
    id uuid PRIMARY KEY,
    transformation_id uuid NOT NULL REFERENCES transformation,
    step_id uuid NOT NULL REFERENCES step,
    position integer NOT NULL,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);

CREATE TABLE IF NOT EXISTS channel (
    id uuid PRIMARY KEY,
    name text NOT NULL UNIQUE,
    tag text UNIQUE,
    type text NOT NULL,
    transformation_id uuid NOT NULL REFERENCES transformation,
    enabled boolean NOT NULL,
    listening boolean NOT NULL,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);
-- Releases 5.0 and 5.1 lack these.
ALTER TABLE channel ADD IF NOT EXISTS harvest_url text, ADD IF NOT EXISTS last_harvested timestamp;

CREATE TABLE IF NOT EXISTS source_file (
    id uuid PRIMARY KEY,
    channel_id uuid NOT NULL REFERENCES channel ON DELETE CASCADE,
    file_name varchar(255) NOT NULL,
    uploaded_date timestamp NOT NULL,
    processing smallint CHECK (processing = 1),
    payload text NOT NULL,
    UNIQUE (file_name, channel_id),
    UNIQUE (channel_id, processing)
);
-- A file is read once, so compressing it is not worth the time.
ALTER TABLE source_file ALTER payload SET STORAGE EXTERNAL;

CREATE TABLE IF NOT EXISTS import_job (
    id uuid PRIMARY KEY,
    channel_id uuid NOT NULL REFERENCES channel ON DELETE CASCADE,
    channel_name text,
    import_type text,
    transformation_id uuid,
    status text,
    message text,
    amount_imported integer,
    started timestamp NOT NULL,
    finished timestamp,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);
CREATE INDEX IF NOT EXISTS import_job_channel_id_idx ON import_job (channel_id);

CREATE TABLE IF NOT EXISTS log_statement (
    id uuid PRIMARY KEY,
    import_job_id uuid NOT NULL REFERENCES import_job ON DELETE CASCADE,
    time_stamp timestamp NOT NULL,
    job_label text NOT NULL,
    statement text NOT NULL,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);
CREATE INDEX IF NOT EXISTS log_statement_import_job_id_idx ON log_statement (import_job_id);

CREATE TABLE IF NOT EXISTS record_failure (
    id uuid PRIMARY KEY,
    import_job_id uuid NOT NULL REFERENCES import_job ON DELETE CASCADE,
    time_stamp timestamp,
    source_file_name text,
    record_number text,
    original_record text NOT NULL,
    transformed_record jsonb NOT NULL,
    record_errors jsonb NOT NULL,
    created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid
);
CREATE INDEX IF NOT EXISTS record_failure_import_job_id_idx ON record_failure (import_job_id);

-- The Java module replaces these views, which PostgreSQL allows only if their columns keep this order.
CREATE OR REPLACE VIEW job_log_view AS
SELECT own.id, import_job_id, channel_id, channel_name, time_stamp, job_label, statement,
    own.created_date, own.created_by_user_id, own.updated_date, own.updated_by_user_id
FROM log_statement own JOIN import_job ON import_job.id = import_job_id;

CREATE OR REPLACE VIEW record_failure_view AS
SELECT own.id, import_job_id, channel_id, channel_name, record_number, time_stamp,
    record_errors, original_record, transformed_record, source_file_name,
    own.created_date, own.created_by_user_id, own.updated_date, own.updated_by_user_id
FROM record_failure own JOIN import_job ON import_job.id = import_job_id;
