-- Format 1 of a state file. Once released, this file never changes: a later format adds a step.

CREATE TABLE place (tenant TEXT NOT NULL, address TEXT NOT NULL) STRICT;

-- What the sets of a title have said about deleting, as JSON.
CREATE TABLE orders (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE) STRICT;

CREATE TABLE title (
    id INTEGER PRIMARY KEY,
    -- An HRID as storage compares it, or a local identifier.
    name TEXT NOT NULL,
    -- The HRID as it was sent, where that differs.
    spelling TEXT,
    -- NULL for an HRID.
    identifier_type TEXT,
    institution TEXT,
    -- 0 present, 1 perhaps suppressed by a load, 2 suppressed by a load, 3 by staff, 4 deleted.
    standing INTEGER NOT NULL,
    is_kept INTEGER NOT NULL,
    is_suppressed_by_feed INTEGER NOT NULL,
    orders INTEGER,
    is_on_trial INTEGER NOT NULL
) STRICT;
CREATE INDEX title_by_name ON title (name);

CREATE TABLE sent (
    id INTEGER PRIMARY KEY,
    digest BLOB NOT NULL UNIQUE,
    -- Counts up with each set that is sent.
    turn INTEGER NOT NULL,
    title INTEGER,
    -- Sending it again would write nothing.
    is_settled INTEGER NOT NULL,
    -- The latest whole input lacked its title.
    is_absent INTEGER NOT NULL,
    -- Both are lists of 64-bit hashes, little-endian.
    marks BLOB NOT NULL,
    anchors BLOB NOT NULL
) STRICT;
CREATE INDEX sent_by_title ON sent (title);
CREATE INDEX sent_by_turn ON sent (turn) WHERE NOT is_absent;

-- A write that disturbs the anchor unsettles the set.
CREATE TABLE tie (anchor INTEGER, sent INTEGER, PRIMARY KEY (anchor, sent)) STRICT, WITHOUT ROWID;

-- What the unfinished loads of an input have deleted, under each limit's flag.
CREATE TABLE spent (input BLOB, flag TEXT, deleted INTEGER NOT NULL, PRIMARY KEY (input, flag)) STRICT;

-- The runs that have a journal, and how each title stood before such a run changed it.
CREATE TABLE run (id INTEGER PRIMARY KEY, uuid TEXT NOT NULL UNIQUE) STRICT;
CREATE TABLE turnover (
    run INTEGER,
    title INTEGER,
    standing INTEGER NOT NULL,
    is_kept INTEGER NOT NULL,
    is_suppressed_by_feed INTEGER NOT NULL,
    orders INTEGER,
    standing_after INTEGER NOT NULL,
    PRIMARY KEY (run, title)
) STRICT, WITHOUT ROWID;
