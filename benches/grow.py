"""Makes large records quickly, by cloning a few runs. The chain follows src/store/chain.rs, so `verify` passes."""

import hashlib
import sqlite3
import struct
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from harness import output, serial, unit_test

ORIGINALS, RUNS_A_DAY = 50, 2000
# By run. The run after a clone of one of these is a retest of the same panel.
FAULTS = {10: "dim", 30: "rush-vcc"}

# What the chain hashes between a run's header and its outcome. A clone shares all of it with its original.
BODY = [
    "SELECT position, name, identity, calibration_due FROM instruments WHERE run = ? ORDER BY position",
    "SELECT step, name, verdict, duration_s FROM steps WHERE run = ? ORDER BY step",
    "SELECT step, position, json, value, verdict, note FROM measurements "
    "JOIN declarations ON number = declaration WHERE run = ? ORDER BY step, position",
    "SELECT step, position, key, value FROM facts WHERE run = ? ORDER BY step, position",
    "SELECT step, position, capture, signal, start_s, interval_s, points FROM waveforms WHERE run = ? "
    "ORDER BY step, position",
]
BODY_TABLES = ["instruments", "steps", "measurements", "facts", "waveforms"]

Value = None | int | float | str | bytes


def encode(value: Value) -> bytes:
    match value:
        case None:
            return struct.pack("<cq", b"n", 0)
        case int():
            return struct.pack("<cq", b"i", value)
        case float():
            return struct.pack("<cd", b"r", value)
        case str():
            return struct.pack("<cq", b"t", len(value.encode())) + value.encode()
        case bytes():
            return struct.pack("<cq", b"b", len(value)) + value


def hashed_form(rows: Iterable[Sequence[Value]]) -> bytes:
    return b"".join(encode(value) for row in rows for value in row) + b";"


def utc_text(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def make_originals(data: Path) -> None:
    for run in range(1, ORIGINALS + 1):
        fault = ["--fault", FAULTS[run]] if run in FAULTS else []
        output([*unit_test(data, run), *fault], status=1 if fault else 0)


def grow(data: Path, size: int) -> None:
    """Adds clones until there are `size` runs. They end before yesterday, so the present shift is the same at any
    size. They are not queued for the daily CSV files: `report daily` writes those."""
    with closing(sqlite3.connect(data / "records.sqlite")) as database, database:
        database.row_factory = sqlite3.Row
        database.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -200000")
        add_headers(database, size)
        for table in BODY_TABLES:
            columns = ", ".join(row["name"] for row in database.execute(f"PRAGMA table_info({table})").fetchall()[1:])
            database.execute(f"CREATE TEMP TABLE original_{table} AS SELECT * FROM {table}")
            database.execute(f"CREATE INDEX temp.{table}_by_run ON original_{table} (run)")
            database.executemany(
                f"INSERT INTO {table} SELECT ?, {columns} FROM original_{table} WHERE run = ?",
                ((run, run % ORIGINALS + 1) for run in range(ORIGINALS + 1, size + 1)),
            )
        database.commit()
        database.execute("PRAGMA journal_mode = WAL")


def add_headers(database: sqlite3.Connection, size: int) -> None:
    """Each clone's header, outcome and link of the chain."""
    headers = [dict(row) for row in database.execute("SELECT * FROM runs ORDER BY run")]
    outcomes = [dict(row) for row in database.execute("SELECT * FROM outcomes ORDER BY run")]
    bodies = [b"".join(hashed_form(database.execute(query, [each["run"]])) for query in BODY) for each in headers]
    position, head = database.execute("SELECT position, hash FROM chain ORDER BY position DESC").fetchone()
    end = datetime.now(UTC) - timedelta(days=2)

    def insert(table: str, row: Sequence[Value]) -> None:
        database.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)

    for run in range(ORIGINALS + 1, size + 1):
        original, panel = run % ORIGINALS, serial(run - 1 if run % ORIGINALS in FAULTS else run)
        started = end - timedelta(days=(size - run) / RUNS_A_DAY)
        finished = started + timedelta(seconds=outcomes[original]["cycle_s"])
        identity: dict[str, Value] = {"run": run, "id": f"{run:032x}", "serial": panel, "serial_key": panel}
        times: dict[str, Value] = {
            "started_utc": utc_text(started),
            "started_offset_s": 0,
            "local_date": str(started.date()),
        }
        ending: dict[str, Value] = {"run": run, "finished_utc": utc_text(finished), "finished_offset_s": 0}
        header, outcome = [*(headers[original] | identity | times).values()], [*(outcomes[original] | ending).values()]
        content = hashed_form([header]) + bodies[original] + hashed_form([outcome[1:]])
        position, head = position + 1, hashlib.sha256(head.encode() + content).hexdigest()
        insert("runs", header)
        insert("outcomes", outcome)
        insert("chain", [position, run, None, head])
