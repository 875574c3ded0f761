"""A simulated station with a `factory` section, in a folder of its own."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import yaml

from bench import MODEL, PATIENCE_S, read_yaml

# It fails every third panel, so that a result given to a neighbour shows.
# While `hold` is there, it waits with the panel lit.
THIRDS = """touch begun
while [ -e hold ]; do sleep 0.02; done
echo "{\\"third\\": $((1${1#A109B230CJL} % 3))}"
"""


def serial(number: int) -> str:
    return f"A109B230CJL{number:04}"


def is_good(number: int) -> bool:
    return (10000 + number) % 3 != 0


class Station:
    def __init__(self, test: unittest.TestCase, **factory: Any) -> None:
        self.case = test
        self.folder = Path(test.enterContext(tempfile.TemporaryDirectory()))
        self.environment = dict(os.environ)
        self.program = str(Path(os.environ["PANELCHECK"]).resolve())
        (self.folder / "thirds.sh").write_text(THIRDS)
        self.configure(**factory)

    def configure(self, models: list[Any] | None = None, **factory: Any) -> None:
        station = read_yaml("stations/line.yaml")
        if models:
            station["models"] = models
        self.model_flags = [] if models else ["--model", MODEL]
        station["simulation"] = "built-in"
        station["factory"] = {"simulated_runs": True, **factory}
        step = {"command": ["sh", "thirds.sh", "{serial}"], "lit": True, "timeout_s": 600}
        station["steps"] = {"thirds": {**step, "measurements": {"third": {"min": 1}}}}
        station["plans"]["thirds"] = {"steps": ["edid", "thirds"]}
        (self.folder / "station.yaml").write_text(yaml.safe_dump(station))

    def run(self, *words: str) -> "subprocess.CompletedProcess[str]":
        line = [self.program, *words, "--data", "data", "--json"]
        return subprocess.run(
            line, cwd=self.folder, env=self.environment, capture_output=True, text=True, timeout=PATIENCE_S
        )

    def test(self, number: int, *flags: str) -> "subprocess.CompletedProcess[str]":
        return self.run("test", serial(number), "--station", "station.yaml", "--model", MODEL, "--fast", *flags)

    def sync(self) -> "subprocess.CompletedProcess[str]":
        return self.run("sync", "--station", "station.yaml")

    def serve(self) -> "subprocess.Popen[str]":
        """Its standard output goes to `answers`, and its standard error to `warnings`."""
        words = ["run", "--station", "station.yaml", *self.model_flags, "--plan", "thirds", "--fast", "--data", "data"]
        with (self.folder / "answers").open("a") as out, (self.folder / "warnings").open("a") as errors:
            service = subprocess.Popen(
                [self.program, *words, "--json"],
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=errors,
                text=True,
            )
        self.case.enterContext(service)
        self.case.addCleanup(service.kill)
        self.case.addCleanup(self.release)
        return service

    def answers(self) -> list[Any]:
        return [json.loads(line) for line in (self.folder / "answers").read_text().split("\n")[:-1]]

    def has_warned(self, text: str) -> bool:
        return text in (self.folder / "warnings").read_text()

    def records(self) -> list[Any]:
        return [json.loads(line) for line in self.run("report", "json").stdout.splitlines()]

    def hold(self) -> None:
        (self.folder / "begun").unlink(missing_ok=True)
        (self.folder / "hold").touch()

    def is_held(self) -> bool:
        return (self.folder / "begun").exists()

    def release(self) -> None:
        (self.folder / "hold").unlink(missing_ok=True)


def scan(service: "subprocess.Popen[str]", label: str) -> None:
    assert service.stdin is not None
    print(label, file=service.stdin, flush=True)
