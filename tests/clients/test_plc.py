"""A PLC and a fixture's I/O module, both played by pymodbus, and a scanner on a pseudo-terminal."""

import asyncio
import os
import pty
import signal
import struct
import threading
import tty
import unittest
from collections.abc import Coroutine
from typing import Any

from line import Station, is_good, scan, serial
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from bench import wait_for

COILS, INPUTS, REGISTERS = 1, 2, 3
STATION_BASE = 100
NOT_READY, READY, TESTING, DONE = range(4)
PASS, FAIL, ERROR, ABORTED, OFF_ROUTE, REFUSED = range(1, 7)


class Server:
    def __init__(self, test: unittest.TestCase) -> None:
        self.loop = asyncio.new_event_loop()
        threading.Thread(target=self.loop.run_forever, daemon=True).start()
        self.is_cut_off = False
        # How many of the next answers are exception 6.
        self.busy_answers = 0
        self.connections = 0
        self.server: Any = self.call(self.start())
        self.address = f"127.0.0.1:{self.server.transport.sockets[0].getsockname()[1]}"
        test.addCleanup(lambda: self.call(self.server.shutdown()))

    def call(self, work: Coroutine[Any, Any, Any]) -> Any:
        return asyncio.run_coroutine_threadsafe(work, self.loop).result()

    async def start(self) -> ModbusTcpServer:
        bits = [[SimData(0, count=16, values=False, datatype=DataType.BITS)] for _ in range(2)]
        words = [[SimData(0, count=128, values=0, datatype=DataType.REGISTERS)] for _ in range(2)]
        device = SimDevice(1, (bits[0], bits[1], words[0], words[1]))
        server = ModbusTcpServer(
            device, address=("127.0.0.1", 0), trace_packet=self.pass_packet, trace_connect=self.count
        )
        await server.serve_forever(background=True)
        return server

    def pass_packet(self, is_sent: bool, packet: bytes) -> bytes:
        if is_sent and self.busy_answers:
            self.busy_answers -= 1
            return packet[:4] + bytes([0, 3, packet[6], packet[7] | 0x80, 6])
        return b"" if self.is_cut_off else packet

    def count(self, is_connected: bool) -> None:
        self.connections += is_connected

    async def hang_up(self) -> None:
        for connection in list(self.server.active_connections.values()):
            connection.close()

    def read(self, table: int, address: int, count: int) -> list[int]:
        return [int(value) for value in self.call(self.server.async_getValues(1, table, address, count))][:count]

    def write(self, table: int, address: int, values: list[Any]) -> None:
        self.call(self.server.async_setValues(1, table, address, values))


class Plc(Server):
    def shown(self) -> list[int]:
        """State, cycle and code."""
        return self.read(REGISTERS, STATION_BASE + 1, 3)

    def ask(self, cycle: int, label: str) -> None:
        wait_for("ready", lambda: self.shown()[0] == READY)
        self.write(REGISTERS, 4, list(struct.unpack(">16H", label.encode().ljust(32, b"\0"))))
        self.write(REGISTERS, 0, [cycle, 1])

    def break_link(self, is_only_hung_up: bool) -> None:
        """Returns once the station has connected again."""
        before = self.connections
        if is_only_hung_up:
            self.call(self.hang_up())
        else:
            self.is_cut_off = True
        wait_for("a new connection", lambda: self.connections > before)
        self.is_cut_off = False

    def await_done(self, cycle: int) -> None:
        wait_for(f"cycle {cycle}", lambda: self.shown()[:2] == [DONE, cycle])

    def take(self, cycle: int) -> int:
        self.await_done(cycle)
        code = self.shown()[2]
        self.write(REGISTERS, 1, [0, cycle])
        return code


