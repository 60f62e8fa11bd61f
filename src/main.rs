//! The `cribble` command.

fn main() -> std::process::ExitCode {
    cribble::cli::run(std::env::args_os().skip(1)).into()
}
