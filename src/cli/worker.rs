//! `wgft worker`: workers alone, for a cluster.

use std::net::{Ipv4Addr, SocketAddr};

use super::process::{self, Options, Role};
use super::values::parse_address;
use crate::http;

#[derive(clap::Args)]
pub struct Arguments {
    /// The address and port for probes and metrics [default: 127.0.0.1:8081, or a free port]
    #[arg(long, env = "WGFT_LISTEN", value_name = "ADDRESS", value_parser = parse_address)]
    listen: Option<SocketAddr>,
    #[command(flatten)]
    process: Options,
}

pub fn run(arguments: Arguments) -> Result<(), String> {
    if arguments.process.workers == 0 {
        return Err("a worker process with --workers 0 would do nothing".into());
    }
    let defaults = [8081, 0].map(|port| (Ipv4Addr::LOCALHOST, port).into());
    let role = Role {
        addresses: arguments
            .listen
            .map_or(defaults.into(), |address| vec![address]),
        // As few as will do, since a cluster may have very many workers.
        connections: 1,
        // That is left to the servers, so that a worker's default cannot overrule their setting.
        retention: None,
    };
    process::run(arguments.process, role, http::worker_router)
}
