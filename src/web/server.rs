//! Takes connections, within bounds on their number, their size and their time.

use super::access::Access;
use super::address::Address;
use super::keeper::keep;
use super::known::Board;
use super::layout;
use super::pool::{PAGE_TIME, Pool};
use super::problem::Problem;
use super::respond::of_problem;
use super::source::{Place, Source};
use super::watch::watch;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::io;
use std::net::{IpAddr, Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;

/// Further connections are told that the server is busy.
const MOST_SERVED: usize = 128;
/// Further connections wait in the operating system's queue.
const MOST_OPEN: usize = 256;
const LARGEST_HEAD: usize = 16 * 1024;
const HEAD_TIME: Duration = Duration::from_secs(10);
const SENDING_TIME: Duration = Duration::from_secs(30);

const HEADERS: [(&str, &str); 7] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("referrer-policy", "no-referrer"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cache-control", "no-store"),
];

const FILES: [(&str, &str, &str); 3] = [
    (
        "/style.css",
        "text/css; charset=utf-8",
        include_str!("style.css"),
    ),
    (
        "/follow.js",
        "text/javascript; charset=utf-8",
        include_str!("follow.js"),
    ),
    ("/icon.svg", "image/svg+xml", include_str!("icon.svg")),
];

pub struct Server {
    listener: TcpListener,
    access: Access,
    place: Place,
}

struct Site {
    access: Access,
    pool: Pool,
    board: Arc<Board>,
}

#[derive(Clone, Copy)]
struct Client {
    ip: IpAddr,
    is_one_too_many: bool,
}

async fn guard(
    State(site): State<Arc<Site>>,
    Extension(client): Extension<Client>,
    request: Request,
    next: Next,
) -> Response {
    let (head, body) = request.into_parts();
    let checked = if client.is_one_too_many {
        Err(Problem::Busy)
    } else {
        site.access.check(&head, client.ip).await
    };
    let mut response = match checked {
        Ok(()) => next.run(Request::from_parts(head, body)).await,
        Err(problem) => of_problem(
            &Address::of(&head.uri, &head.headers),
            &layout::State::default(),
            &problem,
        ),
    };
    for (name, value) in HEADERS {
        response
            .headers_mut()
            .entry(name)
            .or_insert(HeaderValue::from_static(value));
    }
    response
}

async fn page(State(site): State<Arc<Site>>, request: Request) -> Response {
    let address = Address::of(request.uri(), request.headers());
    site.pool
        .ask(address.clone())
        .await
        .unwrap_or_else(|problem| {
            let state = layout::State {
                known: site.board.read(),
                ..Default::default()
            };
            of_problem(&address, &state, &problem)
        })
}

fn router(site: Arc<Site>) -> Router {
    let mut router = Router::new();
    for (path, media_type, text) in FILES {
        let file =
            move || async move { ([(header::CONTENT_TYPE, media_type)], text).into_response() };
        router = router.route(path, get(file));
    }
    let guard = middleware::from_fn_with_state(site.clone(), guard);
    router.fallback(page).layer(guard).with_state(site)
}

/// A connection carries one request, so that one deadline covers a client that is slow to send or to read.
async fn converse(stream: tokio::net::TcpStream, router: Router, client: Client) {
    let routes = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: Request<hyper::body::Incoming>| {
        request.extensions_mut().insert(client);
        routes.call(request)
    });
    let conversation = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_TIME)
        .max_buf_size(LARGEST_HEAD)
        .keep_alive(false)
        .serve_connection(TokioIo::new(stream), service);
    tokio::time::timeout(HEAD_TIME + PAGE_TIME + SENDING_TIME, conversation)
        .await
        .ok();
}

async fn accept(listener: TcpListener, router: Router) -> io::Result<()> {
    let listener = tokio::net::TcpListener::from_std(listener)?;
    let open = Arc::new(Semaphore::new(MOST_OPEN));
    while let Ok(place) = open.clone().acquire_owned().await {
        let Ok((stream, peer)) = listener.accept().await else {
            // The computer is short of files or memory, which may pass.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let client = Client {
            ip: peer.ip(),
            is_one_too_many: MOST_OPEN - open.available_permits() > MOST_SERVED,
        };
        let router = router.clone();
        tokio::spawn(async move {
            converse(stream, router, client).await;
            drop(place);
        });
    }
    Ok(())
}

impl Server {
    pub fn bind(access: Access, place: Place) -> io::Result<Self> {
        let listener = TcpListener::bind(access.address)?;
        listener.set_nonblocking(true)?;
        Ok(Self {
            listener,
            access,
            place,
        })
    }

    pub fn url(&self) -> io::Result<String> {
        let mut address = self.listener.local_addr()?;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        Ok(format!("http://{address}"))
    }

    /// Serves until the program is stopped.
    pub fn run(self) -> io::Result<()> {
        let (source, board) = (
            Arc::new(Source::new(self.place)),
            Arc::new(Board::default()),
        );
        let site = Site {
            access: self.access,
            pool: Pool::start(&source, &board)?,
            board: board.clone(),
        };
        for work in [watch, keep] {
            let (source, board) = (source.clone(), board.clone());
            std::thread::Builder::new().spawn(move || work(&source, &board))?;
        }
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        runtime.block_on(accept(self.listener, router(Arc::new(site))))
    }
}
