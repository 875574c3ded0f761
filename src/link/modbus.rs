//! A Modbus TCP client. Addresses are those on the wire, which start at 0.

use super::{BenchError, BenchResult, Port, garbled};
use crate::base::clock::ms;
use crate::record::ErrorKind;
use std::time::Duration;

const READ_INPUTS: u8 = 2;
const READ_REGISTERS: u8 = 3;
const WRITE_COIL: u8 = 5;
const WRITE_REGISTERS: u8 = 16;
const EXCEPTION: u8 = 0x80;
const SERVER_BUSY: u8 = 6;
/// The time allowed for an answer, and for a busy server to become free.
const TIMEOUT: Duration = ms(1000);

/// Call `open` again after any error.
pub struct Modbus {
    port: Port,
    unit: u8,
    transaction: u16,
    /// Whether every request on this connection has had its whole answer, so that no late one can come.
    is_in_step: bool,
}

enum Answer {
    Data(Vec<u8>),
    Exception(u8),
}

/// The names are those of the Modbus Application Protocol, "Exception Responses".
fn refusal(function: u8, code: u8) -> BenchError {
    let meaning = match code {
        1 => "illegal function; check that it offers this function, and `unit`",
        2 => "illegal data address; check the addresses, which start at 0, and `unit`",
        3 => "illegal data value; check how many registers it takes at once",
        4 => "server device failure; look at the device's own diagnostics",
        5 => "acknowledge; it is still working on a long request",
        SERVER_BUSY => "server device busy; it stayed busy for a second",
        8 => "memory parity error; look at the device's own diagnostics",
        10 => "gateway path unavailable; check the gateway's settings, and `unit`",
        11 => {
            "gateway target device failed to respond; check the device behind the gateway, and `unit`"
        }
        _ => "which Modbus does not define; look it up in the device's manual",
    };
    let kind = if code == SERVER_BUSY {
        ErrorKind::Busy
    } else {
        ErrorKind::Refused
    };
    BenchError::new(
        kind,
        format!("it answered function {function} with exception {code}, {meaning}"),
    )
}

