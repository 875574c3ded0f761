-- The shared copy. Two programs may both find it empty, and run this one after the other.

-- An entry's `turn` grows with each arrival. Its `kind` is NULL for a run. An altered entry may have a row for each of
-- several subjects.
CREATE TABLE IF NOT EXISTS entries (
    turn INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL,
    subject TEXT NOT NULL,
    kind TEXT,
    lot TEXT,
    local_date TEXT,
    has_passed INTEGER NOT NULL,
    source TEXT NOT NULL,
    position INTEGER NOT NULL,
    ancestors TEXT NOT NULL,
    is_altered INTEGER NOT NULL,
    json TEXT NOT NULL,
    checksum TEXT,
    UNIQUE (id, subject)
);
CREATE INDEX IF NOT EXISTS entries_by_subject ON entries (subject);
CREATE INDEX IF NOT EXISTS entries_by_kind ON entries (kind, local_date);
CREATE INDEX IF NOT EXISTS entries_by_lot ON entries (lot) WHERE lot IS NOT NULL;
CREATE INDEX IF NOT EXISTS altered_entries ON entries (id) WHERE is_altered;

-- The checksum of an entry is the SHA-256 of its `content`.
CREATE VIEW IF NOT EXISTS contents AS
SELECT *, json_array(id, subject, kind, lot, local_date, has_passed, source, position, ancestors, is_altered) || json AS content
FROM entries;

CREATE TABLE IF NOT EXISTS documents (sha256 TEXT PRIMARY KEY, text TEXT NOT NULL);

-- How far each source has been read, and the stretches of it in which the server lacked an entry.
CREATE TABLE IF NOT EXISTS cursors (source TEXT PRIMARY KEY, position INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS gaps (source TEXT, after INTEGER, last INTEGER, PRIMARY KEY (source, after, last)) WITHOUT ROWID;

-- The key `entries` has the number of rows that the table of that name must have.
CREATE TABLE IF NOT EXISTS meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
