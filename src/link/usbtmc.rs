//! USBTMC: whole messages over a pair of bulk endpoints.

use super::scpi::{LARGEST_REPLY, Messages, block_bounds};
use super::usb::{Recipient, Usb};
use super::{BenchError, BenchResult, Deadline, Pacer, garbled};
use crate::base::clock::ms;
use crate::record::ErrorKind;

const HEADER: usize = 12;
const MESSAGE_OUT: u8 = 1;
const MESSAGE_IN: u8 = 2;
const END_OF_MESSAGE: u8 = 1;
const MOST_PER_TRANSFER: usize = 1 << 20;

const INITIATE_ABORT_IN: u8 = 3;
const CHECK_ABORT_IN: u8 = 4;
const INITIATE_CLEAR: u8 = 5;
const CHECK_CLEAR: u8 = 6;
const SUCCESS: u8 = 0x01;
const PENDING: u8 = 0x02;

/// Whether an instrument may be sent a device clear. Some DS1000Z hang on one until they are switched off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clearing {
    AfterFailure,
    Never,
}

pub struct Usbtmc {
    clearing: Clearing,
    usb: Box<dyn Usb>,
    pacer: Pacer,
    packet: usize,
    tag: u8,
    /// The tag of a request whose reply has not been read to its end.
    outstanding: Option<u8>,
}

impl Usbtmc {
    pub fn new(usb: Box<dyn Usb>, pacer: Pacer, clearing: Clearing) -> Self {
        Self {
            clearing,
            usb,
            pacer,
            packet: 64,
            tag: 0,
            outstanding: None,
        }
    }

    fn header(&mut self, id: u8, size: usize, flags: u8) -> Vec<u8> {
        self.tag = self.tag % 255 + 1;
        [
            [id, self.tag, !self.tag, 0],
            (size as u32).to_le_bytes(),
            [flags, 0, 0, 0],
        ]
        .concat()
    }

    /// Reads up to `wanted` more bytes, rounded up to whole packets so that the device cannot overflow the buffer.
    fn read_more(
        &mut self,
        transfer: &mut Vec<u8>,
        wanted: usize,
        deadline: &Deadline,
    ) -> BenchResult<()> {
        let had = transfer.len();
        transfer.resize(had + wanted.min(1 << 16).next_multiple_of(self.packet), 0);
        let count = self
            .usb
            .read(&mut transfer[had..], deadline.left("reply")?)?;
        transfer.truncate(had + count.ok_or_else(|| deadline.missed("reply"))?);
        Ok(())
    }

    /// Adds one transfer's payload to `message`, and says whether that ended it.
    fn transfer(&mut self, message: &mut Vec<u8>, deadline: &Deadline) -> BenchResult<bool> {
        let request = self.header(MESSAGE_IN, MOST_PER_TRANSFER, 0);
        self.outstanding = Some(self.tag);
        self.usb.write(&request)?;
        let mut transfer = Vec::new();
        self.read_more(&mut transfer, HEADER, deadline)?;
        if transfer.is_empty() {
            // That was the empty packet that closed the transfer before.
            self.read_more(&mut transfer, HEADER, deadline)?;
        }
        let Some((&[MESSAGE_IN, tag, inverse, _, a, b, c, d, flags, ..], payload)) =
            transfer.split_first_chunk::<HEADER>()
        else {
            return Err(garbled(&transfer, "a USBTMC header"));
        };
        if (tag, inverse) != (self.tag, !self.tag) {
            return Err(BenchError::new(
                ErrorKind::Garbled,
                "answered an earlier question",
            ));
        }
        let mut size = u32::from_le_bytes([a, b, c, d]) as usize;
        let ended = flags & END_OF_MESSAGE != 0;
        // Old Rigol firmware calls 500 bytes the whole message, and then sends the rest of the block anyway.
        if let Some(block) =
            block_bounds(payload).filter(|block| ended && message.is_empty() && block.end > size)
        {
            size = block.end + 1;
        }
        if size > MOST_PER_TRANSFER || message.len() + size > LARGEST_REPLY {
            return Err(garbled(&transfer, "a reply of the size asked for"));
        }
        // A short read does not end a transfer: Rigols pause after each packet.
        while transfer.len() < HEADER + size {
            let missing = HEADER + size - transfer.len();
            self.read_more(&mut transfer, missing, deadline)?;
        }
        if transfer.len() % self.packet == 0 {
            // A full last packet should be followed by a short one, but not every instrument sends it.
            self.usb.read(&mut vec![0; self.packet], ms(10))?;
        }
        self.outstanding = None;
        message.extend_from_slice(&transfer[HEADER..HEADER + size]);
        Ok(ended)
    }

