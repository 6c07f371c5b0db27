//! `wgft licences`: the terms of wgft, and of the work of others that is built into it.

use super::terminal;

const TEXTS: [&str; 2] = [include_str!("../../LICENSE"), include_str!("../../NOTICES")];

pub fn run() -> Result<(), String> {
    terminal::print(|out| out.write_all(TEXTS.join("\n").as_bytes()))
}
