"""`analyze image` on photographs rendered as if hand-held: good panels that it refuses, and bad ones that it passes.

The spread of views and cameras is our own estimate. docs/evidence/refusals.md lists it.
"""

import importlib
import json
import math
import os
import struct
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from harness import MODEL, PANELCHECK, Table, scratch, setting

cv2: Any = importlib.import_module("cv2")
np: Any = importlib.import_module("numpy")
Array = Any
Random = Any

COLUMNS, ROWS = 1366, 768
WIDTH_MM, HEIGHT_MM = 309.4, 173.95
FILM_DIAGONAL_MM = math.hypot(36, 24)
X_MM = ((np.arange(COLUMNS) + 0.5) * WIDTH_MM / COLUMNS)[None, :]
Y_MM = ((np.arange(ROWS) + 0.5) * HEIGHT_MM / ROWS)[:, None]
# The linear blue, green and red that the camera sees of each pattern.
TINTS = {"white": (1.0, 0.95, 0.9), "grey": (1.0, 0.95, 0.9), "green": (0.1, 1.0, 0.15)}
MOST_REFUSED = 0.02


def spot(x_mm: float, y_mm: float, width_mm: float) -> Array:
    """A Gaussian of this width at half its height."""
    return 0.5 ** (((X_MM - x_mm) ** 2 + (Y_MM - y_mm) ** 2) / (width_mm / 2) ** 2)


def good(random: Random) -> Array:
    across, down = 2 * X_MM / WIDTH_MM - 1, 2 * Y_MM / HEIGHT_MM - 1
    dome = random.uniform(0.02, 0.09) * across**2 + random.uniform(0.02, 0.07) * down**2
    return 1 - dome + random.uniform(-0.02, 0.02) * across + random.uniform(-0.03, 0.03) * down


def dark_corner(random: Random) -> Array:
    corner = spot(random.choice([0, WIDTH_MM]), random.choice([0, HEIGHT_MM]), 140)
    return good(random) * (1 - random.uniform(0.4, 0.6) * corner)


def dead_band(least: float, most: float) -> Callable[[Random], Array]:
    """Along any edge, and as a share of the panel's width or height."""

    def panel(random: Random) -> Array:
        light = good(random)
        turned = np.rot90(light, random.integers(4))
        turned[: math.ceil(random.uniform(least, most) * len(turned))] = 0.002
        return light

    return panel


def dead_line(random: Random) -> Array:
    light = good(random)
    turned = np.rot90(light, random.integers(2))
    turned[random.integers(8, len(turned) - 8)] = 0.002
    return light


def shadow(depths: tuple[float, float], widths_mm: tuple[float, float]) -> Callable[[Random], Array]:
    def panel(random: Random) -> Array:
        place = random.uniform(0.2, 0.8, 2) * [WIDTH_MM, HEIGHT_MM]
        return good(random) * (1 - random.uniform(*depths) * spot(place[0], place[1], random.uniform(*widths_mm)))

    return panel


def dark_dots(random: Random) -> Array:
    light = good(random)
    light[random.integers(20, ROWS - 20, 6), random.integers(20, COLUMNS - 20, 6)] = 0.002
    return light


class Case(NamedTuple):
    name: str
    pattern: str
    panel: Callable[[Random], Array]
    # Its number of photographs for each 100 of a good panel on white.
    share: int


GOOD = [Case("Good", "white", good, 100), Case("Good", "grey", good, 25), Case("Good", "green", good, 25)]
BAD = [
    Case("A corner 40 % to 60 % dark", "white", dark_corner, 5),
    Case("A dead band of 1.5 % to 4 %", "white", dead_band(0.015, 0.04), 15),
    Case("A dead band of 0.5 % to 1.5 %", "white", dead_band(0.005, 0.015), 15),
    Case("A dead line", "white", dead_line, 5),
    Case("A patch of 5 % to 10 %, 10 to 30 mm wide", "grey", shadow((0.05, 0.1), (10, 30)), 5),
    Case("A shadow of 15 % to 30 %, 60 to 140 mm wide", "grey", shadow((0.15, 0.3), (60, 140)), 10),
    Case("Six dark dots", "green", dark_dots, 5),
]