    fn status(
        &mut self,
        recipient: Recipient,
        request: u8,
        value: u8,
        length: usize,
    ) -> BenchResult<[u8; 8]> {
        let mut reply = [0; 8];
        self.usb
            .control(recipient, request, value.into(), &mut reply[..length])?;
        Ok(reply)
    }

    fn drain(&mut self) -> BenchResult<()> {
        let mut buffer = vec![0; 64 * self.packet];
        let deadline = self.pacer.deadline(ms(2000));
        // A short read is not the end: Rigols pause after each packet.
        while self.usb.read(&mut buffer, ms(20))?.is_some() {
            deadline.left("end to an old reply")?;
        }
        Ok(())
    }

    fn await_finished(
        &mut self,
        recipient: Recipient,
        request: u8,
        length: usize,
    ) -> BenchResult<()> {
        let deadline = self.pacer.deadline(ms(2000));
        loop {
            match self.status(recipient, request, 0, length)? {
                [PENDING, queued, ..] if queued & 1 == 1 => self.drain()?,
                [PENDING, ..] => self.pacer.pause(ms(10)),
                _ => return Ok(()),
            }
            deadline.left("end to a device clear")?;
        }
    }

    /// Leaving out the abort, or its drain, has made every later query time out on real instruments.
    fn abort_reply(&mut self) -> BenchResult<()> {
        if let Some(tag) = self.outstanding.take()
            && self.status(Recipient::InEndpoint, INITIATE_ABORT_IN, tag, 2)?[0] == SUCCESS
        {
            self.drain()?;
            self.await_finished(Recipient::InEndpoint, CHECK_ABORT_IN, 8)?;
        }
        Ok(())
    }

    fn clear(&mut self) -> BenchResult<()> {
        if self.status(Recipient::Interface, INITIATE_CLEAR, 0, 1)?[0] == SUCCESS {
            self.await_finished(Recipient::Interface, CHECK_CLEAR, 2)?;
        }
        Ok(())
    }
}

impl Messages for Usbtmc {
    fn open(&mut self) -> BenchResult<()> {
        self.packet = self.usb.open()?;
        // A program that was killed may have left a reply behind.
        self.drain()
    }

    /// An instrument may refuse any of these and still work, which the next exchange shows.
    fn recover(&mut self) -> BenchResult<()> {
        self.packet = self.usb.open()?;
        self.abort_reply().ok();
        if self.clearing == Clearing::AfterFailure {
            self.clear().ok();
        }
        self.usb.clear_out_halt().ok();
        self.drain()
    }

    fn send(&mut self, message: &[u8]) -> BenchResult<()> {
        let mut transfer = self.header(MESSAGE_OUT, message.len(), END_OF_MESSAGE);
        transfer.extend_from_slice(message);
        transfer.resize(transfer.len().next_multiple_of(4), 0);
        self.usb.write(&transfer)
    }

    fn receive(&mut self, deadline: &Deadline) -> BenchResult<Vec<u8>> {
        let mut message = Vec::new();
        while !self.transfer(&mut message, deadline)? {}
        Ok(message)
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::base::clock::VirtualClock;
    use std::cell::RefCell;
    use std::collections::VecDeque;
    use std::rc::Rc;
    use std::time::Duration;

    struct Scripted(VecDeque<Vec<u8>>, Rc<RefCell<Vec<Vec<u8>>>>);

    impl Usb for Scripted {
        fn open(&mut self) -> BenchResult<usize> {
            Ok(64)
        }

        fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
            self.1.borrow_mut().push(bytes.to_vec());
            Ok(())
        }

        fn read(&mut self, buffer: &mut [u8], _: Duration) -> BenchResult<Option<usize>> {
            Ok(self.0.pop_front().map(|packet| {
                buffer[..packet.len()].copy_from_slice(&packet);
                packet.len()
            }))
        }

        fn control(&mut self, _: Recipient, _: u8, _: u16, reply: &mut [u8]) -> BenchResult<usize> {
            reply[0] = SUCCESS;
            Ok(reply.len())
        }

        fn clear_out_halt(&mut self) -> BenchResult<()> {
            Ok(())
        }
    }

