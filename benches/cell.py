"""Panels an hour of one, four and eight fixtures under one service, in real time.

Each bench is a `sim serve` of its own, so a station that is held up really does switch late.
"""

import itertools
import json
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from harness import FAST_BENCHES, MODEL, PANELCHECK, Command, Table, scratch, serial, setting

PANELS_EACH = setting("CELL_PANELS", 8)
LEAST_GAIN = 3.8


class Shift(NamedTuple):
    panels_an_hour: float
    runs: list[Any]
    harms: int


def start(command: Command, stack: ExitStack) -> "subprocess.Popen[str]":
    program = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    stack.enter_context(program)
    stack.callback(program.terminate)
    return program


def answer_of(program: "subprocess.Popen[str]") -> Any:
    assert program.stdout is not None
    return json.loads(program.stdout.readline())


def serve_bench(file: Path, stack: ExitStack) -> "subprocess.Popen[str]":
    own = file.with_suffix(".own")
    lines = FAST_BENCHES["probes"].read_text().splitlines()
    own.write_text("\n".join(f"name: {file.stem}" if line.startswith("name:") else line for line in lines))
    bench = start([PANELCHECK, "sim", "serve", "--station", own, "--out", file, "--json"], stack)
    answer_of(bench)
    return bench


def harms_of(bench: "subprocess.Popen[str]") -> int:
    bench.terminate()
    states, _ = bench.communicate()
    return len(json.loads(states.splitlines()[-1])["harms"])


def shift(fixtures: int) -> Shift:
    """Each fixture gets its next panel as soon as it has a verdict. The first sets its bench up, and is not timed."""
    with scratch() as folder, ExitStack() as stack:
        files = [folder / f"f{number}.yaml" for number in range(fixtures)]
        benches = [serve_bench(file, stack) for file in files]
        stations = [f"--station={file}" for file in files]
        service = start([PANELCHECK, "run", *stations, "--model", MODEL, "--data", folder / "data", "--json"], stack)
        numbers = itertools.count(1)
        left = {file.stem: 1 + PANELS_EACH for file in files}

        def scan(name: str) -> None:
            left[name] -= 1
            print(f"FIXTURE-{name}\n{serial(next(numbers))}", file=service.stdin, flush=True)

        for name in left:
            scan(name)
        first_runs = [answer_of(service) for _ in files]
        began = time.perf_counter()
        for name in left:
            scan(name)
        runs = []
        for _ in range(fixtures * PANELS_EACH):
            runs.append(answer_of(service))
            if left[runs[-1]["station"]]:
                scan(runs[-1]["station"])
        hours = (time.perf_counter() - began) / 3600
        passed = sum(run["verdict"] == "PASS" for run in runs)
        return Shift(passed / hours, first_runs + runs, sum(map(harms_of, benches)))


def main() -> None:
    table = Table("Fixtures", "Runs passed", "Panels an hour", "Over one", "Intervals within limits", "Harms")
    shifts = {fixtures: shift(fixtures) for fixtures in (1, 4, 8)}
    for fixtures, (rate, runs, harms) in shifts.items():
        rows = [row for run in runs for row in run["measurements"]]
        intervals = [row["verdict"] == "PASS" for row in rows if row["name"].startswith("sequence.t")]
        gain = rate / shifts[1].panels_an_hour
        passed = f"{sum(run['verdict'] == 'PASS' for run in runs)} of {len(runs)}"
        within = f"{sum(intervals)} of {len(intervals)}"
        cells = [str(fixtures), passed, f"{rate:.0f}", f"{gain:.2f}", within, str(harms)]
        if fixtures == 4:
            table.judge(*cells, target=f"≥ {LEAST_GAIN} times", met=gain >= LEAST_GAIN)
        elif fixtures == 8:
            table.judge(*cells, target="every interval", met=all(intervals) and not harms)
        else:
            table.note(*cells)
    table.exit()


if __name__ == "__main__":
    main()