class View(NamedTuple):
    width: int
    height: int
    # As on 35 mm film.
    focal_mm: float
    # From millimetres about the panel's centre to pixels.
    homography: Array


def hand_held(random: Random, width: int) -> View:
    """Draws again until the whole panel is in the frame, as a person would aim again."""
    height = width * 3 // 4
    diagonal = math.hypot(width, height)
    while True:
        focal_mm = math.exp(random.uniform(math.log(26), math.log(85)))
        focal = focal_mm * diagonal / FILM_DIAGONAL_MM
        distance_mm = focal * WIDTH_MM / (random.uniform(0.6, 0.88) * width)
        axis = random.normal([width / 2, height / 2], 0.003 * diagonal)
        camera = np.array([[focal, 0, axis[0]], [0, focal, axis[1]], [0, 0, 1]])
        turn = cv2.Rodrigues(np.radians(random.normal(0, [3, 3, 1.5])))[0]
        homography = camera @ np.c_[turn[:, :2], [*random.normal(0, 12, 2), distance_mm]]
        corners = np.array([[x * WIDTH_MM / 2, y * HEIGHT_MM / 2, 1] for x in (-1, 1) for y in (-1, 1)]) @ homography.T
        shares = corners[:, :2] / corners[:, 2:] / [width, height]
        if shares.min() > 0.02 and shares.max() < 0.98:
            return View(width, height, focal_mm, homography)


def exposed(random: Random, panel: Array, view: View) -> Array:
    """The light on the sensor, as a share of its full scale."""
    y, x = np.ogrid[: view.height, : view.width]
    x, y = (x + 0.5 - view.width / 2).astype("f4"), (y + 0.5 - view.height / 2).astype("f4")
    squared_radius = (x**2 + y**2) / ((view.width**2 + view.height**2) / 4)
    stretch = 1 + float(random.uniform(-0.02, 0.02)) * squared_radius
    x, y = x * stretch + view.width / 2, y * stretch + view.height / 2
    # Each of the panel's pixels is drawn as four, so that it stays a square.
    to_drawing = np.array(
        [[2 * COLUMNS / WIDTH_MM, 0, COLUMNS - 0.5], [0, 2 * ROWS / HEIGHT_MM, ROWS - 0.5], [0, 0, 1]]
    )
    back = (to_drawing @ np.linalg.inv(view.homography)).astype("f4")
    across, down, depth = (row[0] * x + row[1] * y + row[2] for row in back)
    drawing = cv2.resize(panel.astype("f4"), None, fx=2, fy=2, interpolation=cv2.INTER_NEAREST)
    light = cv2.remap(drawing, across / depth, down / depth, cv2.INTER_LINEAR)
    light = cv2.GaussianBlur(light, (0, 0), random.uniform(0.6, 1.6))
    light *= float(random.uniform(0.3, 0.7)) * (1 - float(random.uniform(0, 0.15)) * squared_radius)
    light += float(random.uniform(0.0005, 0.008))
    noise = float(random.uniform(0.003, 0.015)) * np.sqrt(0.5 * light) + 0.0003
    return light + random.standard_normal(light.shape, "f4") * noise


def exif_segment(focal_mm: float) -> bytes:
    """It holds FocalLengthIn35mmFilm, in the Exif directory."""
    first = struct.pack("<HHHIII", 1, 0x8769, 4, 1, 26, 0)
    second = struct.pack("<HHHIII", 1, 0xA405, 3, 1, round(focal_mm), 0)
    body = b"Exif\0\0II*\0\x08\0\0\0" + first + second
    return b"\xff\xe1" + struct.pack(">H", len(body) + 2) + body


