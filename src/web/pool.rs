//! The worker threads that make the pages. Each has its own connection to the records.

use super::address::Address;
use super::known::Board;
use super::problem::Problem;
use super::respond::respond;
use super::source::{Connection, Source};
use axum::response::Response;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::oneshot;

const WORKERS: usize = 3;
const LONGEST_QUEUE: usize = 64;
/// The time allowed for a page, with its wait in the queue.
pub const PAGE_TIME: Duration = Duration::from_secs(60);

struct Job {
    address: Address,
    reply: oneshot::Sender<Response>,
}

pub struct Pool(SyncSender<Job>);

fn work(queue: &Mutex<Receiver<Job>>, source: &Source, board: &Board) {
    let mut connection = Connection::to(source);
    let next = || queue.lock().ok()?.recv().ok();
    while let Some(Job { address, reply }) = next() {
        if reply.is_closed() {
            continue;
        }
        let page = || respond(&address, &mut connection, board, &|| reply.is_closed());
        // A bug in one page must not cost a worker.
        if let Ok(response) = catch_unwind(AssertUnwindSafe(page)) {
            reply.send(response).ok();
        }
    }
}

impl Pool {
    pub fn start(source: &Arc<Source>, board: &Arc<Board>) -> io::Result<Self> {
        let (sender, receiver) = mpsc::sync_channel(LONGEST_QUEUE);
        let queue = Arc::new(Mutex::new(receiver));
        for _ in 0..WORKERS {
            let (queue, source, board) = (queue.clone(), source.clone(), board.clone());
            std::thread::Builder::new().spawn(move || work(&queue, &source, &board))?;
        }
        Ok(Self(sender))
    }

    pub async fn ask(&self, address: Address) -> Result<Response, Problem> {
        let (reply, response) = oneshot::channel();
        self.0
            .try_send(Job { address, reply })
            .map_err(|_| Problem::Busy)?;
        let in_time = tokio::time::timeout(PAGE_TIME, response).await;
        in_time
            .map_err(|_| Problem::TooSlow)?
            .map_err(|_| Problem::Bug)
    }
}
