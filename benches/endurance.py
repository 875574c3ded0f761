"""Memory, threads and open files, over many units in one console."""

import json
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

    # Caches fill during the first tenth.
    counts = [units // 10, units // 2, units]
    shown, settled = [samples[count - 1] for count in counts], samples[counts[0] - 1 :]
    table = Table("After unit", *(f"{count:,}" for count in counts), "Most growth")
    growth = 100 * (max(each.resident_mib for each in settled) / settled[0].resident_mib - 1)
    sizes = [f"{each.resident_mib:.1f} MiB" for each in shown]
    table.judge("Resident memory", *sizes, f"{growth:.1f} %", target="≤ 5 %", met=growth <= 5)
    for title, field in [("Threads", "threads"), ("Open files", "files")]:
        more = max(getattr(each, field) for each in settled) - getattr(settled[0], field)
        table.judge(title, *(str(getattr(each, field)) for each in shown), str(more), target="0", met=more == 0)
    table.exit()


if __name__ == "__main__":
    main()
