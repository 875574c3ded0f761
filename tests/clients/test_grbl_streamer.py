"""grbl-streamer against the stage."""

import time
import unittest

from grbl_streamer import GrblStreamer  # type: ignore[import-untyped]

from bench import Bench, wait_for


class Stage(unittest.TestCase):
    def setUp(self) -> None:
        self.events: list[tuple[object, ...]] = []
        self.grbl = GrblStreamer(lambda *event: self.events.append(event))
        self.grbl.setup_logging()
        self.grbl.cnect(Bench(self, "line").port("stage"))
        self.addCleanup(self.grbl.disconnect)
        wait_for("the settings", lambda: ("on_read", "$130=400.000") in self.events)
        self.grbl.poll_start()
        self.await_state("Alarm", 0, 0)

    def await_state(self, state: str, x: float, y: float) -> None:
        wait_for(f"{state} at {x}, {y}", lambda: (self.grbl.cmode, self.grbl.cmpos) == (state, (x, y, 0)))

    def home(self) -> None:
        self.grbl.homing()
        self.await_state("Idle", -1, -1)

    def stream(self, *lines: str) -> None:
        self.grbl.write(list(lines))
        self.grbl.job_run()

    def test_it_homes_and_then_moves_in_real_time(self) -> None:
        self.home()
        started = time.monotonic()
        self.stream("G21", "G90", "G0 X-351 Y-30", "G0 X-201 Y-117.5")
        self.await_state("Idle", -201, -117.5)
        # 500 mm along X, at no more than 200 mm/s.
        self.assertGreater(time.monotonic() - started, 2.5)
        self.assertTrue(self.grbl.job_finished)

    def test_it_refuses_to_move_before_homing(self) -> None:
        self.stream("G0 X-10")
        wait_for("error 9", lambda: any(event[:2] == ("on_error", "error:9") for event in self.events))

    def test_a_move_beyond_its_travel_hits_a_limit_switch(self) -> None:
        self.home()
        self.stream("G0 X5")
        wait_for("alarm 1", lambda: ("on_alarm", "ALARM:1") in self.events)
