//! The log of a server or worker, on standard error.

use std::io::IsTerminal;

use tracing::Level;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

#[derive(clap::Args)]
pub struct Logging {
    /// Lines for people, or one JSON object on each line
    #[arg(
        long,
        env = "WGFT_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text"
    )]
    log_format: Format,
    /// error, warn, info or debug
    #[arg(
        long,
        env = "WGFT_LOG_LEVEL",
        value_name = "LEVEL",
        default_value = "info"
    )]
    log_level: Level,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Logging {
    pub fn start(&self) {
        // Libraries say only what goes wrong, since their detail can hold credentials. One of them
        // would even warn with the values in a database URL.
        let filter = Targets::new()
            .with_default(self.log_level.min(Level::WARN))
            .with_target("sqlx_postgres::options", LevelFilter::OFF)
            .with_target(env!("CARGO_CRATE_NAME"), self.log_level);
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(std::io::stderr)
            .with_target(false);
        // A full disk under the log must not stop the service.
        let lines = lines.log_internal_errors(false);
        let lines = match self.log_format {
            Format::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
            Format::Json => lines
                .json()
                .flatten_event(true)
                .with_span_list(false)
                .boxed(),
        };
        tracing_subscriber::registry()
            .with(lines)
            .with(filter)
            .init();
        std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "panicked")));
    }
}
