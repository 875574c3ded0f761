"""Follows the desk bench's guide in a guest, with the real kernel's DRM and the real `spotread`.

The arguments are QEMU's command line. This script is the person at the bench, the panel and the meter.
"""

import json
import re
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import panel
import specbos
from guest import HEIGHT, WIDTH, Guest

# QEMU's EDID gives this size.
WIDTH_MM, HEIGHT_MM = 346, 195
LIMITS = "limits/GUEST.yaml"
STATION = "stations/desk.yaml"
TEST = f"panelcheck test GUEST00001 --station {STATION}"
ANSWERS = {
    "Which one is the panel": "1",
    "What is the panel's model": "GUEST",
    "Measure with a colorimeter": "y",
    "What is the datasheet's minimum luminance": "200",
}
# Each of these steps asks whether its pattern is on the screen.
STEPS = {"fine": "subpixel-chequer:1", "odd": "rgb:1,127,254"}
BEGAN = time.monotonic()


def proven(what: str) -> None:
    print(f"ok at {time.monotonic() - BEGAN:.0f} s: {what}", flush=True)


class Desk:
    def __init__(self, guest: Guest) -> None:
        self.guest = guest
        self.place = (WIDTH // 2, HEIGHT // 2)
        self.measured: list[str | None] = []
        self.inspected: list[str | None] = []
        threading.Thread(target=specbos.serve, args=(guest.serial_port, self.measure), daemon=True).start()

    def measure(self) -> specbos.Xyz:
        picture = self.guest.screen()
        self.measured.append(panel.name_of(picture))
        return panel.light(picture, *self.place)

    def obey(self, line: str) -> None:
        if line.startswith("Put the meter"):
            x_mm, y_mm = map(float, re.findall(r"([\d.]+) mm", line))
            self.place = (round(x_mm / WIDTH_MM * WIDTH), round(y_mm / HEIGHT_MM * HEIGHT))
        if asked := re.match(r"Look for defects on (\S+)\. ", line):
            self.inspected.append(panel.name_of(self.guest.screen()))
            assert self.inspected[-1] == asked[1], f"the screen is not exactly {asked[1]}"
        if asked := re.search(r"[Ii]s it (\S+)\?", line):
            self.inspected.append(panel.name_of(self.guest.screen()))
            self.guest.type("y" if self.inspected[-1] == asked[1] else "n")
        elif "press Enter" in line:
            self.guest.type("")

    def test(self, status: int, flags: str = f"--model {LIMITS}", before: str = "") -> Any:
        said = self.guest.run(f"{before} {TEST} --json {flags}", status, self.obey)
        return json.loads(next(line for line in said.splitlines() if line.startswith("{")))


def set_up(desk: Desk) -> None:
    def answer(line: str) -> None:
        for question, typed in ANSWERS.items():
            if line.startswith(question):
                return desk.guest.type(typed)
        desk.obey(line)

    said = desk.guest.run("panelcheck setup", on_line=answer)
    assert "Linux DRM, bochs-drm, Virtual-1" in said and "JETI_SB1211" in said
    proven("setup found the connector, and doctor found the card and the meter")
    desk.guest.run(f"sed -i '/luminance/s/visual]/visual, {', '.join(STEPS)}]/; $a steps:' {STATION}")
    row = 'fine.level: {show: "subpixel-chequer:1", read: luminance, min: 100, unit: cd/m2}'
    desk.guest.run(f"sed -i 's|^limits:.*|&\\n  {row}|' {LIMITS}")
    for name, pattern in STEPS.items():
        step = f'  {name}: {{ask: "Is it {pattern}?", lit: true, pattern: "{pattern}"}}'
        desk.guest.run(f"echo '{step}' >>{STATION}")


def whole_run(desk: Desk) -> None:
    desk.measured.clear()
    # The console writes all the while, and none of that may reach the screen.
    run = desk.test(0, before='while sleep 1; do date; done >/dev/tty1 & trap "kill $!" EXIT;')
    assert set(desk.measured + desk.inspected) == set(panel.PICTURES), (desk.measured, desk.inspected)
    proven(f"every pixel was right at {len(desk.measured)} readings and {len(desk.inspected)} inspections")

    values = {row["name"]: row["value"] for row in run["measurements"]}
    expected = {"luminance.centre": 250, "contrast.ratio": 1000, "color.white.x": 0.3127, "fine.level": 125.1}
    for name, value in expected.items():
        assert abs(values[name] / value - 1) < 0.002, (name, values[name])
    edid = desk.guest.run("od -An -v -tx1 /sys/class/drm/card0-Virtual-1/edid | tr -d ' \\n'; echo")
    assert run["facts"]["edid"] == edid.strip() and not run["simulated"]
    assert "PASS" in desk.guest.run("panelcheck history GUEST00001")
    proven(f"a PASS is recorded, with the kernel's EDID and spotread's figures; not tested: {run['not_tested']}")


def screen_comes_back(desk: Desk) -> None:
    """A station with no meter is stopped in front of a pattern."""
    guest = desk.guest
    guest.run(f"sed -i '/^meter:/d' {STATION}")
    guest.run("(clear; echo the console) >/dev/tty1; sleep 1")
    console = guest.screen()
    assert panel.name_of(console) is None
    # While another program has the device open, the kernel does not bring its console back by itself.
    for signal, status, meanwhile in (("KILL", 137, ""), ("TERM", 4, "exec 3</dev/dri/card0;")):
        guest.run("rm -f keys; mkfifo keys; : >said")
        said = guest.run(
            f"{TEST} --model {LIMITS} --plan eyes <keys 2>said & exec 4>keys; echo >&4; "
            f"until grep -q defects said; do sleep 0.2; done; {meanwhile} echo shown; read go; "
            f"kill -{signal} $!; wait $!; echo ended $?; sleep 1; echo after; read go",
            on_line=lambda line: check_screen(guest, line, console),
        )
        assert f"ended {status}" in said
        proven(f"the console came back after SIG{signal}")


def check_screen(guest: Guest, line: str, console: bytes) -> None:
    if line in ("shown", "after"):
        assert (guest.screen() == console) == (line == "after"), f"the screen is wrong: {line}"
        guest.type("")


def refusals(desk: Desk) -> None:
    # The first to open a card is its master, as a desktop is.
    run = desk.test(3, f"--model {LIMITS} --plan eyes", before="exec 3<>/dev/dri/card0;")
    assert run["trouble"] == "busy" and "a desktop" in run["reason"]
    proven(f"a card that is held gave ERROR: {run['reason']}")

    # The card offers this mode too, and does not prefer it.
    desk.guest.run(f"sed 's/^resolution:.*/resolution: {{width: 1024, height: 768}}/; /^edid:/,$d' {LIMITS} >xga.yaml")
    desk.guest.run(f"sed -i 's/^    connector: .*/&\\n    converter: true/' {STATION}")
    run = desk.test(3, "--model xga.yaml --plan eyes")
    assert run["trouble"] == "wrong-instrument" and "edid" in run["not_tested"]
    proven(f"another resolution gave ERROR: {run['reason']}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        guest = Guest(sys.argv[1:], Path(folder))
        try:
            desk = Desk(guest)
            guest.read_until_status()
            for proof in (set_up, whole_run, screen_comes_back, refusals):
                proof(desk)
        finally:
            guest.close()


if __name__ == "__main__":
    main()
