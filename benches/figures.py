"""`report summary` and `stats` against pandas and DuckDB, and `report runs` and `verify` against an earlier release."""

import csv
import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path

from harness import PANELCHECK, SCRATCH, STATIONS, Table, Usage, duration, output, scratch, setting, usage

RUNS = setting("BENCH_RUNS", 100_000)
REPEATS = setting("BENCH_REPEATS", 5)
EARLIER = "7722ddd"
MOST_MIB = 150


def earlier_release() -> str:
    """Builds it from the project's own history, unless PANELCHECK_EARLIER names a binary."""
    if binary := os.environ.get("PANELCHECK_EARLIER"):
        return binary
    folder = SCRATCH / EARLIER
    folder.mkdir(exist_ok=True)
    archive = subprocess.run(["git", "archive", EARLIER], cwd=STATIONS.parent, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    subprocess.run(["cargo", "build", "-q", "--locked", "--release", "--target-dir", "target"], cwd=folder, check=True)
    return str(folder / "target/release/panelcheck")


def other_tool(tool: str, folder: Path) -> float:
    """Gives the tool's time. The benchmark stops unless it gets the same figures, since it must do the same work."""
    script = Path(__file__).with_name("table_figures.py")
    theirs = json.loads(output([sys.executable, script, tool, folder / "runs.csv", folder / "stats.jsonl"]))
    ours = {
        (row["section"], row["model"], row["name"]): float(row["value"] or "nan")
        for row in csv.DictReader((folder / "summary.csv").read_text(encoding="utf-8-sig").splitlines())
    }
    expected = {("yield", "", key): theirs[key] for key in ("units", "first_pass_yield_percent", "final_yield_percent")}
    expected |= {("pareto", "", name): count for name, count in theirs["pareto"].items()}
    for row in theirs["series"]:
        expected |= {(key, row["model"], row["name"]): row[key] for key in ("n", "mean", "cpk") if row[key] is not None}
    for key, value in expected.items():
        if not math.isclose(ours[key], value, rel_tol=1e-4):
            sys.exit(f"{key}: {tool} has {value}, and panelcheck {ours[key]}")
    return float(theirs["seconds"])


def middle(uses: list[Usage]) -> Usage:
    return Usage(statistics.median(each.seconds for each in uses), max(each.peak_mib for each in uses))


def judge(table: Table, command: str, ours: Usage, theirs: float, *more: str) -> None:
    cells = duration(ours.seconds), duration(theirs), f"{ours.seconds / theirs:.2f}", *more, f"{ours.peak_mib:.0f} MiB"
    met = ours.seconds <= theirs / 2 and ours.peak_mib < MOST_MIB
    table.judge(f"`{command}`", *cells, target=f"≤ 0.5, < {MOST_MIB} MiB", met=met)


def main() -> None:
    earlier = earlier_release()
    with scratch() as folder:
        data = ["--data", str(folder / "data")]
        output([PANELCHECK, "sim", "history", "--runs", str(RUNS), *data])
        for name in ("runs", "summary"):
            output([PANELCHECK, "report", name, "--out", folder / f"{name}.csv", *data])
        (folder / "stats.jsonl").write_text(output([PANELCHECK, "stats", "--json", *data]))
        os.sync()

        ours: dict[str, list[Usage]] = {"report summary": [], "stats": []}
        theirs: dict[str, list[float]] = {"pandas": [], "duckdb": []}
        for _ in range(REPEATS):
            for command, uses in ours.items():
                uses.append(usage([PANELCHECK, *command.split(), *data]))
            for tool, times in theirs.items():
                times.append(other_tool(tool, folder))
        pandas, duckdb = map(statistics.median, theirs.values())
        figures = Table(f"{RUNS:,} runs", "panelcheck", "pandas", "Ratio", "DuckDB", "Memory")
        for command, uses in ours.items():
            judge(figures, command, middle(uses), pandas, duration(duckdb))
        print()

        table = Table(f"{RUNS:,} runs", "panelcheck", EARLIER, "Ratio", "Memory")
        for command in ("report runs", "verify"):
            rounds = [
                [usage([each, *command.split(), *data]) for each in (PANELCHECK, earlier)] for _ in range(REPEATS)
            ]
            now, then = (middle(list(uses)) for uses in zip(*rounds, strict=True))
            judge(table, command, now, then.seconds)
    table.missed |= figures.missed
    table.exit()


if __name__ == "__main__":
    main()
