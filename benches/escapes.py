"""Wrong verdicts of each shipped bench, in the simulator. docs/evidence/escapes.md explains the study."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from harness import BENCHES, FAST_BENCHES, PANELCHECK, Table, scratch, setting

STATIONS = BENCHES | FAST_BENCHES
MOST_ERRORS_PERCENT = 0.5
MOST_DIM_PASSED_PERCENT = 1.0


class Study(NamedTuple):
    bench: str
    plan: str
    units: int
    rows: list[Any]

    def total(self, key: str) -> int:
        return sum(row[key] for row in self.rows)

    def counts(self) -> list[str]:
        bad = f"{self.total('passed_bad')} of {self.total('truly_bad'):,}"
        return [self.bench, f"`{self.plan}`", f"{self.units:,}", bad, f"{self.total('failed_good'):,}"]

    def panels(self) -> list[str]:
        panels, good = self.rows[0]["panels"], self.rows[0]["good_units"]
        return [
            f"{panels['passed_bad']} of {self.units - good:,}",
            f"{panels['failed_good']:,} of {good:,}",
            f"{panels['passed_bad_ppm']:,.0f}, {panels['failed_good_ppm']:,.0f}",
        ]


def study(bench: str, station: Path, plan: str, units: int, *more: str) -> Study:
    flags = ["--station", str(station), "--plan", plan, "--units", str(units), *more]
    done = subprocess.run([PANELCHECK, "--json", "sim", "escapes", *flags], capture_output=True, text=True)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    return Study(bench, plan, units, [json.loads(line) for line in done.stdout.splitlines()])


COUNTS = ["Bench", "Plan", "Units", "Bad values passed", "Good values failed"]
PANELS = ["Bad panels passed", "Good panels failed", "The same, per million"]


def simple(most: int) -> Table:
    table = Table(*COUNTS, *PANELS, "Beyond the uncertainty", "ERROR on good")
    plans = [("reference", "line", most), ("reference", "incoming", most // 5)]
    plans += [("reference", "qualification", most // 5), ("low-cost", "line", most // 5)]
    plans += [("low-cost", "incoming", most // 5), ("probes", "line", most), ("imaging", "line", most // 5)]
    remarks = []
    for bench, plan, units in plans:
        done = study(bench, STATIONS[bench], plan, units)
        false = done.total("false_pass") + done.total("false_fail")
        percent = 100 * done.total("errors_on_good") / done.rows[0]["good_units"]
        cells = [*done.counts(), *done.panels(), str(false), f"{percent:.2f} %"]
        table.judge(*cells, target=f"0, < {MOST_ERRORS_PERCENT} %", met=false == 0 and percent < MOST_ERRORS_PERCENT)
        if done.rows[0]["camera"]:
            remarks.append(describe_camera(plan, units, done.rows[0]["camera"]))
    print("", *remarks, "", sep="\n")
    return table


def guarded(most: int) -> Table:
    table = Table(*COUNTS, *PANELS)
    plans = [(bench, "line", most) for bench in STATIONS] + [("reference", "incoming", most // 5)]
    with scratch() as folder:
        for bench, plan, units in plans:
            station = folder / STATIONS[bench].name
            station.write_text(STATIONS[bench].read_text().replace("\nmethod:", "\nmethod:\n  decision: guarded"))
            done = study(bench, station, plan, units, "--calibrated")
            table.judge(*done.counts(), *done.panels(), target="0 pass", met=done.total("passed_bad") == 0)
    print()
    return table


def luminance(most: int) -> Table:
    table = Table("Bench", "Meter", "Units", "Dim panels passed", "Bright enough, and failed", "Bias")
    for bench, station in STATIONS.items():
        units = most if bench in ("reference", "probes") else most // 5
        for meter, flags in [("as its maker allows", []), ("matched", ["--matched"])]:
            done = study(bench, station, "line", units, "--calibrated", *flags)
            (row,) = (row for row in done.rows if row["name"] == "luminance.average")
            percent = 100 * row["passed_bad"] / row["truly_bad"]
            passed = f"{row['passed_bad']} of {row['truly_bad']:,}, {percent:.1f} %"
            cells = [bench, meter, f"{units:,}", passed, str(row["failed_good"]), f"{row['bias']:.2f} %"]
            table.judge(*cells, target=f"≤ {MOST_DIM_PASSED_PERCENT:.0f} %", met=percent <= MOST_DIM_PASSED_PERCENT)
    return table


def describe_camera(plan: str, units: int, camera: Any) -> str:
    text = f"Under `{plan}`, the camera left {camera['to_meter']:,} of {units:,} units to the meter."
    if camera["inspected"]:
        alarms = camera["false_alarms"] / camera["inspected"]
        text += (
            f" It found {camera['dots_found']:,} of {camera['dots']:,} dots, with {alarms:.2f} false alarms a panel."
        )
    return text


def main() -> None:
    most = setting("BENCH_UNITS", 10_000)
    tables = [part(most) for part in (simple, guarded, luminance)]
    sys.exit(any(table.missed for table in tables))


if __name__ == "__main__":
    main()