    /// Asks `*idn?` of a device that answers with `transfers`. Gives the reply, and what was written.
    pub fn query(transfers: &[Vec<u8>]) -> (BenchResult<Vec<u8>>, Vec<Vec<u8>>) {
        let packets = |transfer: &Vec<u8>| match transfer.len() {
            0 => vec![Vec::new()],
            _ => transfer.chunks(64).map(<[u8]>::to_vec).collect(),
        };
        let written = Rc::default();
        let pacer = Pacer::new(VirtualClock::shared(crate::base::clock::Pace::Instant));
        let device = Scripted(
            transfers.iter().flat_map(packets).collect(),
            Rc::clone(&written),
        );
        let mut link = Usbtmc::new(Box::new(device), pacer.clone(), Clearing::Never);
        let reply = link
            .send(b"*idn?\n")
            .and_then(|()| link.receive(&pacer.deadline(ms(100))));
        (reply, written.take())
    }

    fn reply(tag: u8, size: u16, ended: u8, payload: &[u8]) -> Vec<u8> {
        let [low, high] = size.to_le_bytes();
        [&[2, tag, !tag, 0, low, high, 0, 0, ended, 0, 0, 0], payload].concat()
    }

    #[test]
    fn repeats_an_exchange_captured_from_a_ds1074z() {
        let identity = b"RIGOL TECHNOLOGIES,DS1074Z,DS1ZA000000000,00.04.04.SP3\n";
        let (answer, written) = query(&[reply(2, 0x37, 1, &[identity.as_slice(), b"\0"].concat())]);
        assert_eq!(
            hex::encode(&written[0]),
            "0101fe0006000000010000002a69646e3f0a0000"
        );
        assert_eq!(written[1][..4], [0x02, 0x02, 0xFD, 0x00]);
        assert_eq!(answer.unwrap(), identity);
    }

    #[test]
    fn joins_transfers_and_skips_a_stray_empty_packet() {
        let (answer, _) = query(&[Vec::new(), reply(2, 2, 0, b"ab??"), reply(3, 1, 1, b"c")]);
        assert_eq!(answer.unwrap(), b"abc");
    }

    #[test]
    fn a_fuzzed_transfer_never_gives_more_than_it_held() {
        let block = [b"#9000000200".as_slice(), &[9; 200], b"\n"].concat();
        let seeds = [
            reply(2, 4, 1, b"1.5\n"),
            reply(2, 2, 0, b"ab??"),
            reply(2, 52, 1, &[7; 52]),
            reply(2, 100, 1, &block),
        ];
        crate::base::fuzz::fuzz(&seeds, 3000, |bytes| {
            let (answer, _) = query(&[bytes.to_vec(), reply(3, 1, 1, b"c")]);
            answer
                .inspect(|answer| assert!(answer.len() <= bytes.len() + 13))
                .is_ok()
        });
    }

    #[test]
    fn a_full_last_packet_needs_no_empty_one_after_it() {
        assert_eq!(query(&[reply(2, 52, 1, &[7; 52])]).0.unwrap(), [7; 52]);
    }

    #[test]
    fn trusts_a_block_over_an_old_rigols_size_field() {
        let block = [b"#9000001200".as_slice(), &[9; 1200], b"\n"].concat();
        assert_eq!(query(&[reply(2, 500, 1, &block)]).0.unwrap(), block);
    }

    #[test]
    fn refuses_an_old_tag_a_short_header_and_a_cut_payload() {
        for (transfer, kind) in [
            (reply(1, 1, 1, b"a"), ErrorKind::Garbled),
            (vec![2, 2], ErrorKind::Garbled),
            (reply(2, 9, 1, b"a"), ErrorKind::Silent),
        ] {
            assert_eq!(query(&[transfer]).0.unwrap_err().kind, kind);
        }
    }
}
