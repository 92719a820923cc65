-- What only the gateway keeps. It never stands in the way of the Java module, which may outdate it.

CREATE TABLE IF NOT EXISTS gateway_tenant (format integer NOT NULL, is_enabled boolean NOT NULL);
INSERT INTO gateway_tenant SELECT 1, true WHERE NOT EXISTS (SELECT FROM gateway_tenant);

CREATE TABLE IF NOT EXISTS gateway_channel (
    channel_id uuid PRIMARY KEY REFERENCES channel ON DELETE CASCADE,
    -- Where the latest request wanted the records to go, and when it came.
    storage text,
    asked_at timestamptz,
    -- The channel's latest job. A job that a client has posted never is.
    job_id uuid REFERENCES import_job ON DELETE SET NULL,
    -- Set while a worker has the job. If the channel's lock is free all the same, that worker has died.
    worker uuid,
    -- Why the job is paused, if it is: 'operator', 'file', 'trouble' or 'token'.
    paused_for text,
    -- The steps as they were when the job began.
    steps jsonb,
    progress jsonb,
    -- The latest values that harvests gave `last_harvested`, and an operator's that a harvest has acted on since.
    harvest_times timestamp[] NOT NULL DEFAULT '{}',
    harvest_from timestamp,
    -- The place in the queue of the file that was harvested last.
    harvest_queued timestamp
);

-- The files that harvests have seen, with their time and size as the listing gave them.
CREATE TABLE IF NOT EXISTS gateway_harvested (
    channel_id uuid NOT NULL REFERENCES channel ON DELETE CASCADE,
    fingerprint uuid NOT NULL,
    listed timestamp NOT NULL,
    -- As it was fetched, if it was.
    size bigint,
    PRIMARY KEY (channel_id, fingerprint)
);
