-- Format 1 of records.sqlite. docs/reference/records.md explains the tables.

CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

-- Limits files, station files and plans, each once.
CREATE TABLE documents (sha256 TEXT PRIMARY KEY, text TEXT NOT NULL);

-- A measurement's name, unit and limits as JSON, each once.
CREATE TABLE declarations (number INTEGER PRIMARY KEY, json TEXT NOT NULL UNIQUE);

CREATE TABLE runs (
    run INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    serial TEXT NOT NULL,
    serial_key TEXT NOT NULL,
    manufactured TEXT,
    model TEXT NOT NULL,
    plan TEXT NOT NULL,
    station TEXT NOT NULL,
    operator TEXT,
    lot TEXT,
    carton TEXT,
    golden INTEGER NOT NULL,
    stress TEXT,
    simulated INTEGER NOT NULL,
    started_utc TEXT NOT NULL,
    started_offset_s INTEGER NOT NULL,
    local_date TEXT NOT NULL,
    software TEXT NOT NULL,
    limits_sha256 TEXT NOT NULL,
    station_sha256 TEXT NOT NULL,
    plan_sha256 TEXT NOT NULL
);
CREATE INDEX runs_by_serial ON runs (serial_key);
CREATE INDEX runs_by_date ON runs (local_date);
CREATE INDEX runs_by_lot ON runs (lot) WHERE lot IS NOT NULL;
CREATE INDEX golden_runs ON runs (station) WHERE golden;

CREATE TABLE instruments (
    run INTEGER, position INTEGER, name TEXT NOT NULL, identity TEXT NOT NULL, calibration_due TEXT,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

CREATE TABLE steps (
    run INTEGER, step INTEGER, name TEXT NOT NULL, verdict TEXT NOT NULL, duration_s REAL NOT NULL,
    PRIMARY KEY (run, step)
) WITHOUT ROWID;

CREATE TABLE measurements (
    run INTEGER, step INTEGER, position INTEGER,
    declaration INTEGER NOT NULL, value REAL, verdict TEXT NOT NULL, note TEXT,
    PRIMARY KEY (run, step, position)
) WITHOUT ROWID;

CREATE TABLE facts (
    run INTEGER, step INTEGER, position INTEGER, key TEXT NOT NULL, value TEXT NOT NULL,
    PRIMARY KEY (run, step, position)
) WITHOUT ROWID;

-- `points` is pairs of a 32-bit sample index and a 32-bit float, little-endian.
CREATE TABLE waveforms (
    run INTEGER, step INTEGER, position INTEGER,
    capture TEXT NOT NULL, signal TEXT NOT NULL, start_s REAL NOT NULL, interval_s REAL NOT NULL, points BLOB NOT NULL,
    PRIMARY KEY (run, step, position)
);

CREATE TABLE outcomes (
    run INTEGER PRIMARY KEY,
    verdict TEXT NOT NULL,
    finished_utc TEXT,
    finished_offset_s INTEGER,
    cycle_s REAL,
    trouble TEXT,
    reason TEXT
);

-- What people did besides testing. `json` holds the whole event.
CREATE TABLE events (event INTEGER PRIMARY KEY, kind TEXT NOT NULL, subject TEXT NOT NULL, json TEXT NOT NULL);
CREATE INDEX events_by_subject ON events (subject);
CREATE INDEX events_by_kind ON events (kind);

-- Each finished run and each event, in order, with a hash of itself and of all before it.
CREATE TABLE chain (position INTEGER PRIMARY KEY, run INTEGER UNIQUE, event INTEGER UNIQUE, hash TEXT NOT NULL);

CREATE VIEW results AS
SELECT run, serial, model, started_utc, json ->> 'name' AS name, value, json ->> 'unit' AS unit,
       json ->> 'min' AS min, json ->> 'max' AS max, verdict, note
FROM measurements JOIN runs USING (run) JOIN declarations ON declarations.number = declaration;

-- Bookkeeping. Unlike the tables above, these are no part of the record, and change.
CREATE TABLE unfinished (run INTEGER PRIMARY KEY);
CREATE TABLE daily_files (local_date TEXT PRIMARY KEY, length INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE daily_queue (position INTEGER PRIMARY KEY, local_date TEXT NOT NULL);
