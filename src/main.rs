//! The `cribble` command.

fn main() -> std::process::ExitCode {
    cribble::cli::main()
}
