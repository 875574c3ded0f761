//! A scanner on a serial port, which ends each code with CR, LF or both.

use crate::base::clock::ms;
use crate::base::yaml::{Flaw, ensure};
use crate::link::serial::{LineSettings, SerialAddress, SerialStream};
use crate::link::usb::UsbId;
use crate::link::{BenchResult, Stream};
use serde::Deserialize;

const USUAL_LINE: &str = "9600 8N1";
/// This many bytes hold a Data Matrix code with all its fields.
const LONGEST: usize = 1000;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScannerEntry {
    port: Option<String>,
    usb: Option<UsbId>,
    line: Option<LineSettings>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Heard {
    Code(String),
    Warning(String),
}

impl ScannerEntry {
    pub(super) fn check(&self) -> Result<(), Flaw> {
        ensure(
            self.port.is_some() != self.usb.is_some(),
            &[],
            "give exactly one address: `port` or `usb`",
        )
    }

    pub fn address(&self) -> SerialAddress {
        match &self.usb {
            Some(id) => SerialAddress::Usb(id.clone()),
            None => SerialAddress::Path(self.port.clone().unwrap_or_default()),
        }
    }

    pub fn open(&self) -> BenchResult<SerialStream> {
        let usual = LineSettings::try_from(USUAL_LINE.to_owned()).unwrap_or_default();
        let mut stream = SerialStream::new(self.address(), self.line.unwrap_or(usual));
        stream.open()?;
        // Codes that were scanned before the port was opened are discarded, since their panels have gone.
        while stream.read(&mut [0; 256], ms(50))? > 0 {}
        Ok(stream)
    }

    /// Listens on a thread of its own, and opens the port again whenever it is lost.
    pub fn listen(self, tell: impl Fn(Heard) + Send + 'static) {
        std::thread::spawn(move || {
            let mut has_warned = false;
            loop {
                let listened = self.open().and_then(|mut stream| {
                    has_warned = false;
                    pass_codes(&mut stream, &tell)
                });
                if let Err(error) = listened
                    && !std::mem::replace(&mut has_warned, true)
                {
                    let warning = format!("the scanner: {error}; it is tried again each second");
                    tell(Heard::Warning(warning));
                }
                std::thread::sleep(ms(1000));
            }
        });
    }
}

/// Passes on each scanned code, until the port fails.
fn pass_codes(stream: &mut impl Stream, tell: &impl Fn(Heard)) -> BenchResult<()> {
    let mut code = Vec::new();
    let mut buffer = [0; 256];
    loop {
        let count = stream.read(&mut buffer, ms(500))?;
        // Part of a code must not be joined to the next.
        if count == 0 && !std::mem::take(&mut code).is_empty() {
            let warning =
                "the scanner sent a code with no end; set its suffix to CR, and check `line`";
            tell(Heard::Warning(warning.to_owned()));
        }
        for &byte in &buffer[..count] {
            match byte {
                b'\r' | b'\n' if code.is_empty() => {}
                b'\r' | b'\n' => tell(Heard::Code(
                    String::from_utf8_lossy(&std::mem::take(&mut code)).into_owned(),
                )),
                _ if code.len() < LONGEST => code.push(byte),
                _ => {}
            }
        }
    }
}
