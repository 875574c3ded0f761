//! The panel's EDID, as an adapter meets it on the bus.

use super::World;
use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::sim::Fault;
use crate::spec::Rail;

const ADDRESS: u8 = 0x50;
/// Below this the timing controller stays in reset.
const LEAST_LOGIC_VOLTS: f64 = 2.0;

impl World {
    pub fn ddc_answers(&self, time: f64, address: u8) -> bool {
        let is_awake = if self.edid_on_vcc {
            self.logic_is_ready(time)
        } else {
            self.edid_supply
        };
        let is_wired = self
            .panel
            .as_ref()
            .is_some_and(|panel| panel.build.answers_ddc);
        is_wired && is_awake && address == ADDRESS
    }

    /// A video output powers the EDID with the rest of the panel.
    pub fn answers_video_output(&self, time: f64) -> bool {
        let mut panels = self.panel.iter();
        panels.any(|panel| panel.build.answers_ddc)
            && (self.edid_supply || self.logic_is_ready(time))
    }

    /// Tells whether the logic has started, and has raised the signals that follow VCC.
    fn logic_is_ready(&self, time: f64) -> bool {
        let Some(panel) = &self.panel else {
            return false;
        };
        let outputs = panel.build.outputs.iter();
        let has_signalled = outputs
            .filter(|output| output.after == Input::Vcc)
            .all(|output| self.signal(output.signal, time) > 0.0);
        let works = !panel.build.is_dead && panel.build.shorted != Some(Rail::Vcc);
        works && self.signal(Signal::Vcc, time) > LEAST_LOGIC_VOLTS && has_signalled
    }

    /// The fixture's pull-ups should hang from whatever supplies the EDID.
    pub fn ddc_is_pulled_up(&self) -> bool {
        let is_supplied = if self.edid_on_vcc {
            self.volts_of(Input::Vcc).latest().to > 0.0
        } else {
            self.edid_supply
        };
        is_supplied || self.has(Fault::LivePullUps)
    }

    /// Reads the EEPROM's byte at `pointer`, and advances the pointer.
    pub fn ddc_byte(&mut self, pointer: &mut u8) -> u8 {
        let byte = self
            .panel
            .as_ref()
            .map_or(0xFF, |panel| panel.read_eeprom(*pointer));
        *pointer = pointer.wrapping_add(1);
        if self.has(Fault::DdcFlaky) && self.random.u8(..16) == 0 {
            byte ^ 1 << self.random.u8(..8)
        } else {
            byte
        }
    }
}
