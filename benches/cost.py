"""A whole `test --fast` process against a whole OpenHTF process."""

import itertools
import json
import sys
from importlib.metadata import version
from pathlib import Path

from harness import Command, Table, duration, medians, scratch, seconds, setting, unit_test, usage


def check_record(path: Path) -> None:
    phases = [phase["measurements"] for phase in json.loads(path.read_text())["phases"] if phase["measurements"]]
    found = len(phases), sum(map(len, phases)) - 1, len(phases[-1]["waveform"]["measured_value"])
    if found != (12, 60, 100_000):
        sys.exit(f"OpenHTF recorded {found} phases, measurements and samples")


def main() -> None:
    with scratch() as folder:
        numbers, record = itertools.count(), folder / "openhtf.json"
        theirs: Command = [sys.executable, Path(__file__).with_name("openhtf_station.py"), record]

        def ours() -> Command:
            return unit_test(folder / "records", next(numbers))

        # These also make the database and fill the page cache.
        our_mib, their_mib = max(usage(ours()).peak_mib for _ in range(3)), usage(theirs).peak_mib
        check_record(record)
        our_s, their_s = medians(setting("BENCH_REPEATS", 7), lambda: seconds(ours()), lambda: seconds(theirs))

    table = Table("Whole process", "panelcheck", f"OpenHTF {version('openhtf')}", "Ratio")
    times = duration(our_s), duration(their_s), f"1/{their_s / our_s:.0f}"
    table.judge("Time", *times, target="< 1/30", met=30 * our_s < their_s)
    peaks = f"{our_mib:.1f} MiB", f"{their_mib:.1f} MiB", f"1/{their_mib / our_mib:.0f}"
    table.judge("Peak memory", *peaks, target="< 30 MiB", met=our_mib < 30)
    table.exit()


if __name__ == "__main__":
    main()
