"""A simulated JETI specbos 1211, with as much of its protocol as ArgyllCMS's `spotread` uses."""

import contextlib
import socket
from collections.abc import Callable

Xyz = tuple[float, float, float]

ACK, BEL = b"\x06", b"\x07"
FIXED = {
    b"*idn?": b"JETI_SB1211\r",
    b"*para:spnum?": b"spectrometer number: 1234\r",
    b"*para:wavbeg?": b"Predefined start wave: 380\r",
    b"*para:wavend?": b"Predefined end wave: 780\r",
    b"*contr:mhead?": b"mhead: 0\r",
    b"*contr:laser?": b"laser: 0\r",
    b"*fetch:sprad": b"0.003\r" * 404,
}


def serve(port: socket.socket, look: Callable[[], Xyz]) -> None:
    """Answers until the port closes. `look` gives the light at the moment of each measurement."""
    light = (0.0, 0.0, 0.0)
    pending = b""
    with contextlib.suppress(ConnectionError):
        while chunk := port.recv(256):
            *lines, pending = (pending + chunk).split(b"\r")
            for line in lines:
                # Bytes of the search for other makers' instruments may come first.
                command = b"*" + line.rpartition(b"*")[2].split(b" ")[0]
                if command == b"*init":
                    light = look()
                    port.sendall(ACK + BEL)
                elif command == b"*fetch:XYZ":
                    port.sendall(b"X: %f\rY: %f\rZ: %f\r" % light)
                else:
                    port.sendall(FIXED.get(command, ACK))
