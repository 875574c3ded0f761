"""The modelled cycle time of each bench, plan and model, beside its floor and its baseline."""

import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

from harness import BENCHES, FAST_BENCHES, PANELCHECK, Table, output

MODELS = ["BT140GW01-V2", "BT140GW01-V9", "BT140GW03", "BT140GW04-V2"]
# The most that the `line` cycle may be, as a multiple of its floor.
TARGETS = {"probes": 1.4, "imaging": 1.4, "low-cost": 1.25}


@cache
def study(station: Path, model: str, plan: str, fixtures: int) -> Any:
    flags = ["--station", str(station), "--model", model, "--plan", plan, "--fixtures", str(fixtures)]
    return json.loads(output([PANELCHECK, "--json", "sim", "cycle", *flags]))


def one_meter() -> None:
    table = Table("Bench", "Plan", "Model", "Baseline", "Floor", "Modelled", "Over the floor", targets=False)
    for bench, station in BENCHES.items():
        for plan in ["line", "incoming"]:
            for model in MODELS:
                cycle = study(station, model, plan, 1)
                times = [f"{cycle[key]:.1f} s" for key in ["baseline_s", "floor_s", "cycle_s"]]
                over = 100 * (cycle["cycle_s"] / cycle["floor_s"] - 1)
                table.line(bench, f"`{plan}`", model, *times, f"{over:.0f} %")


def all_points_at_once() -> Table:
    table = Table("Bench", "Model", "Floor", "Modelled", "To the meter", "Mean", "Of the reference")
    for bench, station in FAST_BENCHES.items():
        for model in MODELS:
            cycle = study(station, model, "line", 1)
            camera = cycle["camera"]
            to_meter = f"{camera['to_meter']} of {camera['units']}" if camera else ""
            mean_s = camera["mean_cycle_s"] if camera else cycle["cycle_s"]
            share = mean_s / study(BENCHES["reference"], model, "line", 1)["cycle_s"]
            cells = [f"{cycle['floor_s']:.1f} s", f"{cycle['cycle_s']:.1f} s", to_meter, f"{mean_s:.1f} s"]
            table.judge(bench, model, *cells, f"{share:.2f}", target="≤ 1/3", met=3 * share <= 1)
    return table


def over_the_floor() -> Table:
    table = Table("Bench", "Model", "Floor", "Modelled", "Times the floor")
    for bench, target in TARGETS.items():
        for model in MODELS:
            cycle = study((BENCHES | FAST_BENCHES)[bench], model, "line", 1)
            ratio = cycle["cycle_s"] / cycle["floor_s"]
            cells = [f"{cycle['floor_s']:.2f} s", f"{cycle['cycle_s']:.2f} s", f"{ratio:.2f}"]
            table.judge(bench, model, *cells, target=f"≤ {target}", met=ratio <= target)
    return table


def panels_an_hour() -> None:
    table = Table("Bench", "Modelled", "Prompts", "Handling", "1 fixture", "2 fixtures", "4 fixtures", targets=False)
    for bench, station in (BENCHES | FAST_BENCHES).items():
        cells = [study(station, "BT140GW01-V9", "line", fixtures) for fixtures in [1, 2, 4]]
        times = [f"{cells[0][key]:.1f} s" for key in ["cycle_s", "prompts_s", "handling_s"]]
        table.line(bench, *times, *[f"{cell['panels_per_hour']:.0f}" for cell in cells])


def main() -> None:
    one_meter()
    print()
    to_reference = all_points_at_once()
    print()
    to_floor = over_the_floor()
    print()
    panels_an_hour()
    sys.exit(int(to_reference.missed or to_floor.missed))


if __name__ == "__main__":
    main()
