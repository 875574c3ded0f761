"""False verdicts of each shipped bench, in the simulator. docs/escapes.md explains the study."""

import json
import subprocess
import sys

from harness import BENCHES, PANELCHECK, Table, setting

MOST_ERRORS_PERCENT = 0.5


def main() -> None:
    most = setting("BENCH_UNITS", 10_000)
    table = Table("Bench", "Plan", "Units", "Good", "False PASS", "False FAIL", "ERROR on good")
    for bench, station in BENCHES.items():
        for plan, units in [("line", most), ("incoming", most), ("qualification", most // 5)]:
            flags = ["--station", str(station), "--plan", plan, "--units", str(units)]
            done = subprocess.run([PANELCHECK, "--json", "sim", "escapes", *flags], capture_output=True, text=True)
            if done.returncode not in (0, 1):
                sys.exit(done.stderr)
            rows = [json.loads(line) for line in done.stdout.splitlines()]
            good = rows[0]["good_units"]
            false_pass = sum(row["false_pass"] for row in rows)
            false_fail = sum(row["false_fail"] for row in rows)
            errors = sum(row["errors_on_good"] for row in rows)
            percent = 100 * errors / good
            counts = [f"{count:,}" for count in [units, good, false_pass, false_fail]]
            met = false_pass + false_fail == 0 and percent < MOST_ERRORS_PERCENT
            target = f"0, 0, < {MOST_ERRORS_PERCENT} %"
            table.judge(bench, f"`{plan}`", *counts, f"{errors}, {percent:.2f} %", target=target, met=met)
    table.exit()


if __name__ == "__main__":
    main()
