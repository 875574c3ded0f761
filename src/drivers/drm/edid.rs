//! The EDID, from the connector's own bus. The kernel's copy may be repaired, replaced by a file, or left from another panel.

use super::connector::Connector;
use super::dpcd;
use crate::drivers::i2c_dev;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::edid::BLOCK;
use crate::system::video::{Sink, VideoOutput};
use std::io;

/// Gives a block, and the way that it came.
pub fn read_block(
    output: &mut dyn VideoOutput,
    connector: &Connector,
    sink: &Sink,
    number: usize,
) -> BenchResult<(Vec<u8>, &'static str)> {
    let name = &connector.name;
    if connector.has_dpcd() && dpcd::is_converter(output) {
        let detail = format!(
            "a converter answers on {name}, and its EDID may stand in for the panel's; write `converter: true` in the station file"
        );
        return Err(BenchError::new(ErrorKind::WrongInstrument, detail));
    }
    if output.open_ddc().map_err(cannot_open)? {
        let read_at = |address, offset, buffer: &mut [u8]| output.read_ddc(address, offset, buffer);
        let block = i2c_dev::read_block(read_at, number, connector.has_dpcd())?;
        return Ok((block, "the connector's bus"));
    }
    if connector.is_built_in() {
        let detail = format!(
            "{name} shows no bus, and the kernel's copy of the EDID may be an earlier panel's; read it with the `i2c-dev` driver, or leave `edid` out"
        );
        return Err(BenchError::new(ErrorKind::Refused, detail));
    }
    match sink.edid.chunks_exact(BLOCK).nth(number) {
        Some(block) => Ok((block.to_vec(), "the kernel's copy")),
        None => {
            let detail = format!("the kernel has no sound EDID from {name}");
            Err(BenchError::new(ErrorKind::NoContact, detail))
        }
    }
}

fn cannot_open(error: io::Error) -> BenchError {
    let detail = format!("cannot open the EDID's bus, {error}");
    match error.kind() {
        io::ErrorKind::PermissionDenied => BenchError::new(ErrorKind::NoPermission, detail),
        _ => BenchError::new(
            ErrorKind::NotFound,
            format!("{detail}; run `sudo modprobe i2c-dev`"),
        ),
    }
}