def developed(random: Random, light: Array, pattern: str) -> bytes:
    """A sharpened sRGB JPEG."""
    levels = np.linspace(0, 1, 65536)
    amount, radius = float(random.uniform(0, 1)), random.uniform(0.8, 2.5)
    counts = (65535 * light.clip(0, 1)).astype("u2")
    planes = []
    for tint in TINTS[pattern]:
        tinted = tint * levels
        curve = np.where(tinted <= 0.0031308, 12.92 * tinted, 1.055 * tinted ** (1 / 2.4) - 0.055)
        coded = (255 * curve).astype("f4")[counts]
        coded += amount * (coded - cv2.GaussianBlur(coded, (0, 0), radius))
        planes.append(coded.round().clip(0, 255).astype("u1"))
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(80, 97))]
    return bytes(cv2.imencode(".jpg", cv2.merge(planes), quality)[1])


def photograph(case: Case, seed: list[int]) -> bytes:
    random = np.random.default_rng(seed)
    panel = case.panel(random)
    # The manual asks for 12 megapixels where dots are judged.
    view = hand_held(random, 4032 if case.pattern == "green" else int(random.choice([2048, 3264, 4032])))
    light = exposed(random, panel, view)
    kind = random.random()
    if kind < 0.2:
        return bytes(cv2.imencode(".png", (65535 * light.clip(0, 1)).round().astype("u2"))[1])
    jpeg = developed(random, light, case.pattern)
    if kind < 0.6:
        return jpeg
    return jpeg[:2] + exif_segment(view.focal_mm) + jpeg[2:]


def verdict(file: Path, pattern: str) -> tuple[str, str]:
    """Gives the verdict and the reasons for it."""
    command = [PANELCHECK, "analyze", "image", str(file), "--json", "--model", MODEL, "--pattern", pattern]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode not in (0, 1, 2, 3):
        sys.exit(f"{file}: exit status {done.returncode}\n{done.stderr}")
    if not done.stdout:
        return "ERROR", done.stderr.strip()
    result = json.loads(done.stdout)
    notes = [f"{each['name']}: {each['note']}" for each in result["measurements"] if each["verdict"] != "PASS"]
    return result["verdict"], result["reason"] or "; ".join(notes)


def verdicts(case: Case, folder: Path) -> list[str]:
    """Each wrong verdict is explained on standard error."""
    seed, number = setting("BENCH_SEED", 1), (GOOD + BAD).index(case)
    found = []
    for index in range(math.ceil(case.share * setting("BENCH_PHOTOGRAPHS", 100) / 100)):
        file = folder / f"{seed}-{number}-{index}"
        if not file.exists():
            file.write_bytes(photograph(case, [seed, number, index]))
        word, why = verdict(file, case.pattern)
        if (word == "PASS") != (case in GOOD):
            print(f"{file.name} ({case.name}, {case.pattern}): {word} {why}", file=sys.stderr)
        found.append(word)
    return found


def cells(name: str, pattern: str, found: list[str]) -> list[str]:
    return [name, pattern, str(len(found)), *(str(found.count(word)) for word in ("PASS", "FAIL", "ERROR"))]


def main() -> None:
    table = Table("Panel", "Pattern", "Photographs", "PASS", "FAIL", "ERROR")
    with scratch() as temporary:
        # Photographs that are kept need not be rendered again for another build.
        folder = Path(os.environ.get("BENCH_KEEP", temporary))
        all_good = []
        for case in GOOD:
            found = verdicts(case, folder)
            table.note(*cells(case.name, case.pattern, found))
            all_good += found
        met = all_good.count("ERROR") < MOST_REFUSED * len(all_good) and "FAIL" not in all_good
        table.judge(*cells("Good", "all three", all_good), target="ERROR < 2 %, no FAIL", met=met)
        for case in BAD:
            found = verdicts(case, folder)
            table.judge(*cells(case.name, case.pattern, found), target="no PASS", met="PASS" not in found)
    table.exit()


if __name__ == "__main__":
    main()
