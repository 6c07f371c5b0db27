// Jobs take and free large arrays all the time. The system's allocator hands those back to the
// kernel at once, and clearing fresh pages then takes a quarter of a sweep.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    wgft::cli::run()
}
