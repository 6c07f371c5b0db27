//! `wgft serve`: the API, and workers beside it.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use super::budget::parse_size;
use super::process::{self, Options, Role};
use super::terminal;
use super::values::{parse_address, parse_retention};
use crate::http::{self, Sites, Tokens};
use crate::text;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";

#[derive(clap::Args)]
pub struct Arguments {
    /// The address and port to listen on; port 0 takes a free one
    #[arg(long, env = "WGFT_LISTEN", value_name = "ADDRESS", default_value = DEFAULT_ADDRESS,
        value_parser = parse_address)]
    listen: SocketAddr,
    #[command(flatten)]
    process: Options,
    /// How long finished jobs and unused uploads are kept; 0 is for ever
    #[arg(long, env = "WGFT_RETENTION", value_name = "TIME", default_value = "7d",
        value_parser = parse_retention)]
    retention: Duration,
    /// Bearer tokens as NAME:SECRET, with commas between them
    #[arg(
        long,
        env = "WGFT_TOKENS",
        hide_env_values = true,
        help_heading = "Access"
    )]
    tokens: Option<String>,
    /// A file with one NAME:SECRET on each line
    #[arg(
        long,
        env = "WGFT_TOKENS_FILE",
        value_name = "FILE",
        help_heading = "Access"
    )]
    tokens_file: Option<PathBuf>,
    /// Listen beyond loopback although there are no tokens
    #[arg(long, env = "WGFT_ALLOW_ANONYMOUS", value_parser = clap::builder::BoolishValueParser::new(),
        help_heading = "Access")]
    allow_anonymous: bool,
    /// The names by which clients reach this server, or *
    #[arg(
        long,
        env = "WGFT_ALLOWED_HOSTS",
        value_name = "NAMES",
        value_delimiter = ',',
        help_heading = "Access"
    )]
    allowed_hosts: Vec<String>,
    /// The other sites whose pages may call the API, like https://lab.example
    #[arg(
        long,
        env = "WGFT_CORS_ORIGINS",
        value_name = "ORIGINS",
        value_delimiter = ',',
        help_heading = "Access"
    )]
    cors_origins: Vec<String>,
    /// The most unfinished jobs of one token
    #[arg(long, env = "WGFT_MAX_QUEUED", value_name = "COUNT", default_value_t = 10_000,
        value_parser = clap::value_parser!(u64).range(1..), help_heading = "Limits")]
    max_queued: u64,
    /// Requests a second for one token; 0 is no limit
    #[arg(
        long,
        env = "WGFT_RATE_LIMIT",
        value_name = "COUNT",
        default_value_t = 0,
        help_heading = "Limits"
    )]
    rate_limit: u32,
    /// The largest job, up to the default
    #[arg(long, env = "WGFT_MAX_JOB_SIZE", value_name = "SIZE", default_value = "64MiB",
        value_parser = parse_size, help_heading = "Limits")]
    max_job_size: usize,
    /// The largest upload of a mesh or of measured data
    #[arg(long, env = "WGFT_MAX_UPLOAD_SIZE", value_name = "SIZE", default_value = "512MiB",
        value_parser = parse_size, help_heading = "Limits")]
    max_upload_size: usize,
}

pub fn run(arguments: Arguments) -> Result<(), String> {
    let tokens = arguments.tokens()?;
    let is_loopback = arguments.listen.ip().to_canonical().is_loopback();
    if tokens.is_empty() && !is_loopback && !arguments.allow_anonymous {
        return Err(format!(
            "anyone who reaches {} could run and read jobs; give --tokens, or --allow-anonymous",
            arguments.listen
        ));
    }
    if tokens.is_empty() && std::env::var_os("WGFT_TOKENS").is_some() && !arguments.allow_anonymous
    {
        terminal::say(
            "warning",
            "WGFT_TOKENS is empty, so the server asks for no token",
        );
    }
    let settings = http::ApiSettings {
        tokens,
        sites: Sites::new(&arguments.allowed_hosts, &arguments.cors_origins)?,
        max_queued: arguments.max_queued,
        rate_limit: arguments.rate_limit,
        max_job_bytes: arguments.max_job_size.min(crate::spec::limits::BODY_BYTES),
        max_upload_bytes: arguments.max_upload_size,
    };
    let role = Role {
        addresses: vec![arguments.listen],
        connections: 4,
        retention: Some(arguments.retention).filter(|time| !time.is_zero()),
    };
    process::run(arguments.process, role, |jobs| http::router(jobs, settings))
}

impl Arguments {
    fn tokens(&self) -> Result<Tokens, String> {
        let mut tokens = Tokens::default();
        if let Some(text) = &self.tokens {
            tokens
                .add(text)
                .map_err(|fault| format!("--tokens: {fault}"))?;
        }
        if let Some(path) = &self.tokens_file {
            let name = |fault| format!("{}: {fault}", path.display());
            let bytes = std::fs::read(path).map_err(|error| name(error.to_string()))?;
            tokens.add(&text::decode(&bytes)).map_err(name)?;
        }
        // An empty secret is a slip far more often than a wish for an open server.
        let expected = self.tokens.is_some() || self.tokens_file.is_some();
        if expected && tokens.is_empty() && !self.allow_anonymous {
            return Err(
                "the list of tokens is empty; add a NAME:SECRET, or leave the setting out".into(),
            );
        }
        Ok(tokens)
    }
}
