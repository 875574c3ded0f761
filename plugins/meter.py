"""A luminance meter on a serial port, as a panelcheck plug-in. It needs pyserial.

    instruments:
      meter: {driver: plugin, command: [python3, plugins/meter.py, /dev/ttyUSB0]}

As it stands it speaks to a Topcon BM-7A, which `panelcheck sim serve` can play. For another meter, rewrite `Meter`.
An exception ends the program: the station gives an ERROR that quotes it, and restarts it for the next panel.
"""

import json
import sys
from collections.abc import Callable
from typing import Any

import serial

Params = dict[str, Any]


class Meter:
    def __init__(self, port: str) -> None:
        self.port = serial.Serial(port, baudrate=38400, timeout=10)  # copy the settings from the meter's menu

    def line(self) -> str:
        line = self.port.readline()
        if not line.endswith(b"\n"):
            raise TimeoutError("the meter does not answer")
        return str(line.decode("ascii").strip())

    def ask(self, command: str) -> list[str]:
        """Sends a command, and returns the lines between OK and END."""
        self.port.reset_input_buffer()  # an old reading must never answer a new question
        self.port.write(f"{command}\r\n".encode())
        if (first := self.line()) != "OK":
            raise ValueError(f"the meter answered {first} to {command}")
        return list(iter(self.line, "END"))

    def identify(self, _: Params) -> Params:
        return {"identity": f"Topcon {self.ask('WHO')[0]}, serial {self.ask('SRL')[0]}"}

    def setup(self, _: Params) -> Params:
        """Runs while the panel is dark. It may be left out, here and in the last line."""
        self.ask("CA")  # zeroes it
        return {}

    def read(self, _: Params) -> Params:
        """Takes a new reading, in cd/m2. The station moves on as soon as this returns."""
        lines = self.ask("ST")
        if lines[0] != "D0":
            return {"range": {"D1": "under", "D2": "over"}[lines[0]]}
        return {"luminance": float(lines[11]), "x": float(lines[15]), "y": float(lines[16])}


def serve(methods: dict[str, Callable[[Params], Params]]) -> None:
    """Answers one request a line. Anything else that is printed must go to standard error."""
    for line in sys.stdin:
        request = json.loads(line)
        reply = {"jsonrpc": "2.0", "id": request["id"]}
        method = methods.get(request["method"])
        if method is None:
            reply["error"] = {"code": -32601, "message": "no such method"}
        else:
            reply["result"] = method(request["params"])
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    meter = Meter(sys.argv[1])
    serve({"identify": meter.identify, "setup": meter.setup, "meter.read": meter.read})
