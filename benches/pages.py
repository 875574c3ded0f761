"""How the pages of `serve` grow with the records, and what twenty browsers cost a station.

`pages.py sqlite` and `pages.py postgres` measure one kind of database only.
"""

import csv
import http.client
import io
import itertools
import json
import multiprocessing
import os
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import quote, urlsplit

from harness import PANELCHECK, STATIONS, Command, Table, duration, medians, output, scratch, serial, setting
from terminal import Console

SIZES = setting("BENCH_SMALL", 100_000), setting("BENCH_LARGE", 1_000_000)
REPEATS = setting("BENCH_REPEATS", 31)
BROWSERS, MOST_MIB = 20, 150
PASSWORD = "only-for-benchmarks"


class View:
    """A running `serve`."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdout
        self.pid = process.pid
        self.address = urlsplit(json.loads(process.stdout.readline())["url"]).netloc

    def fetch(self, path: str) -> tuple[int, str]:
        connection = http.client.HTTPConnection(self.address, timeout=120)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode("utf-8-sig")
        finally:
            connection.close()

    def time(self, path: str) -> float:
        began = time.perf_counter()
        status, _ = self.fetch(path)
        if status != 200:
            sys.exit(f"{path}: status {status}")
        return time.perf_counter() - began

    def rows(self, path: str) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self.fetch(path)[1])))[1:]

    def settle(self) -> None:
        """Waits until the server has read its lots, which it does once, beside the requests."""
        while (answer := self.fetch("/lots"))[0] != 200 or "alert warning" in answer[1]:
            time.sleep(1)

    def paths(self) -> dict[str, str]:
        """Chooses the latest panel that failed, and the latest lot that was accepted."""
        panel = self.rows("/runs?verdict=FAIL&table=runs")[0][1]
        lot = next(row[0] for row in self.rows("/lots?table=closed") if row[1] == "ACCEPT")
        code = panel.replace("-", "")
        return {
            "The front page": "/",
            "A panel": f"/unit/{quote(panel)}",
            "A lot": f"/lot/{quote(lot)}",
            "A search for the end of a serial ID": f"/search?q={code[-10:]}",
            "A search for its middle": f"/search?q={code[1:-1]}",
        }

    def peak_mib(self) -> float:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())
        assert found
        return int(found[1]) / 1024


@contextmanager
def serving(source: Command) -> Iterator[View]:
    command = [PANELCHECK, "serve", "--json", "--listen", "127.0.0.1:0", *source]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            view = View(process)
            view.settle()
            yield view
        finally:
            process.kill()


def fill(address: str, sync: Command) -> None:
    """Copies the records without `measurements`. Only BI tools read those rows, and they would double the time."""

    def sql(*statements: str) -> bool:
        command = ["psql", address, "-q", *(f"--command={statement}" for statement in statements)]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    for quicker in ("fsync = off", "full_page_writes = off", "max_wal_size = '4GB'", "default_toast_compression = lz4"):
        sql(f"ALTER SYSTEM SET {quicker}", "SELECT pg_reload_conf()")
    sql("CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'")
    skip = (
        "CREATE OR REPLACE TRIGGER skip BEFORE INSERT ON panelcheck.measurements FOR EACH ROW EXECUTE FUNCTION skip()"
    )
    with subprocess.Popen(sync, stdout=subprocess.DEVNULL) as copying:
        while not sql(skip) and copying.poll() is None:
            time.sleep(0.2)
    # A site's server does this by itself, within minutes.
    if copying.returncode != 0 or not sql("VACUUM ANALYZE"):
        sys.exit("the records could not be copied to PostgreSQL")


@contextmanager
def central(data: Path) -> Iterator[Path]:
    """Copies a folder to a PostgreSQL of its own, and gives a station file that names it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # The server's user may not be able to enter the project's folder.
    with tempfile.TemporaryDirectory() as temporary:
        folder = data.with_suffix(".postgres") if "BENCH_KEEP" in os.environ else Path(temporary)
        folder.mkdir(exist_ok=True)

        def server(action: str) -> None:
            output(["bash", STATIONS.parent / ".ci/postgres.sh", action, folder, str(port), PASSWORD], keep=False)

        try:
            if not (folder / "data").exists():
                server("create")
            server("start")
            station = data.with_suffix(".yaml")
            entry = f"{{address: 'postgresql://qa@127.0.0.1:{port}/postgres', tls: false}}"
            station.write_text(f"{(STATIONS / 'line.yaml').read_text()}simulation: built-in\ncentral: {entry}\n")
            address = f"postgresql://qa:{PASSWORD}@127.0.0.1:{port}/postgres"
            fill(address, [PANELCHECK, "sync", "--station", station, "--data", data])
            yield station
        finally:
            server("stop")


