//! Accepts connections, and speaks HTTP/1.1 on each.

use std::pin::pin;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

/// Answers until `closed`, and then finishes the requests that have begun. A connection is closed
/// when it has gone for `header_timeout` without a whole header, whether it is slow or idle.
pub async fn serve(
    mut listener: TcpListener,
    router: Router,
    header_timeout: Duration,
    closed: impl Future<Output = ()>,
) {
    let closing = watch::Sender::new(());
    let mut closed = pin!(closed);
    loop {
        tokio::select! {
            // This waits out a lack of file descriptors.
            (stream, _) = Listener::accept(&mut listener) => {
                tokio::spawn(converse(stream, router.clone(), header_timeout, closing.subscribe()));
            }
            () = &mut closed => break,
        }
    }
    drop(listener);
    closing.send_replace(());
    closing.closed().await;
}

async fn converse(
    stream: TcpStream,
    router: Router,
    header_timeout: Duration,
    mut closing: watch::Receiver<()>,
) {
    // Otherwise a reply's second write can wait 40 ms for the client's acknowledgement.
    let _ = stream.set_nodelay(true);
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(header_timeout)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    let mut connection = pin!(connection);
    // A connection that fails concerns only its client.
    tokio::select! {
        _ = &mut connection => return,
        _ = closing.changed() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}
