"""An oscilloscope on PyVISA, as a panelcheck digitizer. It needs pyvisa, and a VISA library or pyvisa-py.

    instruments:
      scope: {driver: plugin, command: [python3, plugins/scope.py, "TCPIP::192.0.2.10::5555::SOCKET"]}

As it stands it speaks to a Rigol DS1000Z, which `panelcheck sim serve` can play. For another, rewrite `Scope`.
An exception ends the program: the station gives an ERROR that quotes it, and restarts it for the next panel.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import pyvisa
from pyvisa.resources import MessageBasedResource

Params = dict[str, Any]

DIVISIONS = 12
BEFORE_TRIGGER = 0.2  # divisions
MOST_PER_READ = 250_000


def knob(least: float) -> float:
    """Rounds `least` up to 1, 2, 5 or 10 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)


class Scope:
    def __init__(self, address: str) -> None:
        # It is opened by its address, because listing resources would search the network.
        visa = pyvisa.ResourceManager().open_resource(address, read_termination="\n", write_termination="\n")
        assert isinstance(visa, MessageBasedResource)
        visa.timeout = 10_000
        self.visa = visa
        self.signals: list[Params] = []
        self.points = 0

    def send(self, *commands: str) -> None:
        for command in commands:
            self.visa.write(command)
        if int((error := self.visa.query(":SYST:ERR?")).split(",")[0]) != 0:
            raise ValueError(f"the scope refused one of {commands}: {error}")

    def await_status(self, wanted: str) -> None:
        """The station keeps the deadline."""
        while self.visa.query(":TRIG:STAT?") != wanted:
            time.sleep(0.005)

    def identify(self, _: Params) -> Params:
        return {"identity": self.visa.query("*IDN?")}

    def setup(self, _: Params) -> Params:
        """Clears what a person may have left on, such as averaging or an inverted channel."""
        self.visa.write("*RST")
        while self.visa.query("*OPC?") != "1":
            time.sleep(0.05)
        return {}

    def start(self, asked: Params) -> Params:
        """Returns once it is recording. Each signal's `low` and `high` are volts at the socket, and must not clip."""
        self.signals = asked["signals"]
        self.send("*CLS", ":RUN", *(f":CHAN{number}:DISP OFF" for number in range(1, 5)))
        for signal in self.signals:
            at = f":CHAN{signal['channel']}"
            volts = knob((signal["high"] - signal["low"]) / 8.5)
            centre = signal["low"] + 4 * volts
            self.send(
                f"{at}:DISP ON", f"{at}:PROB 1", f"{at}:COUP DC", f"{at}:SCAL {volts:g}", f"{at}:OFFS {-centre:g}"
            )
            # The trigger is forced, so its level is put out of reach.
            self.send(f":TRIG:EDGE:SOUR CHAN{signal['channel']}", f":TRIG:EDGE:LEV {centre + 4.8 * volts:g}")
        division = knob(asked["length_s"] / (DIVISIONS - BEFORE_TRIGGER))
        share = (1, 2, 4, 4)[len(self.signals) - 1]
        depths = [depth // share for depth in (12_000, 120_000, 1_200_000)]
        self.points = next((n for n in depths if DIVISIONS * division / n <= asked["interval_s"]), depths[-1])
        offset = division * (DIVISIONS / 2 - BEFORE_TRIGGER)
        self.send(f":TIM:SCAL {division:g}", f":TIM:OFFS {offset:g}", f":ACQ:MDEP {self.points}", ":STOP")
        self.await_status("STOP")
        self.send(":SING")
        self.await_status("WAIT")
        while self.visa.query(":TRIG:STAT?") == "WAIT":
            self.visa.write(":TFOR")
        return {}

    def finish(self, _: Params) -> Params:
        self.await_status("STOP")
        signals = {}
        for signal in self.signals:
            self.send(f":WAV:SOUR CHAN{signal['channel']}", ":WAV:MODE RAW", ":WAV:FORM BYTE")
            interval, _x, _x0, step, origin, reference = self.visa.query_ascii_values(":WAV:PRE?")[4:]
            codes: list[float] = []
            while len(codes) < self.points:
                last = min(self.points, len(codes) + MOST_PER_READ)
                self.send(":WAV:STAR 1", f":WAV:STOP {last}", f":WAV:STAR {len(codes) + 1}")
                codes += self.visa.query_binary_values(":WAV:DATA?", datatype="B")
            samples = [round((code - origin - reference) * step, 6) for code in codes]
            signals[signal["signal"]] = {"samples": samples, "clipped": min(codes) <= 1 or max(codes) >= 254}
        return {"interval_s": interval, "signals": signals}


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
    scope = Scope(sys.argv[1])
    serve(
        {
            "identify": scope.identify,
            "setup": scope.setup,
            "digitizer.start": scope.start,
            "digitizer.finish": scope.finish,
        }
    )