def judge_growth(database: str, views: list[View]) -> Table:
    table = Table(f"Runs in {database}", *(f"{size:,}" for size in SIZES), "Ratio")
    paths = [view.paths() for view in views]
    for title in paths[0]:
        trials = [partial(view.time, each[title]) for view, each in zip(views, paths, strict=True)]
        small, large = medians(REPEATS, *trials)
        cells = duration(small), duration(large), f"{large / small:.2f}"
        table.judge(title, *cells, target="≤ 1.5", met=large <= 1.5 * small)
    peaks = [view.peak_mib() for view in views]
    cells_mib = [f"{peak:.0f} MiB" for peak in peaks]
    table.judge("Peak memory", *cells_mib, "", target=f"< {MOST_MIB} MiB", met=max(peaks) < MOST_MIB)
    print()
    return table


def browse(view: View, paths: list[str]) -> None:
    """Asks for pages without a pause. Real browsers are on other computers, so these yield the processor."""
    os.nice(19)

    def one_browser(first: int) -> None:
        for path in itertools.islice(itertools.cycle(paths), first, None):
            view.time(path)

    threads = [threading.Thread(target=one_browser, args=[number]) for number in range(BROWSERS)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def judge_station(data: Path) -> Table:
    table = Table(f"{SIZES[0]:,} runs", "Alone", f"With {BROWSERS} browsers", "Ratio")
    panels = map(serial, itertools.count(1))
    alone, busy, peak = [], [], 0.0
    with Console(data) as console:
        console.start()
        for _ in range(3):
            alone += [console.test(next(panels)) for _ in range(REPEATS)]
            with serving(["--data", data]) as view:
                browsers = multiprocessing.Process(target=browse, args=[view, list(view.paths().values())])
                browsers.start()
                time.sleep(2)
                busy += [console.test(next(panels)) for _ in range(REPEATS)]
                if not browsers.is_alive():
                    sys.exit("the browsers were refused")
                browsers.kill()
                peak = max(peak, view.peak_mib())
    one, other = statistics.median(alone), statistics.median(busy)
    cells = duration(one), duration(other), f"{other / one:.2f}"
    table.judge("Scan to saved run", *cells, target="≤ 1.5", met=other <= 1.5 * one)
    table.judge("Peak memory of `serve`", "", f"{peak:.0f} MiB", "", target=f"< {MOST_MIB} MiB", met=peak < MOST_MIB)
    print()
    return table


def main() -> None:
    os.environ["PANELCHECK_PG_PASSWORD"] = PASSWORD
    kinds = sys.argv[1:] or ["sqlite", "postgres"]
    tables = []
    with scratch() as folder:
        pasts = Path(os.environ.get("BENCH_KEEP", folder))
        stores = [pasts / f"past-{size}" for size in SIZES]
        for data, size in zip(stores, SIZES, strict=True):
            if not data.exists():
                output([PANELCHECK, "sim", "history", "--runs", str(size), "--data", data])
            output([PANELCHECK, "report", "summary", "--date", "today", "--data", data])
        os.sync()
        if "sqlite" in kinds:
            with ExitStack() as stack:
                tables.append(
                    judge_growth("SQLite", [stack.enter_context(serving(["--data", each])) for each in stores])
                )
            shutil.copytree(stores[0], folder / "line")
            output([PANELCHECK, "report", "summary", "--data", folder / "line"])
            tables.append(judge_station(folder / "line"))
        if "postgres" in kinds:
            with ExitStack() as stack:
                stations = [stack.enter_context(central(data)) for data in stores]
                views = [stack.enter_context(serving(["--central", station])) for station in stations]
                tables.append(judge_growth("PostgreSQL", views))
    sys.exit(int(any(table.missed for table in tables)))


if __name__ == "__main__":
    main()
