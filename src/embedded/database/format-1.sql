-- A collection is one tenant's share of one of FOLIO's tables.
CREATE TABLE collection (
    row       INTEGER PRIMARY KEY,
    tenant    TEXT NOT NULL,
    name      TEXT NOT NULL,
    last_hrid INTEGER NOT NULL DEFAULT 0,
    UNIQUE (tenant, name)
) STRICT;

-- In every table below, `json` is the record and the other columns follow from it:
-- `id` is the UUID's 16 bytes, and a `_key` is a value to look up by, folded as FOLIO folds it.
-- Records refer to each other by `row`, which rises as they are loaded, so that those
-- indexes grow at their end instead of at random places.

CREATE TABLE instance (
    row        INTEGER PRIMARY KEY,
    collection INTEGER NOT NULL,
    id         BLOB NOT NULL,
    hrid_key   TEXT,
    match_key  TEXT,
    json       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX instance_by_id ON instance (collection, id);
CREATE UNIQUE INDEX instance_by_hrid ON instance (collection, hrid_key);
CREATE UNIQUE INDEX instance_by_match_key ON instance (collection, match_key) WHERE match_key IS NOT NULL;

-- The folded words of each instance's identifiers, under the instance's row.
CREATE VIRTUAL TABLE identifier_words USING fts5 (
    words, content = '', contentless_delete = 1, detail = none, tokenize = ascii
);

CREATE TABLE holdings_record (
    row        INTEGER PRIMARY KEY,
    collection INTEGER NOT NULL,
    id         BLOB NOT NULL,
    hrid_key   TEXT,
    instance   INTEGER NOT NULL REFERENCES instance,
    json       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX holdings_record_by_id ON holdings_record (collection, id);
CREATE UNIQUE INDEX holdings_record_by_hrid ON holdings_record (collection, hrid_key);
CREATE INDEX holdings_record_by_instance ON holdings_record (instance);

CREATE TABLE item (
    row             INTEGER PRIMARY KEY,
    collection      INTEGER NOT NULL,
    id              BLOB NOT NULL,
    barcode_key     TEXT,
    hrid_key        TEXT,
    holdings_record INTEGER NOT NULL REFERENCES holdings_record,
    json            TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX item_by_id ON item (collection, id);
CREATE UNIQUE INDEX item_by_hrid ON item (collection, hrid_key);
CREATE UNIQUE INDEX item_by_barcode ON item (collection, barcode_key) WHERE barcode_key IS NOT NULL;
CREATE INDEX item_by_holdings_record ON item (holdings_record);

CREATE TABLE instance_relationship (
    row            INTEGER PRIMARY KEY,
    collection     INTEGER NOT NULL,
    id             BLOB NOT NULL,
    super_instance INTEGER NOT NULL REFERENCES instance,
    sub_instance   INTEGER NOT NULL REFERENCES instance,
    json           TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX instance_relationship_by_id ON instance_relationship (collection, id);
CREATE INDEX instance_relationship_by_super ON instance_relationship (super_instance);
CREATE INDEX instance_relationship_by_sub ON instance_relationship (sub_instance);

CREATE TABLE preceding_succeeding_title (
    row                 INTEGER PRIMARY KEY,
    collection          INTEGER NOT NULL,
    id                  BLOB NOT NULL,
    preceding_instance  INTEGER REFERENCES instance,
    succeeding_instance INTEGER REFERENCES instance,
    json                TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX preceding_succeeding_title_by_id ON preceding_succeeding_title (collection, id);
CREATE INDEX preceding_succeeding_title_by_preceding ON preceding_succeeding_title (preceding_instance);
CREATE INDEX preceding_succeeding_title_by_succeeding ON preceding_succeeding_title (succeeding_instance);

CREATE TABLE bound_with_part (
    row             INTEGER PRIMARY KEY,
    collection      INTEGER NOT NULL,
    id              BLOB NOT NULL,
    pair_key        TEXT,
    item            INTEGER NOT NULL REFERENCES item,
    holdings_record INTEGER NOT NULL REFERENCES holdings_record,
    json            TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX bound_with_part_by_id ON bound_with_part (collection, id);
CREATE UNIQUE INDEX bound_with_part_by_pair ON bound_with_part (collection, pair_key);
CREATE INDEX bound_with_part_by_item ON bound_with_part (item);
CREATE INDEX bound_with_part_by_holdings_record ON bound_with_part (holdings_record);

-- Locations, material types and all other reference data, each kind a collection.
CREATE TABLE reference (
    row        INTEGER PRIMARY KEY,
    collection INTEGER NOT NULL,
    id         BLOB NOT NULL,
    name_key   TEXT,
    code_key   TEXT,
    json       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX reference_by_id ON reference (collection, id);
CREATE UNIQUE INDEX reference_by_name ON reference (collection, name_key);
CREATE UNIQUE INDEX reference_by_code ON reference (collection, code_key);

-- A file's JSON also has `nextNumber`, its sequence.
CREATE TABLE authority_source_file (
    row        INTEGER PRIMARY KEY,
    collection INTEGER NOT NULL,
    id         BLOB NOT NULL,
    name_key   TEXT,
    code_key   TEXT,
    url_key    TEXT,
    json       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX authority_source_file_by_id ON authority_source_file (collection, id);

CREATE TABLE authority (
    row         INTEGER PRIMARY KEY,
    collection  INTEGER NOT NULL,
    id          BLOB NOT NULL,
    natural_key TEXT,
    source_file INTEGER REFERENCES authority_source_file,
    json        TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX authority_by_id ON authority (collection, id);
CREATE INDEX authority_by_natural_id ON authority (collection, natural_key);
CREATE INDEX authority_by_source_file ON authority (source_file);

CREATE TABLE deleted_authority (
    row        INTEGER PRIMARY KEY,
    collection INTEGER NOT NULL,
    id         BLOB NOT NULL,
    json       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX deleted_authority_by_id ON deleted_authority (collection, id);

-- All links of one instance, under its id. As in FOLIO, the instance need not exist.
CREATE TABLE authority_links (
    row        INTEGER PRIMARY KEY,
    collection INTEGER NOT NULL,
    id         BLOB NOT NULL,
    json       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX authority_links_by_id ON authority_links (collection, id);
