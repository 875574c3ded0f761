"""pandas works out the figures of the web view and of `report summary` again, from the exported CSV."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import unittest
import urllib.request
from pathlib import Path

from bench import PATIENCE_S

SCRIPT = Path(__file__).resolve().parents[2] / "benches/table_figures.py"


class Figures(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.program = str(Path(os.environ["PANELCHECK"]).resolve())
        self.output(self.program, "sim", "history", "--runs", "5000", "--data", "data")
        self.output(self.program, "report", "runs", "--out", "runs.csv", "--data", "data")
        (self.folder / "stats.jsonl").write_text(self.output(self.program, "stats", "--json", "--data", "data"))
        self.expected = json.loads(self.output(sys.executable, str(SCRIPT), "pandas", "runs.csv", "stats.jsonl"))

    def output(self, *command: str) -> str:
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE_S)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def serve(self) -> None:
        command = [self.program, "serve", "--normal-priority", "--listen", "127.0.0.1:0", "--json", "--data", "data"]
        server = self.enterContext(subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True))
        self.addCleanup(server.kill)
        assert server.stdout
        self.url = json.loads(server.stdout.readline())["url"]

    def get(self, query: str) -> str:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{self.url}/?from=2000-01-01{query}", timeout=PATIENCE_S) as response:
            return str(response.read().decode("utf-8-sig"))

    def table(self, name: str) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.get(f"&table={name}"))))

    def test_the_front_page_has_pandas_figures(self) -> None:
        self.serve()
        days = self.table("yield-by-model")
        tested, passed = (sum(int(day[key]) for day in days) for key in ("First tests", "Passed"))
        self.assertEqual(tested, self.expected["units"])
        self.assertAlmostEqual(100 * passed / tested, self.expected["first_pass_yield_percent"])
        self.assertIn(f"{self.expected['final_yield_percent']:.1f}\xa0%", self.get(""))
        pareto = {row["Failure"].split("(")[-1].rstrip(")"): int(row["Panels"]) for row in self.table("pareto")}
        self.assertEqual(pareto, self.expected["pareto"])
        shown = {(row["Model"], row["Measurement"]): row for row in self.table("capability")}
        self.assertGreater(len(self.expected["series"]), 10)
        for series in self.expected["series"]:
            row = shown[series["model"], series["name"]]
            self.assertEqual(int(row["n"]), series["n"])
            self.assertAlmostEqual(float(row["Mean"]) / series["mean"], 1, delta=1e-6)
            if row["Cpk"]:
                self.assertAlmostEqual(float(row["Cpk"]) / series["cpk"], 1, delta=1e-4)

    def test_the_summary_has_pandas_yields(self) -> None:
        rows = csv.DictReader(io.StringIO(self.output(self.program, "report", "summary", "--data", "data")))
        yields = {row["name"]: float(row["value"]) for row in rows if row["section"] == "yield"}
        for key in ("units", "first_pass_yield_percent", "final_yield_percent"):
            self.assertAlmostEqual(yields[key], self.expected[key], places=3)
