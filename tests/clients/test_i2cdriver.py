"""Excamera's own library against the I2CDriver."""

import unittest

from i2cdriver import I2CDriver  # type: ignore[import-untyped]

from bench import MODEL, PATIENCE_S, Bench, read_yaml

EEPROM = 0x50
WRITE, READ = 0, 1


class Edid(unittest.TestCase):
    def setUp(self) -> None:
        self.bench = Bench(self, "line", reader={"driver": "i2cdriver", "port": "/dev/ttyUSB9"})
        self.reader = I2CDriver(self.bench.port("reader"))
        self.addCleanup(self.reader.ser.close)
        self.reader.ser.timeout = PATIENCE_S
        self.edid = bytes.fromhex(read_yaml(f"limits/{MODEL}.yaml")["edid"]["reference"])

    def power_eeprom(self) -> None:
        self.bench.raise_pin(self.bench.station["lines"]["edid_supply"])

    def test_status(self) -> None:
        self.reader.setspeed(400)
        self.reader.getstatus()
        status = (self.reader.product, self.reader.speed, self.reader.scl, self.reader.sda)
        self.assertEqual(status, ("i2cdriver1", 400, 1, 1))

    def test_the_eeprom_answers_only_when_powered(self) -> None:
        self.assertFalse(self.reader.start(EEPROM, READ))
        self.reader.stop()
        self.power_eeprom()
        self.assertTrue(self.reader.start(EEPROM, READ))
        self.reader.stop()

    def test_a_register_read_gives_the_edid(self) -> None:
        self.power_eeprom()
        self.assertEqual(self.reader.regrd(EEPROM, 0, 128), self.edid)

    def test_a_read_after_a_repeated_start_begins_at_its_offset(self) -> None:
        self.power_eeprom()
        self.assertTrue(self.reader.start(EEPROM, WRITE) and self.reader.write([8]) and self.reader.start(EEPROM, READ))
        self.assertEqual(self.reader.read(120), self.edid[8:])
        self.reader.stop()
