//! Simulated instruments in real time, for other programs to reach.

use super::Simulator;
use super::device::{Device, Outbox};
use crate::base::clock::seconds;
use crate::system::PseudoTerminal;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

enum Arrival {
    /// A host has connected, and takes the place of any before it.
    Host(Box<dyn Write + Send>),
    Bytes(Vec<u8>),
}

fn run_device(simulator: Simulator, mut device: Box<dyn Device>, arrivals: Receiver<Arrival>) {
    let mut out = Outbox::default();
    let mut host: Box<dyn Write + Send> = Box::new(io::sink());
    loop {
        let wait = out.next_ready().map_or(Duration::from_secs(3600), |ready| {
            seconds(ready).saturating_sub(simulator.clock.now())
        });
        match arrivals.recv_timeout(wait) {
            Ok(Arrival::Host(new)) => {
                let (mut world, now) = simulator.world();
                device.opened(&mut world, now, &mut out);
                host = new;
            }
            Ok(Arrival::Bytes(bytes)) => {
                let (mut world, now) = simulator.world();
                device.receive(&mut world, now, &bytes, &mut out);
            }
            Err(RecvTimeoutError::Timeout) => {
                drop(out.take(usize::MAX).map(|bytes| host.write_all(&bytes)))
            }
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

fn start(simulator: &Simulator, device: Box<dyn Device>) -> Sender<Arrival> {
    let (sender, arrivals) = mpsc::channel();
    let simulator = simulator.clone();
    thread::spawn(move || run_device(simulator, device, arrivals));
    sender
}

/// Passes on what comes from `host` until it closes.
fn forward(mut host: impl Read, arrivals: &Sender<Arrival>) {
    let mut buffer = [0; 4096];
    loop {
        match host.read(&mut buffer) {
            Ok(count) if count > 0 => drop(arrivals.send(Arrival::Bytes(buffer[..count].to_vec()))),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            _ => return,
        }
    }
}

/// Serves a device on a pseudo-terminal, and returns the path of the port.
pub fn on_pseudo_terminal(
    simulator: &Simulator,
    device: Box<dyn Device>,
    terminal: PseudoTerminal,
) -> String {
    let arrivals = start(simulator, device);
    arrivals.send(Arrival::Host(terminal.writer)).ok();
    thread::spawn(move || forward(terminal.reader, &arrivals));
    terminal.path
}

/// Listens on the loopback address only.
pub fn on_socket(simulator: &Simulator, device: Box<dyn Device>) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?;
    let arrivals = start(simulator, device);
    thread::spawn(move || {
        for host in listener.incoming().flatten() {
            let (Ok(()), Ok(writer)) = (host.set_nodelay(true), host.try_clone()) else {
                continue;
            };
            arrivals.send(Arrival::Host(Box::new(writer))).ok();
            // Like the real instruments, it serves one connection at a time.
            forward(host, &arrivals);
        }
    });
    Ok(address)
}
