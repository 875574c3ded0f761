-- index.sqlite. docs/reference/index.md explains it.

CREATE TABLE outlines (
    run INTEGER PRIMARY KEY,
    local_date TEXT,
    manufactured TEXT,
    model TEXT,
    plan TEXT,
    station TEXT,
    operator TEXT,
    lot TEXT,
    carton TEXT,
    verdict TEXT,
    is_altered INTEGER NOT NULL,
    outline BLOB NOT NULL
);
CREATE INDEX outlines_by_date ON outlines (local_date);
CREATE INDEX outlines_by_lot ON outlines (lot) WHERE lot IS NOT NULL;
CREATE INDEX outlines_by_carton ON outlines (carton) WHERE carton IS NOT NULL;
CREATE INDEX altered_outlines ON outlines (run) WHERE is_altered;

CREATE TABLE layouts (id INTEGER PRIMARY KEY, json TEXT NOT NULL);

CREATE TABLE names (code TEXT, kind TEXT, name TEXT, reversed TEXT NOT NULL, PRIMARY KEY (code, kind, name)) WITHOUT ROWID;
CREATE INDEX names_by_end ON names (reversed);

-- The one row says how much of the records the index has.
CREATE TABLE progress (json TEXT NOT NULL);
INSERT INTO progress VALUES ('');
