//! A connection to PostgreSQL on which nothing waits without a deadline.
//!
//! It keeps nothing on the server from one transaction to the next: no setting and no named statement. So a pooler such as
//! PgBouncer may give each transaction another connection.

use crate::record::Timestamp;
use chrono::NaiveDate;
use futures_util::TryStreamExt;
use std::pin::pin;
use std::time::{Duration, Instant};
use tokio::runtime::Runtime;
use tokio::task::JoinHandle;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Config, NoTls, Row, SimpleQueryMessage};
use tokio_postgres_rustls::MakeRustlsConnect;

/// The time allowed for connecting, from the name's look-up to the password, and then for each answer or row.
pub(super) const DEADLINE: Duration = Duration::from_secs(20);
/// The time allowed for a statement that the server shows it is working on, such as a check of a large database.
const LONGEST_WORK: Duration = Duration::from_secs(3600);

#[derive(Debug, thiserror::Error)]
pub enum SessionError {
    #[error(transparent)]
    Postgres(#[from] tokio_postgres::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("no answer within {} s", .0.as_secs())]
    Silent(Duration),
    #[error("a row that must be there is missing")]
    NoRow,
}

type SessionResult<T> = Result<T, SessionError>;

/// A value for a statement. An unnamed statement must be told its values' types.
pub trait Value: ToSql + Sync {
    fn sql_type(&self) -> Type;
}

macro_rules! values {
    ($($sql:ident: $($rust:ty),+;)+) => {$($(
        impl Value for $rust {
            fn sql_type(&self) -> Type {
                Type::$sql
            }
        }
    )+)+};
}

values! {
    TEXT: &str, String, Option<&str>, Option<String>;
    TEXT_ARRAY: &[String], Vec<&str>, Vec<Option<String>>;
    BOOL: bool;
    BOOL_ARRAY: Vec<bool>;
    INT8: i64;
    INT8_ARRAY: Vec<i64>, Vec<Option<i64>>;
    FLOAT8: Option<f64>;
    FLOAT8_ARRAY: Vec<Option<f64>>;
    BYTEA: Vec<u8>;
    BYTEA_ARRAY: Vec<Vec<u8>>, Vec<Option<Vec<u8>>>;
    DATE: NaiveDate, Option<NaiveDate>;
    TIMESTAMPTZ: Timestamp;
}

pub struct Server {
    pub config: Config,
    pub tls: Option<MakeRustlsConnect>,
}

/// The task carries the connection's bytes, and ends once the client is dropped.
type Connected = (Client, JoinHandle<Result<(), tokio_postgres::Error>>);

impl Server {
    async fn connect(&self) -> Result<Connected, tokio_postgres::Error> {
        Ok(match &self.tls {
            Some(tls) => {
                let (client, connection) = self.config.connect(tls.clone()).await?;
                (client, tokio::spawn(connection))
            }
            None => {
                let (client, connection) = self.config.connect(NoTls).await?;
                (client, tokio::spawn(connection))
            }
        })
    }

    /// Asks on a second connection whether the statement is still running, since a dead connection looks like a long statement.
    async fn is_working(&self, backend: Backend) -> Result<bool, tokio_postgres::Error> {
        let query = "SELECT FROM pg_stat_activity WHERE pid = $1 AND state = 'active' \
                     AND wait_event_type IS DISTINCT FROM 'Client'";
        let (client, _) = self.connect().await?;
        let rows = client
            .query_typed(query, &[(&backend.0, Type::INT4)])
            .await?;
        Ok(!rows.is_empty())
    }
}

/// The ID of the server's process that runs a transaction.
#[derive(Clone, Copy)]
struct Backend(i32);

/// A runtime that is dropped without waiting for a look-up that hangs.
struct Executor(Option<Runtime>);

impl Executor {
    fn new() -> std::io::Result<Self> {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        Ok(Self(Some(builder.enable_all().build()?)))
    }

