//! `wgft health`: a health check for a container that has no other program.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::time::Duration;

use super::serve;
use super::values::parse_address;

const PATIENCE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    /// The address that the server or worker listens on
    #[arg(long, env = "WGFT_LISTEN", value_name = "ADDRESS", default_value = serve::DEFAULT_ADDRESS,
        value_parser = parse_address)]
    listen: SocketAddr,
    /// Also require that the database and the store work
    #[arg(long)]
    ready: bool,
}

pub fn run(Arguments { mut listen, ready }: Arguments) -> Result<(), String> {
    match listen {
        _ if !listen.ip().is_unspecified() => {}
        SocketAddr::V4(_) => listen.set_ip(Ipv4Addr::LOCALHOST.into()),
        SocketAddr::V6(_) => listen.set_ip(Ipv6Addr::LOCALHOST.into()),
    }
    let path = if ready { "/readyz" } else { "/healthz" };
    match status_line(listen, path) {
        Ok(line) if line.split(' ').nth(1) == Some("200") => Ok(()),
        Ok(line) => Err(format!("http://{listen}{path} answered {:?}", line.trim())),
        Err(error) => Err(format!("http://{listen}{path} did not answer: {error}")),
    }
}

fn status_line(address: SocketAddr, path: &str) -> std::io::Result<String> {
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(format!("GET {path} HTTP/1.0\r\nHost: {address}\r\n\r\n").as_bytes())?;
    let mut line = String::new();
    BufReader::new(stream.take(200)).read_line(&mut line)?;
    Ok(line)
}
