//! What can be made to go wrong on the simulated bench.

use crate::record::stored_words;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    RushVcc,
    RushLed,
    Short,
    Dead,
    NoRestart,
    EdidChecksum,
    EdidWrongModel,
    LogicCurrent,
    BacklightPower,
    Dim,
    DarkCorner,
    NoPanel,
    SlowRamp,
    EarlyBacklight,
    MeterSilent,
    MeterOverRange,
    UsbUnplugged,
}

stored_words!(Fault {
    RushVcc = "rush-vcc",
    RushLed = "rush-led",
    Short = "short",
    Dead = "dead",
    NoRestart = "no-restart",
    EdidChecksum = "edid-checksum",
    EdidWrongModel = "edid-wrong-model",
    LogicCurrent = "logic-current",
    BacklightPower = "backlight-power",
    Dim = "dim",
    DarkCorner = "dark-corner",
    NoPanel = "no-panel",
    SlowRamp = "slow-ramp",
    EarlyBacklight = "early-backlight",
    MeterSilent = "meter-silent",
    MeterOverRange = "meter-over-range",
    UsbUnplugged = "usb-unplugged",
});
