"""SciPy works out the statistics of `stats compare` again, from the same values."""

import json
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

from scipy import stats  # type: ignore[import-untyped]

from bench import MODEL, PATIENCE_S

NAME = "luminance.average"
STATION = """format: 1
name: {name}
simulation: built-in
instruments: {{meter: {{driver: ca410, port: /dev/ttyACM0}}}}
meter: meter
plans: {{line: {{steps: [luminance]}}}}
"""


class Comparison(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.serials = [f"A109B230CJL{number:04}" for number in range(1, 13)]
        self.east = self.measure("east", first_seed=100)

    def panelcheck(self, *words: str) -> Any:
        command = [str(Path(os.environ["PANELCHECK"]).resolve()), *words, "--data", "data", "--json"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE_S)
        self.assertIn(done.returncode, (0, 1), done.stderr)
        return json.loads(done.stdout)

    def measure(self, station: str, first_seed: int) -> list[float]:
        (self.folder / "station.yaml").write_text(STATION.format(name=station))
        values: list[float] = []
        for seed, serial in enumerate(self.serials, first_seed):
            flags = ["--station", "station.yaml", "--model", MODEL, "--fast", "--seed", str(seed)]
            run = self.panelcheck("test", serial, *flags)
            values += [row["value"] for row in run["measurements"] if row["name"] == NAME]
        return values

    def check(self, other: list[float], *flags: str) -> None:
        [found] = self.panelcheck("stats", "compare", "--measurement", NAME, *flags)["measurements"]
        ours = self.east[: len(other)]
        differences = [theirs - own for theirs, own in zip(other, ours, strict=True)]
        expected = stats.ttest_rel(other, ours)
        self.assertEqual(found["n"], len(other))
        self.assertAlmostEqual(found["bias"], stats.tmean(differences))
        self.assertAlmostEqual(found["sigma"], stats.tstd(differences))
        self.assertAlmostEqual(found["interval"][0], expected.confidence_interval().low)
        self.assertAlmostEqual(found["interval"][1], expected.confidence_interval().high)
        self.assertAlmostEqual(found["p_value"], expected.pvalue)
        self.assertEqual(found["significant"], expected.pvalue < 0.05)

    def test_two_stations(self) -> None:
        self.check(self.measure("west", first_seed=200), "--stations", "east", "west")

    def test_sheets_of_every_length(self) -> None:
        chance = random.Random(1)
        for count in range(2, len(self.serials) + 1):
            for bias in (0, -1, 10):
                theirs = [round(value + chance.gauss(bias, 2), 2) for value in self.east[:count]]
                rows = [f"{serial},{value}" for serial, value in zip(self.serials, theirs, strict=False)]
                (self.folder / "sheet.csv").write_text("\n".join([f"serial,{NAME}", *rows]))
                with self.subTest(count=count, bias=bias):
                    self.check(theirs, "--file", "sheet.csv")
