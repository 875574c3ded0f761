"""The OpenHTF test that `cost` compares with. It drives no instrument and starts no server."""

# The lint's environment does not hold OpenHTF.
# mypy: disable-error-code="import-not-found, import-untyped"

import math
import sys
from typing import Any

import openhtf as htf
from openhtf.output.callbacks import json_factory
from openhtf.util import units

PHASES, MEASUREMENTS_A_PHASE, SAMPLES = 12, 5, 100_000


def phase(number: int) -> Any:
    """The last phase also takes the waveform."""
    names = [f"value_{number}_{index}" for index in range(MEASUREMENTS_A_PHASE)]
    declared = [htf.Measurement(name).in_range(3.0, 3.6).with_units(units.VOLT) for name in names]
    samples = SAMPLES if number == PHASES - 1 else 0
    if samples:
        declared.append(htf.Measurement("waveform").with_dimensions(units.SECOND).with_units(units.AMPERE))

    def measure(test: Any) -> None:
        for name in names:
            test.measurements[name] = 3.3
        if samples:
            waveform = test.measurements.waveform
            for index in range(samples):
                waveform[index / 1e6] = round(math.sin(index / 1e3), 5)

    return htf.measures(*declared)(htf.PhaseOptions(name=f"phase_{number}")(measure))


def main() -> None:
    record = sys.argv.pop()
    test = htf.Test(*map(phase, range(PHASES)))
    test.add_output_callbacks(json_factory.OutputToJSON(record))
    sys.exit(0 if test.execute(test_start=lambda: "panel") else 1)


if __name__ == "__main__":
    main()
