"""pyvisa-py against the three SCPI instruments."""

import unittest
from collections.abc import Sequence
from statistics import fmean

from pyvisa.resources import TCPIPSocket

from bench import Bench, wait_for

VCC = 3.3


class ScpiTest(unittest.TestCase):
    def assert_errors(self, instrument: TCPIPSocket, *codes: int) -> None:
        """The queue holds exactly these, oldest first."""
        queue = [int(instrument.query("SYSTem:ERRor?").split(",")[0]) for _ in range(len(codes) + 1)]
        self.assertEqual(queue, [*codes, 0])

    def assert_ramp(self, volts: Sequence[float], interval: float, rise: float) -> None:
        """From 0 V to VCC, taking `rise` seconds from 10 % to 90 %."""
        self.assertAlmostEqual(fmean(volts[:10]), 0, delta=0.05)
        self.assertAlmostEqual(fmean(volts[-100:]), VCC, delta=0.03)
        low, high = (next(at for at, each in enumerate(volts) if each > part * VCC) for part in (0.1, 0.9))
        self.assertAlmostEqual((high - low) * interval, rise, delta=0.05 * rise)


class N6705(ScpiTest):
    def setUp(self) -> None:
        self.analyser = Bench(self, "line").visa("analyser")

    def test_identity_and_modules(self) -> None:
        self.assertEqual(self.analyser.query("*IDN?").split(",")[:2], ["Keysight Technologies", "N6705C"])
        self.assertEqual(self.analyser.query("SYSTem:CHANnel:MODel? (@1:3)"), "N6781A,N6781A,N6785A")

    def test_a_ramp_reads_alike_in_text_and_both_byte_orders(self) -> None:
        analyser, fetch, slew = self.analyser, "FETCh:ARRay:VOLTage? (@1)", 330
        analyser.write(f"VOLT 0,(@1);:VOLT:SLEW {slew},(@1);:OUTP ON,(@1)")
        analyser.query("*OPC?")
        analyser.write("SENS:SWE:POIN 2000,(@1);:TRIG:ACQ:SOUR BUS,(@1);:INIT:ACQ (@1)")
        # In one message, so that a slow host cannot put the ramp outside the capture.
        analyser.write(f"*TRG;:VOLT {VCC},(@1)")
        in_text = analyser.query_ascii_values(fetch)
        analyser.write("FORMat REAL")
        big = analyser.query_binary_values(fetch, datatype="f", is_big_endian=True)
        analyser.write("FORMat:BORDer SWAPped")
        little = analyser.query_binary_values(fetch, datatype="f", is_big_endian=False)

        self.assertEqual(len(big), 2000)
        self.assertEqual(big, little)
        self.assertLess(max(abs(a - b) for a, b in zip(big, in_text, strict=True)), 1e-5)
        self.assert_ramp(big, float(analyser.query("SENS:SWE:TINT? (@1)")), 0.8 * VCC / slew)
        self.assert_errors(analyser)

    def test_refused_commands_are_queued_and_change_nothing(self) -> None:
        for command in ["VOLT 1.5,(@1)", "VOLT 99,(@1)", "VOLTS 2,(@1)", "VOLT 2"]:
            self.analyser.write(command)
        self.assert_errors(self.analyser, -222, -113, -109)
        self.assertEqual(float(self.analyser.query("VOLT? (@1)")), 1.5)

    def test_the_error_queue_overflows_and_clears(self) -> None:
        for _ in range(25):
            self.analyser.write("NONSENSE")
        self.assert_errors(self.analyser, *[-113] * 19, -350)
        self.analyser.write("NONSENSE")
        self.analyser.write("*CLS")
        self.assert_errors(self.analyser)


class Rigols(ScpiTest):
    def setUp(self) -> None:
        self.bench = Bench(self, "incoming")
        self.supply, self.scope = self.bench.visa("supply"), self.bench.visa("scope")

    def supply_vcc(self) -> None:
        self.supply.write(f":SOURce3:VOLTage {VCC}")
        self.supply.write(":OUTPut:STATe CH3,ON")
        wait_for("3.3 V", lambda: abs(float(self.supply.query(":MEASure:VOLTage? CH3")) - VCC) < 0.005)

    def test_identities(self) -> None:
        self.assertEqual(self.supply.query("*IDN?").split(",")[:2], ["RIGOL TECHNOLOGIES", "DP832"])
        self.assertEqual(self.scope.query("*IDN?").split(",")[:2], ["RIGOL TECHNOLOGIES", "DS1054Z"])

    def test_the_supply_trips_on_over_voltage(self) -> None:
        self.supply_vcc()
        state = ":OUTP? CH3;:OUTP:OVP:QUES? CH3"
        self.assertEqual(self.supply.query(state), "ON;NO")
        self.supply.write(":OUTP:OVP:VAL CH3,3.0;:OUTP:OVP CH3,ON")
        self.assertEqual(self.supply.query(state), "OFF;YES")
        self.assert_errors(self.supply)

    def test_the_scope_records_the_ramp_of_the_switch(self) -> None:
        scope, points, chunk = self.scope, 1_200_000, 240_000
        self.supply_vcc()
        # Six seconds from the trigger on, which leaves a slow host time to close the switch.
        scope.write(f":CHAN1:PROB 10;SCAL 0.5;OFFS -1.5;:TIM:SCAL 0.5;OFFS 3;:ACQ:MDEP {points};:SINGle")
        wait_for("the scope to arm", lambda: scope.query(":TRIGger:STATus?") == "WAIT")
        scope.query(":TFORce;*OPC?")
        self.bench.raise_pin(self.bench.station["supply"]["vcc"]["switch"])
        wait_for("the capture to end", lambda: scope.query(":TRIGger:STATus?") == "STOP")

        scope.write(":WAV:SOUR CHAN1;MODE RAW;FORM BYTE")
        interval, _, _, step, origin, reference = scope.query_ascii_values(":WAV:PRE?")[4:]
        codes: list[float] = []
        for first in range(1, points, chunk):
            scope.write(f":WAV:STAR {first};STOP {first + chunk - 1}")
            codes += scope.query_binary_values(":WAV:DATA?", datatype="B")
        self.assertEqual(len(codes), points)
        self.assert_ramp([(code - origin - reference) * step for code in codes], interval, 508e-6)
        self.assert_errors(scope)

    def test_each_has_its_own_error_queue(self) -> None:
        self.supply.write(":SOUR3:VOLT 6")
        self.scope.write(":ACQ:MDEP 1234")
        self.scope.write(":CHAN5:DISP ON")
        self.assert_errors(self.supply, -222)
        self.assert_errors(self.scope, -224, -113)
