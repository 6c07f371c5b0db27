fn main() -> std::process::ExitCode {
    wgft::cli::run()
}