fn bytes_of(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

impl Modbus {
    pub fn new(port: Port, unit: u8) -> Self {
        Self {
            port,
            unit,
            transaction: 0,
            is_in_step: false,
        }
    }

    /// Keeps a connection that is still in step, as it is after an exception.
    pub fn open(&mut self) -> BenchResult<()> {
        if self.is_in_step {
            return Ok(());
        }
        self.port.open()
    }

    pub fn read_registers(&mut self, address: u16, count: u16) -> BenchResult<Vec<u16>> {
        let reply = self.exchange(READ_REGISTERS, &bytes_of(&[address, count]))?;
        match &reply[..] {
            [length, data @ ..]
                if data.len() == usize::from(*length) && data.len() == 2 * usize::from(count) =>
            {
                let (pairs, _) = data.as_chunks();
                Ok(pairs.iter().map(|&pair| u16::from_be_bytes(pair)).collect())
            }
            _ => Err(garbled(&reply, &format!("{count} registers"))),
        }
    }

    /// Writes the registers in one request, so that they change together.
    pub fn write_registers(&mut self, address: u16, values: &[u16]) -> BenchResult<()> {
        let head = bytes_of(&[address, values.len() as u16]);
        let data = bytes_of(values);
        let request = [&head[..], &[data.len() as u8], &data].concat();
        self.expect_echo(WRITE_REGISTERS, &request, &head)
    }

    pub fn read_input(&mut self, address: u16) -> BenchResult<bool> {
        match self.exchange(READ_INPUTS, &bytes_of(&[address, 1]))?[..] {
            [1, bits] => Ok(bits & 1 == 1),
            ref reply => Err(garbled(reply, "one input")),
        }
    }

    pub fn write_coil(&mut self, address: u16, on: bool) -> BenchResult<()> {
        let request = bytes_of(&[address, if on { 0xFF00 } else { 0 }]);
        self.expect_echo(WRITE_COIL, &request, &request)
    }

    fn expect_echo(&mut self, function: u8, request: &[u8], echo: &[u8]) -> BenchResult<()> {
        let reply = self.exchange(function, request)?;
        if reply != echo {
            return Err(garbled(&reply, "the echo of a write"));
        }
        Ok(())
    }

    /// Gives the answer's data. A server that is busy is asked again.
    fn exchange(&mut self, function: u8, data: &[u8]) -> BenchResult<Vec<u8>> {
        let give_up_at = self.port.pacer.now() + TIMEOUT;
        loop {
            let answer = self.ask(function, data);
            self.is_in_step = answer.is_ok();
            match answer? {
                Answer::Data(data) => return Ok(data),
                Answer::Exception(SERVER_BUSY) if self.port.pacer.now() < give_up_at => {
                    self.port.pacer.wait(ms(50))?
                }
                Answer::Exception(code) => return Err(refusal(function, code)),
            }
        }
    }

    fn ask(&mut self, function: u8, data: &[u8]) -> BenchResult<Answer> {
        const LONGEST: usize = 254;
        self.transaction = self.transaction.wrapping_add(1);
        let head = bytes_of(&[self.transaction, 0, 2 + data.len() as u16]);
        self.port
            .ask(&[&head[..], &[self.unit, function], data].concat())?;
        let deadline = self.port.pacer.deadline(TIMEOUT);
        let reply_head = self.port.exactly(head.len(), &deadline)?;
        let length = usize::from(u16::from_be_bytes([reply_head[4], reply_head[5]]));
        if reply_head[..4] != head[..4] || length > LONGEST {
            return Err(garbled(&reply_head, "the head of its answer"));
        }
        match self.port.exactly(length, &deadline)?[..] {
            [_, answered, ref data @ ..] if answered == function => Ok(Answer::Data(data.to_vec())),
            [_, answered, code] if answered == function | EXCEPTION => Ok(Answer::Exception(code)),
            ref reply => Err(garbled(reply, "its answer")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::clock::{Pace, VirtualClock};
    use crate::link::{Pacer, Stream};
    use std::collections::VecDeque;

    /// Gives each answer once its request has come.
    struct Script(VecDeque<(&'static str, &'static str)>, Vec<u8>);

    fn unhex(text: &str) -> Vec<u8> {
        hex::decode(text.replace(' ', "")).unwrap()
    }

    impl Stream for Script {
        fn open(&mut self) -> BenchResult<()> {
            Ok(())
        }

        fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
            let (request, answer) = self.0.pop_front().unwrap();
            assert_eq!(bytes, unhex(request));
            self.1 = unhex(answer);
            Ok(())
        }

        fn read(&mut self, buffer: &mut [u8], _: Duration) -> BenchResult<usize> {
            let answer = std::mem::take(&mut self.1);
            buffer[..answer.len()].copy_from_slice(&answer);
            Ok(answer.len())
        }
    }

    fn client(script: &[(&'static str, &'static str)]) -> Modbus {
        let stream = Script(script.iter().copied().collect(), Vec::new());
        Modbus::new(
            Port::new(
                Box::new(stream),
                Pacer::new(VirtualClock::shared(Pace::Instant)),
            ),
            1,
        )
    }

    const READ_TWO: &str = "0001 0000 0006 01 03 0000 0002";

    /// The answers in this test are those that pymodbus gives.
    #[test]
    fn it_reads_writes_and_names_an_exception() {
        let mut modbus = client(&[
            (READ_TWO, "0001 0000 0007 01 03 04 0001 0007"),
            (
                "0002 0000 000b 01 10 0010 0002 04 0007 0001",
                "0002 0000 0006 01 10 0010 0002",
            ),
            ("0003 0000 0006 01 03 1000 0001", "0003 0000 0003 01 83 02"),
        ]);
        assert_eq!(modbus.read_registers(0, 2), Ok(vec![1, 7]));
        assert_eq!(modbus.write_registers(16, &[7, 1]), Ok(()));
        assert!(
            modbus
                .read_registers(0x1000, 1)
                .unwrap_err()
                .detail
                .contains("exception 2, illegal data address")
        );
    }

    #[test]
    fn a_busy_server_is_asked_again() {
        let mut modbus = client(&[
            (READ_TWO, "0001 0000 0003 01 83 06"),
            (
                "0002 0000 0006 01 03 0000 0002",
                "0002 0000 0007 01 03 04 0001 0007",
            ),
        ]);
        assert_eq!(modbus.read_registers(0, 2), Ok(vec![1, 7]));
    }

    #[test]
    fn an_answer_to_another_question_is_never_a_value() {
        for answer in [
            "0000 0000 0007 01 03 04 0001 0007",
            "0001 0000 0005 01 03 02 0001",
            "0001 0000 0007 01 04 04 0001 0007",
            "0001 0000 ffff 01 03",
            "0001 0000 0000",
        ] {
            let error = client(&[(READ_TWO, answer)])
                .read_registers(0, 2)
                .unwrap_err();
            assert_eq!(error.kind, ErrorKind::Garbled, "{answer}");
        }
    }
}
