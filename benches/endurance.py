"""Memory, threads and open files, over many units in one console."""

import json
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from harness import PANELCHECK, Table, output, scratch, serial, setting
from terminal import Console


class Sample(NamedTuple):
    resident_mib: float
    threads: int
    files: int


def sample(proc: Path) -> Sample:
    status = dict(line.split(":", 1) for line in (proc / "status").read_text().splitlines())
    return Sample(int(status["VmRSS"].split()[0]) / 1024, int(status["Threads"]), len(list((proc / "fd").iterdir())))


def main() -> None:
    units, samples = setting("BENCH_UNITS", 10_000), []
    with scratch() as data:
        with Console(data) as console:
            console.start()
            for number in range(units):
                console.test(serial(number))
                samples.append(sample(console.proc))
        recorded = json.loads(output([PANELCHECK, "--json", "verify", "--data", data]))["entries"]
        if recorded != units:
            sys.exit(f"{units} units were scanned and {recorded} recorded")

    # Caches fill during the first tenth. Memory also comes and goes from unit to unit, so medians are compared.
    tenth = units // 10
    starts = [tenth, 5 * tenth, 9 * tenth]
    spans = [samples[start : start + tenth] for start in starts]
    table = Table("Units", *(f"{start + 1:,} to {start + tenth:,}" for start in starts), "Growth")
    sizes = [statistics.median(each.resident_mib for each in span) for span in spans]
    growth = 100 * (sizes[-1] / sizes[0] - 1)
    cells = [f"{size:.1f} MiB" for size in sizes]
    table.judge("Resident memory, median", *cells, f"{growth:.1f} %", target="≤ 5 %", met=growth <= 5)
    for title, field in [("Threads, most", "threads"), ("Open files, most", "files")]:
        counts = [max(getattr(each, field) for each in span) for span in spans]
        more = max(counts) - counts[0]
        table.judge(title, *map(str, counts), str(more), target="0", met=more == 0)
    table.exit()


if __name__ == "__main__":
    main()
