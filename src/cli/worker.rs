//! `wgft worker`: workers alone, for a cluster.

use std::net::SocketAddr;

use super::process::{self, Options};
use crate::http;

#[derive(clap::Args)]
pub struct Arguments {
    /// The address and port for probes and metrics; port 0 takes a free one
    #[arg(long, env = "WGFT_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8081",
        value_parser = process::parse_address)]
    listen: SocketAddr,
    #[command(flatten)]
    process: Options,
}

pub fn run(arguments: Arguments) -> Result<(), String> {
    if arguments.process.workers == 0 {
        return Err("a worker process with --workers 0 would do nothing".into());
    }
    // As few connections as will do, since a cluster may have very many workers.
    process::run(arguments.process, arguments.listen, 1, http::worker_router)
}
