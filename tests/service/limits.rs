//! What a request may take of a server: its memory and its connections.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

use crate::backend::Backend;
use crate::harness::{Server, quadratic, tiny, wgft};

fn connect(server: &Server) -> TcpStream {
    let stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    let patience = Some(Duration::from_secs(20));
    stream.set_read_timeout(patience).unwrap();
    stream
}

#[test]
#[cfg(target_os = "linux")]
fn a_chunked_upload_stays_within_the_memory_budget() {
    const MIB: usize = 1 << 20;
    let server = Server::start(&["--memory", "64MiB"]);
    let peak = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", server.pid())).unwrap();
        let line = status.lines().find(|line| line.starts_with("VmHWM"));
        let kibibytes = line.unwrap().split_whitespace().nth(1).unwrap();
        kibibytes.parse::<usize>().unwrap() << 10
    };
    let before = peak();
    let mut stream = connect(&server);
    let head = "POST /v1/meshes HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\
                Transfer-Encoding: chunked\r\n\r\n";
    stream.write_all(head.as_bytes()).unwrap();
    let chunk = format!("{MIB:x}\r\n{}\r\n", "x".repeat(MIB));
    for _ in 0..100 {
        stream.write_all(chunk.as_bytes()).unwrap();
    }
    stream.write_all(b"0\r\n\r\n").unwrap();
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    assert!(
        reply.starts_with("HTTP/1.1 413") && reply.contains("--memory"),
        "{reply}"
    );
    assert!(
        peak() - before < 64 * MIB,
        "{} MiB",
        (peak() - before) / MIB
    );
    server.solve(&tiny());
}

#[test]
fn voxels_become_cells_only_within_the_memory_budget() {
    let header = "NDims = 3\nDimSize = 20 20 20\nElementSpacing = 1 1 1\n\
                  ElementType = MET_UCHAR\nElementDataFile = LOCAL\n";
    let volume = [header.as_bytes(), &[1; 8000]].concat();
    for (memory, is_smooth) in [("8MiB", true), ("64MiB", false)] {
        let server = Server::start(&["--memory", memory]);
        let reply = server
            .send("POST", "/v1/meshes", &volume)
            .expect(201)
            .json();
        assert_eq!(reply["needs_size"], is_smooth);
        assert_eq!(
            reply["warnings"].to_string().contains("--memory"),
            is_smooth
        );
    }
}

#[test]
fn an_export_that_the_memory_cannot_hold_is_refused() {
    let roomy = Server::start(&[]);
    let field = format!("{}/fields/0", roomy.solve(&quadratic(1.0, 100)));
    let cramped = Server::on(
        &roomy.backend,
        "serve",
        &["--workers", "0", "--memory", "1MB"],
    );
    let problem = cramped.get(&field).problem(422, "too_large");
    assert!(problem["detail"].as_str().unwrap().contains("--memory"));
    roomy.get(&field).expect(200);
}

#[test]
fn a_connection_that_sends_no_whole_header_is_closed() {
    let mut command = wgft();
    command.env("WGFT_HEADER_TIMEOUT", "200ms");
    let server = Server::spawn(command, &Arc::new(Backend::new()), "serve", &[]);
    for start in ["", "GET /healthz HTTP/1.1\r\nHost: loc"] {
        let mut stream = connect(&server);
        stream.write_all(start.as_bytes()).unwrap();
        stream
            .read_to_end(&mut Vec::new())
            .expect("the server closes it");
    }
}
