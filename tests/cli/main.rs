//! The `wgft` command, run as a user runs it.

mod examples;
mod files;
mod jacobian;
mod output;
mod solve;
mod study;
mod support;
