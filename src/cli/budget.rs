//! The threads and the memory that a process may use.

use crate::api::default_memory;

#[derive(clap::Args)]
pub struct Budget {
    /// Threads to compute on [default: the cores of the machine or container]
    #[arg(long, env = "WGFT_THREADS", value_name = "COUNT",
        value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Memory for solving, like 500MB or 8GiB [default: 3/4 of the machine's or container's]
    #[arg(long, env = "WGFT_MEMORY", value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<usize>,
}

impl Budget {
    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.map_or_else(cores, usize::from)
    }

    pub fn memory(&self) -> usize {
        self.memory.unwrap_or_else(default_memory)
    }
}

/// Bytes, with the units of Kubernetes: `G` and `GB` are powers of 1000, `Gi` and `GiB` of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix('b').unwrap_or(&text);
    let (text, base) = (text.strip_suffix('i')).map_or((text, 1000.0_f64), |text| (text, 1024.0));
    let mut prefixes = (1..).zip(['k', 'm', 'g', 't']);
    let scaled = prefixes.find_map(|(power, prefix)| Some((text.strip_suffix(prefix)?, power)));
    let (number, power) = scaled.unwrap_or((text, 0));
    match number
        .trim_end()
        .parse::<f64>()
        .map(|number| number * base.powi(power))
    {
        Ok(bytes) if (1.0..1e18).contains(&bytes) => Ok(bytes as usize),
        _ => Err("give a size like 500MB or 8GiB".into()),
    }
}

fn parse_memory(text: &str) -> Result<usize, String> {
    match parse_size(text)? {
        ..1_000_000 => Err("that is under 1 MB; add a unit, as in 8GB".into()),
        bytes => Ok(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        for (text, bytes) in [
            ("512", 512),
            ("1.5 GB", 1_500_000_000),
            ("2g", 2_000_000_000),
            ("64Mi", 64 << 20),
            ("1KiB", 1024),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "0", "-1G", "nan", "inf", "1e30", "GB", "8 gigs"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
        assert!(parse_memory("8").unwrap_err().contains("add a unit"));
    }
}
