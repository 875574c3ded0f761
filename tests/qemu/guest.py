"""A QEMU guest with a screen and a USB serial port, and a shell on its console."""

import json
import os
import re
import select
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

WIDTH, HEIGHT = 1366, 768
PATIENCE_S = 120


def listen(path: Path) -> socket.socket:
    server = socket.socket(socket.AF_UNIX)
    server.bind(str(path))
    server.listen()
    server.settimeout(PATIENCE_S)
    return server


class Guest:
    def __init__(self, qemu: list[str], folder: Path) -> None:
        with listen(folder / "qmp") as qmp, listen(folder / "meter") as meter:
            devices = [
                *("-qmp", f"unix:{folder}/qmp"),
                *("-device", f"bochs-display,xres={WIDTH},yres={HEIGHT}"),
                *("-chardev", f"socket,id=meter,path={folder}/meter"),
                *("-device", "qemu-xhci", "-device", "usb-serial,chardev=meter"),
            ]
            self.process = subprocess.Popen([*qemu, *devices], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
            self.serial_port = meter.accept()[0]
            self.qmp = qmp.accept()[0].makefile("rw")
        self.dump = folder / "screen.ppm"
        self.dumping = threading.Lock()
        self.ask_qemu("qmp_capabilities")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()

    def ask_qemu(self, command: str, **arguments: str) -> None:
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.qmp, flush=True)
        while "return" not in (answer := json.loads(self.qmp.readline())):
            assert "error" not in answer, answer

    def screen(self) -> bytes:
        """Gives red, green and blue of every pixel, as the card scans them out."""
        with self.dumping:
            self.ask_qemu("screendump", filename=str(self.dump))
            _, size, _, pixels = self.dump.read_bytes().split(b"\n", 3)
        assert size == b"%d %d" % (WIDTH, HEIGHT), size
        # Some releases of QEMU pad each row to a multiple of four bytes.
        stride = len(pixels) // HEIGHT
        return b"".join(pixels[y * stride : y * stride + 3 * WIDTH] for y in range(HEIGHT))

    def type(self, line: str) -> None:
        assert self.process.stdin
        self.process.stdin.write(line.encode() + b"\n")

    def read_until_status(self, on_line: Callable[[str], None] = lambda _: None) -> tuple[int, str]:
        """Gives the exit status that the guest's shell prints, and all that came before it."""
        assert self.process.stdout
        deadline = time.monotonic() + PATIENCE_S
        lines: list[str] = []
        pending = b""
        while select.select([self.process.stdout], [], [], max(0, deadline - time.monotonic()))[0]:
            chunk = os.read(self.process.stdout.fileno(), 65536)
            assert chunk, "the guest has ended"
            *whole, pending = (pending + chunk).split(b"\n")
            for line in (each.decode(errors="replace").rstrip() for each in whole):
                if status := re.search(r"status of command: (\d+)$", line):
                    return int(status[1]), "\n".join(lines)
                print(f"  | {line[:200]}", file=sys.stderr)
                lines.append(line)
                on_line(line)
        raise TimeoutError(f"the guest is stuck at {pending!r}")

    def run(self, command: str, status: int = 0, on_line: Callable[[str], None] = lambda _: None) -> str:
        print(f"  $ {command}", file=sys.stderr)
        self.type(command)
        found, said = self.read_until_status(on_line)
        assert found == status, f"`{command}` ended with status {found}, and not {status}"
        return said
