//! The command line: one file for each command.

mod args;
mod batch;
mod compile;
mod convert;
mod draw;
mod eval;
mod experiment;
mod extract;
mod inspect;
mod learn_rewrites;
mod output;
mod parse;
mod parse_irtg;
mod parse_ltag;
mod pipeline;
mod report;
mod rewrite;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

use crate::Error;
use crate::formats::atomic::AtomicFile;

/// Exact n-best parsing with weighted multiple context-free grammars, by coarse-to-fine search
#[derive(Parser)]
#[command(name = "cribble", version, after_help = EXIT_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log what is being done; twice for more
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    /// Print no progress, summary or warnings
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
}

const EXIT_HELP: &str =
    "Exit status: 0 done, 1 an error or a failed verification, 2 wrong usage, 3 some input hit a limit.";

#[derive(Subcommand)]
enum Command {
    /// Print the n best parses of each sentence
    Parse(Box<batch::Args>),
    /// Show a grammar's sizes and problems, or the automata of its chain
    Inspect(inspect::Args),
    /// Save a ready parser, tuned for its grammar
    Compile(compile::Args),
    /// Read a grammar off a treebank
    Extract(extract::Args),
    /// Write treebanks or a grammar in another format
    Convert(convert::Args),
    /// Score parses against gold trees
    Eval(eval::Args),
    /// Show trees in the terminal or as SVG
    Draw(draw::Args),
    /// Run a grid of grammars, chains and engines, and write tables and plots
    Experiment(experiment::Args),
    /// Rewrite trees with an ordered list of rules
    Rewrite(rewrite::Args),
    /// Learn rewriting rules from gold trees
    LearnRewrites(learn_rewrites::Args),
}

/// How a command has ended, if not with an error.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done,
    Limit,
    Failed,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let levels = [log::LevelFilter::Warn, log::LevelFilter::Info, log::LevelFilter::Debug, log::LevelFilter::Trace];
    env_logger::Builder::new()
        .filter_level(if cli.quiet { log::LevelFilter::Error } else { levels[usize::from(cli.verbose.min(3))] })
        .format(|out, record| match record.level() {
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .init();
    if let Err(error) = ctrlc::set_handler(interrupt) {
        log::debug!("Ctrl-C may cut a record short: {error}");
    }
    let result = match cli.command {
        Command::Parse(args) => parse::run(&args),
        Command::Inspect(args) => inspect::run(&args),
        Command::Compile(args) => compile::run(&args),
        Command::Extract(args) => extract::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Eval(args) => eval::run(&args),
        Command::Draw(args) => draw::run(&args),
        Command::Experiment(args) => experiment::run(&args),
        Command::Rewrite(args) => rewrite::run(&args),
        Command::LearnRewrites(args) => learn_rewrites::run(&args),
    };
    match result {
        Ok(Exit::Done) => ExitCode::SUCCESS,
        Ok(Exit::Limit) => ExitCode::from(3),
        Ok(Exit::Failed) => ExitCode::FAILURE,
        Err(error) => fail(&error),
    }
}

/// Ends the process from any thread. A closed pipe is the reader's choice, and no error.
fn fail(error: &Error) -> ! {
    AtomicFile::remove_unfinished();
    if error.io_kind() == Some(ErrorKind::BrokenPipe) {
        std::process::exit(0);
    }
    log::error!("{error}");
    std::process::exit(1)
}

/// Ends the process as `clap` does for a wrong flag.
fn wrong_usage(message: impl std::fmt::Display) -> ! {
    clap::Error::raw(clap::error::ErrorKind::InvalidValue, format!("{message}\n")).exit()
}

/// Lets the record that is being written end first, unless its reader has stalled.
fn interrupt() {
    const INTERRUPTED: i32 = 130;
    AtomicFile::remove_unfinished();
    std::thread::spawn(|| {
        std::thread::sleep(std::time::Duration::from_secs(5));
        std::process::exit(INTERRUPTED)
    });
    let _between_records = std::io::stdout().lock();
    std::process::exit(INTERRUPTED)
}

/// Writes a line to standard error, unless `--quiet` is given.
fn note(message: impl std::fmt::Display) {
    if log::log_enabled!(log::Level::Warn) {
        let _ = writeln!(std::io::stderr(), "{message}");
    }
}
