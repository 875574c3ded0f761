"""Works out yields and capability from the CSV of `report runs`, with pandas or DuckDB. It prints them with its time.

Usage: table_figures.py pandas|duckdb RUNS.csv STATS.jsonl

The CSV has no limits, so they come from the output of `stats --json`. The time leaves the imports out.
"""

# The lint's environment has no types for these.
# mypy: disable-error-code="import-not-found, import-untyped"

import json
import math
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

# The mean range of two normal values, in standard deviations.
D2 = 2 / math.sqrt(math.pi)

Figures = dict[str, Any]


def capability(row: Figures, count: int, mean: float, moving_range: float) -> Figures:
    rooms = [sign * (row[end] - mean) for end, sign in (("min", -1), ("max", 1)) if row[end] is not None]
    cpk = min(rooms) / (3 * moving_range / D2) if moving_range else None
    return {"model": row["model"], "name": row["name"], "n": count, "mean": mean, "cpk": cpk}


def with_pandas(path: str, wanted: list[Figures]) -> Figures:
    import pandas

    began = time.perf_counter()
    runs = pandas.read_csv(path, low_memory=False)
    runs = runs[~runs.golden & ~runs.void]
    judged = runs[runs.verdict.isin(["PASS", "FAIL"])]
    failed = judged[judged.verdict == "FAIL"]
    failures = failed[["serial"]].assign(name=failed.failed.str.split()).explode("name").drop_duplicates()
    series = []
    panel = pandas.Series(pandas.factorize(runs.serial)[0], index=runs.index)
    of_model = {model: runs.model == model for model in runs.model.unique()}
    for row in wanted:
        values = runs[row["name"]][of_model[row["model"]]].dropna()
        values = values[~panel[values.index].duplicated()]
        series.append(capability(row, len(values), values.mean(), values.diff().abs().mean()))
    first, last = (judged.drop_duplicates("serial", keep=end) for end in ("first", "last"))
    return {
        "units": len(first),
        "first_pass_yield_percent": 100 * (first.verdict == "PASS").mean(),
        "final_yield_percent": 100 * (last.standing == "PASS").mean(),
        "pareto": dict(Counter(failures.name)),
        "series": series,
        "seconds": time.perf_counter() - began,
    }


def with_duckdb(path: str, wanted: list[Figures]) -> Figures:
    import duckdb

    began = time.perf_counter()
    database = duckdb.connect()
    names = ", ".join(f'"{name}"::DOUBLE AS "{name}"' for name in {row["name"] for row in wanted})
    database.execute(
        f"CREATE TABLE runs AS SELECT serial, model, verdict, failed, standing, {names} "
        "FROM read_csv(?, all_varchar = true) WHERE golden = 'false' AND void = 'false'",
        [path],
    )
    units, first_pass, final = database.execute(
        "SELECT count(*), 100 * avg((first = 'PASS')::INT), 100 * avg((last = 'PASS')::INT) FROM "
        "(SELECT arg_min(verdict, rowid) AS first, arg_max(standing, rowid) AS last FROM runs "
        "WHERE verdict IN ('PASS', 'FAIL') GROUP BY serial)"
    ).fetchall()[0]
    pareto = database.execute(
        "SELECT name, count(DISTINCT serial) FROM "
        "(SELECT serial, unnest(string_split(failed, ' ')) AS name FROM runs WHERE verdict = 'FAIL') GROUP BY name"
    ).fetchall()
    series = []
    for row in wanted:
        column = f'"{row["name"]}"'
        found = database.execute(
            "SELECT count(*), avg(value), avg(step) FROM "
            "(SELECT value, abs(value - lag(value) OVER (ORDER BY turn)) AS step "
            f"FROM (SELECT min(rowid) AS turn, arg_min({column}, rowid) AS value FROM runs "
            f"WHERE model = ? AND {column} IS NOT NULL GROUP BY serial))",
            [row["model"]],
        )
        series.append(capability(row, *found.fetchall()[0]))
    return {
        "units": units,
        "first_pass_yield_percent": first_pass,
        "final_yield_percent": final,
        "pareto": dict(pareto),
        "series": series,
        "seconds": time.perf_counter() - began,
    }


if __name__ == "__main__":
    tool, csv_path, stats_path = sys.argv[1:]
    rows = [json.loads(line) for line in Path(stats_path).read_text().splitlines()]
    print(json.dumps({"pandas": with_pandas, "duckdb": with_duckdb}[tool](csv_path, rows)))