class Conveyor(unittest.TestCase):
    def test_200_units_through_dropped_connections_and_restarts(self) -> None:
        plc = Plc(self)
        station = Station(self, plc={"tcp": plc.address, "poll_ms": 5, "lost_after_s": 60})
        service = station.serve()
        codes = {}
        # The numbers wrap round on the way.
        cycles = iter([*range(65500, 65536), *range(1, 1000)])
        for number in range(200):
            cycle = next(cycles)
            if number in (50, 120):
                station.hold()
            plc.ask(cycle, serial(number))
            if number % 25 == 10:
                plc.call(plc.hang_up())
            if number == 50:  # the run ends while the PLC cannot be reached
                wait_for("the run", station.is_held)
                plc.is_cut_off = True
                station.release()
                wait_for("its verdict", lambda: len(station.answers()) == 51)
                wait_for("the break to be noticed", lambda: station.has_warned("is withdrawn"))
                plc.is_cut_off = False
                self.assertEqual(plc.take(cycle), ABORTED)
                codes[cycle] = FAIL  # in the record
                continue
            if number == 120:  # the station dies in mid-run
                wait_for("the run", station.is_held)
                service.kill()
                service.wait()
                station.release()
                service = station.serve()
                codes[cycle] = plc.take(cycle)
                self.assertEqual(codes[cycle], ABORTED)
                cycle = next(cycles)
                plc.ask(cycle, serial(number))
            if number in (160, 161):  # it dies with the result saved, and not yet written
                plc.await_done(cycle)
                service.kill()
                service.wait()
                plc.write(REGISTERS, STATION_BASE + 1, [TESTING, cycle, 0])
                service = station.serve()
            codes[cycle] = plc.take(cycle)
            self.assertEqual(codes[cycle], PASS if is_good(number) else FAIL, number)
        service.terminate()
        self.assertEqual(service.wait(), 0)
        self.assertNotEqual(plc.shown()[0], READY)
        code_of = {"PASS": PASS, "FAIL": FAIL, "ABORTED": ABORTED}
        records = station.records()
        self.assertEqual(
            [(int(run["facts"]["plc_cycle"]), code_of[run["verdict"]]) for run in records], [*codes.items()]
        )
        self.assertEqual([run["serial"] for run in records], [serial(n) for n in sorted([*range(200), 120])])

    def test_the_clamp_and_a_lost_link_stop_a_run_and_refusals_have_their_codes(self) -> None:
        plc = Plc(self)
        route = """grep -q 0009 && echo '{"allow": false}' || echo '{"allow": true}'"""
        station = Station(self, plc={"tcp": plc.address}, route={"command": ["sh", "-c", route]})
        station.serve()
        for cycle, cause in [(1, "the clamp opening"), (2, "the loss of the PLC")]:
            station.hold()
            plc.ask(cycle, serial(1))
            wait_for("the run", station.is_held)
            self.assertEqual(plc.shown(), [TESTING, cycle, 0])
            if cycle == 1:
                plc.write(REGISTERS, 1, [0])
            plc.is_cut_off = cycle == 2
            wait_for("its end", lambda: len(station.answers()) == cycle)  # noqa: B023
            plc.is_cut_off = False
            self.assertEqual(plc.take(cycle), ABORTED)
            self.assertIn(cause, station.answers()[-1]["reason"])
        for cycle, label, code in [(3, serial(9), OFF_ROUTE), (4, "NOREAD", REFUSED), (5, "", REFUSED)]:
            plc.ask(cycle, label)
            self.assertEqual(plc.take(cycle), code)
        self.assertEqual(len(station.records()), 2)

    def test_a_recipe_chooses_the_model_and_a_failure_has_its_bin(self) -> None:
        bin_register, site_step = 110, 11
        plc = Plc(self)
        models = [
            {"model": "BT140GW01-V9", "recipe": 1, "lot": "L1"},
            {"model": "BT140GW01-V9", "recipe": 2, "lot": "L2"},
            {"model": "BT140GW03", "recipe": 3},
        ]
        station = Station(self, models=models, plc={"tcp": plc.address, "poll_ms": 5, "bin_register": bin_register})
        station.serve()
        # Recipe 3 is for a model whose label this is not, and the station has no recipe 4.
        cases = [(2, 1, PASS, 0), (1, 2, FAIL, site_step), (3, 3, REFUSED, 0), (4, 4, REFUSED, 0), (0, 6, PASS, 0)]
        for cycle, (recipe, number, code, expected_bin) in enumerate(cases, 1):
            plc.write(REGISTERS, 3, [recipe])
            plc.ask(cycle, serial(number))
            plc.await_done(cycle)
            self.assertEqual(plc.read(REGISTERS, bin_register, 1), [expected_bin])
            self.assertEqual(plc.take(cycle), code)
        self.assertEqual([run["lot"] for run in station.records()], ["L2", "L1", "L1"])

    def test_a_held_panel_is_never_signalled_as_good(self) -> None:
        plc = Plc(self)
        station = Station(self, plc={"tcp": plc.address})
        station.serve()
        plc.ask(1, serial(0))
        self.assertEqual(plc.take(1), PASS)
        (station.folder / "held.txt").write_text(f"{serial(0)}\n{serial(2)}\n")
        signed = ["--reason", "suspect", "--operator", "QA"]
        self.assertEqual(station.run("hold", "add", "H", "--serials", "held.txt", *signed).returncode, 0)
        for cycle, number, code in [(2, 0, REFUSED), (3, 1, PASS), (4, 2, FAIL)]:
            plc.ask(cycle, serial(number))
            self.assertEqual(plc.take(cycle), code)
        self.assertEqual(station.run("hold", "release", "H", *signed).returncode, 0)
        plc.ask(5, serial(0))
        self.assertEqual(plc.take(5), PASS)

    def test_no_pass_outlasts_a_break_in_the_link(self) -> None:
        for label_from, is_only_hung_up in [("scanner", False), ("scanner", True), ("plc", False)]:
            plc = Plc(self)
            station = Station(self, plc={"tcp": plc.address, "label_from": label_from, "lost_after_s": 60})
            service = station.serve()
            for cycle, is_in_mid_run in [(1, False), (2, True)]:
                station.hold()
                plc.ask(cycle, serial(cycle + 2))
                scan(service, serial(cycle + 2))
                wait_for("the run", station.is_held)
                if not is_in_mid_run:
                    station.release()
                    plc.await_done(cycle)
                    self.assertEqual(plc.shown()[2], PASS)
                plc.break_link(is_only_hung_up)
                wait_for("code 4", lambda: plc.shown() == [DONE, cycle, ABORTED])  # noqa: B023
                plc.take(cycle)

    def test_a_busy_plc_or_fixture_keeps_its_connection_and_its_run(self) -> None:
        plc, module = Plc(self), Server(self)
        module.write(INPUTS, 0, [True])
        station = Station(self, plc={"tcp": plc.address, "lost_after_s": 60}, fixture={"tcp": module.address, "lid": 0})
        station.serve()
        station.hold()
        plc.ask(1, serial(1))
        wait_for("the run", station.is_held)
        plc.busy_answers, module.busy_answers = 30, 5
        wait_for("them to be free", lambda: plc.busy_answers + module.busy_answers == 0)
        station.release()
        self.assertEqual((plc.take(1), plc.connections, module.connections), (PASS, 1, 1))

    def test_the_green_lamp_goes_out_however_the_service_ends(self) -> None:
        for ending in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, None):
            module = Server(self)
            service = Station(self, fixture={"tcp": module.address, "light": {"pass": 0}}).serve()
            scan(service, serial(1))
            wait_for("the green lamp", lambda: module.read(COILS, 0, 1) == [1])  # noqa: B023
            if ending:
                service.send_signal(ending)
            elif service.stdin:
                service.stdin.close()
            service.wait()
            self.assertEqual(module.read(COILS, 0, 1), [0], ending)

    def test_the_start_switch_the_lid_and_the_lamps(self) -> None:
        module = Server(self)
        lamps = {"testing": 0, "pass": 1, "fail": 2}
        station = Station(self, fixture={"tcp": module.address, "start": 0, "lid": 1, "light": lamps})
        service = station.serve()

        def press_until_started() -> bool:
            module.write(INPUTS, 0, [not module.read(INPUTS, 0, 1)[0]])
            threading.Event().wait(0.05)
            return station.is_held()

        module.write(INPUTS, 0, [True, False])
        station.hold()
        scan(service, serial(1))
        wait_for("the lid to be asked for", lambda: station.has_warned("Close the fixture"))
        module.write(INPUTS, 1, [True])
        wait_for("a held switch not to count", lambda: station.has_warned("Press start"))
        wait_for("the run", press_until_started)
        wait_for("its lamp", lambda: module.read(COILS, 0, 3) == [1, 0, 0])
        station.release()
        wait_for("the green lamp", lambda: module.read(COILS, 0, 3) == [0, 1, 0])

        def change_panel() -> bool:
            for is_closed in (False, True):
                module.write(INPUTS, 1, [is_closed])
                threading.Event().wait(0.05)
            return module.read(COILS, 0, 3) == [0, 0, 0]

        wait_for("the lid to be seen to open", change_panel)
        station.hold()
        scan(service, serial(3))
        wait_for("the run", press_until_started)
        module.write(INPUTS, 1, [False])
        wait_for("the red lamp", lambda: module.read(COILS, 0, 3) == [0, 0, 1])
        wait_for("its verdict", lambda: len(station.answers()) == 2)
        self.assertEqual(station.answers()[1]["reason"], "stopped by the lid opening")
        module.write(INPUTS, 1, [True])
        wait_for("the lamps to go out for the next panel", lambda: module.read(COILS, 0, 3) == [0, 0, 0])

    def test_a_serial_scanner_starts_a_test_and_not_during_one(self) -> None:
        near, far = pty.openpty()
        self.addCleanup(os.close, near)
        self.addCleanup(os.close, far)
        tty.setraw(far)
        station = Station(self, scanner={"port": os.ttyname(far)})
        station.serve()

        def is_listening() -> bool:
            os.write(near, b"?\r")
            threading.Event().wait(0.3)
            return bool(station.answers())

        wait_for("the port to be opened", is_listening)
        station.hold()
        os.write(near, f"{serial(1)}\r\n{serial(2)}\r\n".encode())
        wait_for("the run", station.is_held)
        station.release()
        wait_for("the second scan to be passed over", lambda: station.has_warned(f"{serial(2)} was not tested"))
        self.assertEqual([run["serial"] for run in station.records()], [serial(1)])
