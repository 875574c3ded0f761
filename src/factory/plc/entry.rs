//! The `plc` entry of a station file, and the layout of the registers that it sets.

use crate::base::error::excerpt;
use crate::base::yaml::{Flaw, ensure};
use crate::factory::handshake::{Cycle, Inputs};
use crate::link::modbus::Modbus;
use crate::link::tcp::{Socket, TcpAddress};
use crate::link::{BenchResult, Pacer, Port};
use serde::Deserialize;

/// The number of registers before the label in the PLC's block. The station's block has as many in all.
const HEAD: u16 = 4;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlcEntry {
    pub tcp: TcpAddress,
    #[serde(default = "usual::<u8, 1>")]
    unit: u8,
    #[serde(default)]
    plc_base: u16,
    #[serde(default = "usual::<u16, 100>")]
    pub(super) station_base: u16,
    #[serde(default)]
    pub label_from: LabelSource,
    #[serde(default = "usual::<u16, 16>")]
    label_registers: u16,
    #[serde(default)]
    first_character: Byte,
    #[serde(default = "usual::<u16, 50>")]
    pub(super) poll_ms: u16,
    /// A PLC that is busy or silent for this long counts as lost.
    #[serde(default = "usual::<f64, 2>")]
    pub(super) lost_after_s: f64,
    /// The register for a failure's bin. No register is written unasked, since the PLC may use it.
    pub(super) bin_register: Option<u16>,
    /// A PLC may use the recipe's register for something else, if the station file has no recipes.
    #[serde(skip)]
    pub has_recipes: bool,
}

pub fn usual<T: From<u8>, const VALUE: u8>() -> T {
    VALUE.into()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LabelSource {
    #[default]
    Plc,
    Scanner,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Byte {
    #[default]
    High,
    Low,
}

impl PlcEntry {
    fn input_count(&self) -> u16 {
        match self.label_from {
            LabelSource::Plc => HEAD + self.label_registers,
            LabelSource::Scanner => HEAD,
        }
    }

    pub fn check(&self) -> Result<(), Flaw> {
        ensure(
            (1..=120).contains(&self.label_registers),
            &["label_registers"],
            "must be from 1 to 120",
        )?;
        ensure(
            (5..=500).contains(&self.poll_ms),
            &["poll_ms"],
            "must be from 5 to 500",
        )?;
        ensure(
            (1.0..=60.0).contains(&self.lost_after_s),
            &["lost_after_s"],
            "must be from 1 to 60",
        )?;
        let last_input = self.plc_base.checked_add(self.input_count() - 1);
        let last_output = self.station_base.checked_add(HEAD - 1);
        let are_apart = last_input
            .zip(last_output)
            .is_some_and(|(input, output)| input < self.station_base || output < self.plc_base);
        let message = format!(
            "the PLC's {} registers and the station's {HEAD} must lie apart, and end by 65535; move `plc_base` or `station_base`",
            self.input_count()
        );
        ensure(are_apart, &[], message)?;
        let is_in_block = |register: u16| {
            let blocks = [
                (self.plc_base, self.input_count()),
                (self.station_base, HEAD),
            ];
            blocks
                .iter()
                .any(|&(base, count)| register >= base && register - base < count)
        };
        ensure(
            !self.bin_register.is_some_and(is_in_block),
            &["bin_register"],
            "lies among the PLC's or the station's registers; choose one outside both",
        )
    }

    /// Names the station's registers, which only one program may write.
    pub fn registers(&self) -> String {
        let (base, unit) = (self.station_base, self.unit);
        format!("register {base} of unit {unit} at {}", self.tcp.0)
    }

    pub(super) fn client(&self) -> Modbus {
        let port = Port::new(Box::new(Socket::new(self.tcp)), Pacer::standalone());
        Modbus::new(port, self.unit)
    }

    pub(super) fn read_inputs(&self, modbus: &mut Modbus) -> BenchResult<Inputs> {
        let registers = modbus.read_registers(self.plc_base, self.input_count())?;
        let characters = |register: &u16| match self.first_character {
            Byte::High => register.to_be_bytes(),
            Byte::Low => register.to_le_bytes(),
        };
        let bytes: Vec<u8> = registers[HEAD.into()..]
            .iter()
            .flat_map(characters)
            .collect();
        let text = String::from_utf8_lossy(&bytes);
        let label = match self.label_from {
            LabelSource::Plc => Some(text.trim_end_matches(['\0', ' ']).replace('\0', "\u{fffd}")),
            LabelSource::Scanner => None,
        };
        let recipe = match registers[3] {
            number @ 1.. if self.has_recipes => Some(number),
            _ => None,
        };
        Ok(Inputs {
            recipe,
            cycle: Cycle(registers[0]),
            is_clamped: registers[1] == 1,
            taken: Cycle(registers[2]),
            label,
        })
    }

    /// Reads the cycle and the code that the station last wrote to the PLC.
    pub(super) fn read_answered(&self, modbus: &mut Modbus) -> BenchResult<(Cycle, u16)> {
        let registers = modbus.read_registers(self.station_base, HEAD)?;
        Ok((Cycle(registers[2]), registers[3]))
    }

    /// Describes the PLC's state for `doctor`, without writing anything.
    pub fn describe(&self) -> BenchResult<String> {
        let mut modbus = self.client();
        modbus.open()?;
        self.read_answered(&mut modbus)?;
        let inputs = self.read_inputs(&mut modbus)?;
        let clamp = if inputs.is_clamped { "closed" } else { "open" };
        let mut text = format!("cycle {}, clamp {clamp}", inputs.cycle.0);
        if let Some(label) = &inputs.label {
            text += &format!(", label `{}`", excerpt(label));
        }
        Ok(text)
    }
}
