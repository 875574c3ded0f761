"""Works the operator's console through a pseudo-terminal, as a scanner would."""

import os
import select
import subprocess
import sys
import termios
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import Self

from harness import PANELCHECK, SIMULATED_LINE

PATIENCE_S, POLL_S = 60, 0.0003
# The console waits 45 ms to see that a burst has ended, unless a key follows that no scanner sends. Home does nothing.
HOME, QUIT = b"\x1b[H", b"\x11"


class Console:
    def __init__(self, data: Path) -> None:
        self.data, self.screen = data, b""
        self.terminal, theirs = os.openpty()
        termios.tcsetwinsize(theirs, (40, 120))
        self.launched = time.perf_counter()
        self.process = subprocess.Popen(
            [PANELCHECK, "run", *SIMULATED_LINE, "--operator", "bench", "--data", str(data)],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            start_new_session=True,
            env={**os.environ, "TERM": "xterm-256color"},
        )
        os.close(theirs)
        self.proc = Path(f"/proc/{self.process.pid}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self.process.poll() is None:
                os.write(self.terminal, QUIT)
                self.wait_for(lambda: self.process.poll() is not None)
        finally:
            self.process.kill()
            self.process.wait()
            os.close(self.terminal)

    def start(self) -> float:
        """Waits until it is ready for a scan, and gives the seconds since its launch."""
        self.wait_for(lambda: b"SIMULATED" in self.screen and self.is_idle())
        return time.perf_counter() - self.launched

    def test(self, serial: str) -> float:
        """Gives the seconds from the scan until the run is saved and it is ready for the next."""
        files = [self.data / f"{date.today() + timedelta(days)}.csv" for days in (0, 1)]

        def written() -> int:
            return sum(file.stat().st_size for file in files if file.exists())

        before, began = written(), time.perf_counter()
        os.write(self.terminal, serial.encode() + b"\r" + HOME)
        self.wait_for(lambda: written() > before and self.is_idle())
        return time.perf_counter() - began

    def is_idle(self) -> bool:
        """In virtual time nothing sleeps but to wait for a key; a wait for the disk is state D, and not S."""
        # A thread may wake one that has been looked at and then go to sleep itself, so they are looked at thrice.
        threads = 3 * list((self.proc / "task").iterdir())
        asleep = all((thread / "stat").read_text().rpartition(")")[2].split()[0] == "S" for thread in threads)
        return asleep and not select.select([self.terminal], [], [], 0)[0]

    def wait_for(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while True:
            has_ended = self.process.poll() is not None
            try:
                if select.select([self.terminal], [], [], POLL_S)[0]:
                    self.screen = self.screen[-65536:] + os.read(self.terminal, 65536)
                if condition():
                    return
            except OSError:
                # It is ending, and its terminal or its threads are gone.
                if has_ended and condition():
                    return
            if has_ended or time.monotonic() > deadline:
                sys.exit(f"the console {'ended' if has_ended else 'is stuck'}; it last wrote {self.screen[-1000:]!r}")
