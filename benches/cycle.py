"""The modelled cycle time of each model and plan, beside its floor and its baseline."""

import json

from harness import PANELCHECK, Table, output

MODELS = ["BT140GW01-V2", "BT140GW01-V9", "BT140GW03", "BT140GW04-V2"]


def main() -> None:
    table = Table("Model", "Plan", "Baseline", "Floor", "Modelled", "Over the floor")
    for plan in ["line", "incoming"]:
        for model in MODELS:
            study = json.loads(output([PANELCHECK, "--json", "sim", "cycle", "--model", model, "--plan", plan]))
            times = [f"{study[key]:.2f} s" for key in ["baseline_s", "floor_s", "cycle_s"]]
            over = 100 * (study["cycle_s"] / study["floor_s"] - 1)
            table.judge(model, f"`{plan}`", *times, f"{over:.1f} %", target="≤ 10 %", met=over <= 10)
    table.exit()


if __name__ == "__main__":
    main()