    /// Gives `None` if the work is not done in time.
    fn within<T>(&self, allowed: Duration, work: impl Future<Output = T>) -> Option<T> {
        let timed = async { tokio::time::timeout(allowed, work).await };
        self.0.as_ref()?.block_on(timed).ok()
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

pub struct Session {
    server: Server,
    /// This is `None` after a missed deadline, so that nothing waits a second time.
    connected: Option<Connected>,
    /// This is `None` between transactions.
    backend: Option<Backend>,
    executor: Executor,
}

impl Session {
    pub fn open(server: Server, allowed: Duration) -> SessionResult<Self> {
        let executor = Executor::new()?;
        let connected = executor
            .within(allowed, server.connect())
            .ok_or(SessionError::Silent(allowed))??;
        Ok(Self {
            server,
            connected: Some(connected),
            backend: None,
            executor,
        })
    }

    pub fn is_in_transaction(&self) -> bool {
        self.backend.is_some()
    }

    /// Starts a transaction. `mode` is the SQL that follows `BEGIN`.
    pub fn begin(&mut self, mode: &str) -> SessionResult<()> {
        // The timeouts keep a station that crashed during a copy from blocking its own next start.
        let answer = self.batch(&format!(
            "BEGIN {mode}; SET LOCAL lock_timeout = '30s'; SET LOCAL idle_in_transaction_session_timeout = '60s'; \
             SELECT pg_backend_pid()"
        ))?;
        let pid = answer.iter().find_map(|message| match message {
            SimpleQueryMessage::Row(row) => row.try_get(0).ok()??.parse().ok(),
            _ => None,
        });
        self.backend = Some(Backend(pid.ok_or(SessionError::NoRow)?));
        Ok(())
    }

    pub fn commit(&mut self) -> SessionResult<()> {
        let committed = self.batch("COMMIT");
        self.backend = None;
        committed.map(drop)
    }

    /// Ignores any error, since an error means that the connection and its transaction are already gone.
    pub fn roll_back(&mut self) {
        self.batch("ROLLBACK").ok();
        self.backend = None;
    }

    /// Runs statements that take no values.
    pub fn batch(&mut self, statements: &str) -> SessionResult<Vec<SimpleQueryMessage>> {
        self.with_client(|session, client| session.wait(client.simple_query(statements)))
    }

    pub fn query(&mut self, query: &str, values: &[&dyn Value]) -> SessionResult<Vec<Row>> {
        self.with_client(|session, client| {
            let stream = session.wait(client.query_typed_raw(query, typed(values)))?;
            let mut stream = pin!(stream);
            let mut rows = Vec::new();
            while let Some(row) = session.wait(stream.try_next())? {
                rows.push(row);
            }
            Ok(rows)
        })
    }

    /// Gives the first column of each row.
    pub fn texts(&mut self, query: &str, values: &[&dyn Value]) -> SessionResult<Vec<String>> {
        let rows = self.query(query, values)?;
        rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
    }

    pub fn query_one(&mut self, query: &str, values: &[&dyn Value]) -> SessionResult<Row> {
        self.query(query, values)?.pop().ok_or(SessionError::NoRow)
    }

    /// Runs a statement, and gives the number of rows that it changed.
    pub fn execute(&mut self, statement: &str, values: &[&dyn Value]) -> SessionResult<u64> {
        self.with_client(|session, client| {
            session.wait(client.execute_typed(statement, &typed(values)))
        })
    }

    fn with_client<T>(
        &mut self,
        work: impl FnOnce(&Self, &Client) -> SessionResult<T>,
    ) -> SessionResult<T> {
        let (client, _) = self
            .connected
            .as_ref()
            .ok_or(SessionError::Silent(DEADLINE))?;
        let outcome = work(self, client);
        if let Err(SessionError::Silent(_)) = outcome {
            self.connected = None;
        }
        outcome
    }

    /// Waits for an answer. Halfway to the deadline it asks whether the server is still working, and if so it restarts the
    /// deadline.
    fn wait<T>(
        &self,
        answer: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> SessionResult<T> {
        let mut answer = pin!(answer);
        let began = Instant::now();
        let mut deadline = began + DEADLINE;
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            if let Some(answer) = self.executor.within(left.min(DEADLINE / 2), &mut answer) {
                return Ok(answer?);
            }
            if Instant::now() >= deadline {
                return Err(SessionError::Silent(began.elapsed()));
            }
            if began.elapsed() < LONGEST_WORK && self.is_server_working() {
                deadline = Instant::now() + DEADLINE;
            }
        }
    }

    fn is_server_working(&self) -> bool {
        let Some(backend) = self.backend else {
            return false;
        };
        let answer = self
            .executor
            .within(DEADLINE / 2, self.server.is_working(backend));
        matches!(answer, Some(Ok(true)))
    }
}

/// Closes the connection properly, so that the server does not log it as broken.
impl Drop for Session {
    fn drop(&mut self) {
        if let Some((client, task)) = self.connected.take() {
            drop(client);
            self.executor.within(Duration::from_millis(200), task);
        }
    }
}

fn typed<'a>(values: &[&'a dyn Value]) -> Vec<(&'a (dyn ToSql + Sync), Type)> {
    let with_type = |value: &&'a dyn Value| (*value as &(dyn ToSql + Sync), value.sql_type());
    values.iter().map(with_type).collect()
}
