"""The modelled cycle time of each bench, plan and model, beside its floor and its baseline."""

import json

from harness import BENCHES, PANELCHECK, Table, output

MODELS = ["BT140GW01-V2", "BT140GW01-V9", "BT140GW03", "BT140GW04-V2"]


def main() -> None:
    table = Table("Bench", "Plan", "Model", "Baseline", "Floor", "Modelled", "Over the floor", targets=False)
    for bench, station in BENCHES.items():
        for plan in ["line", "incoming"]:
            for model in MODELS:
                flags = ["--station", str(station), "--model", model, "--plan", plan]
                study = json.loads(output([PANELCHECK, "--json", "sim", "cycle", *flags]))
                times = [f"{study[key]:.1f} s" for key in ["baseline_s", "floor_s", "cycle_s"]]
                over = 100 * (study["cycle_s"] / study["floor_s"] - 1)
                table.line(bench, f"`{plan}`", model, *times, f"{over:.0f} %")
    table.exit()


if __name__ == "__main__":
    main()
