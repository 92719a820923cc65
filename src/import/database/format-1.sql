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
    -- Whether the job has paused only for want of a token.
    awaits_token boolean NOT NULL DEFAULT false,
    -- The steps as they were when the job began.
    steps jsonb,
    progress jsonb,
    -- As the last harvest left them in `channel`. If they differ now, `gateway_harvested` is void.
    harvest_url text,
    last_harvested timestamp
);

-- The files that harvests have seen, with their time and size as the listing gave them.
CREATE TABLE IF NOT EXISTS gateway_harvested (
    channel_id uuid NOT NULL REFERENCES channel ON DELETE CASCADE,
    fingerprint uuid NOT NULL,
    listed timestamp NOT NULL,
    PRIMARY KEY (channel_id, fingerprint)
);
