-- What format 2 adds to format 1. docs/reference/central-database.md explains the tables.

-- Every link of every station's chain, and so every head that it has had.
CREATE TABLE panelcheck.chain (
    entry_id text PRIMARY KEY,
    source text NOT NULL,
    position bigint NOT NULL,
    is_run boolean NOT NULL,
    subject text NOT NULL,
    ordered_at timestamptz NOT NULL,
    before text,
    hash text,
    sealed bytea,
    record_sha256 text,
    set_aside text
);
CREATE INDEX ON panelcheck.chain (subject);
CREATE INDEX ON panelcheck.chain (source, position);
CREATE INDEX ON panelcheck.events (kind);

-- The last entry that a restored or cloned database has in common with the one that it came from.
ALTER TABLE panelcheck.sources ADD COLUMN forked_after bigint NOT NULL DEFAULT 0;

UPDATE panelcheck.documents
SET text = regexp_replace(text, '\$argon2[A-Za-z0-9$=,+/.-]*', '(PIN hash withheld)', 'g')
WHERE text LIKE '%$argon2%';

UPDATE panelcheck.meta SET format = 2;
