//! The command line, for a program that is to offer it.

// May import any module; none imports it.

mod args;
mod commands;
mod ending;
mod manual;
mod output;
mod pairing;
mod parse;
mod signals;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use self::commands::{
    compile, convert, draw, eval, experiment, extract, inspect, learn_rewrites, reestimate, rewrite, trace, train,
};
pub use self::parse::scoring::Scorer;
use crate::formats::Encoding;
use crate::formats::text::protection::Protection;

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
    /// The encoding of the files that are read, such as latin1; FILE=NAME for one file [default: UTF-8, or what a file declares]
    #[arg(long, global = true, value_name = "NAME")]
    encoding: Vec<Encoding>,
}

const EXIT_HELP: &str =
    "Exit status: 0 done, 1 an error or a failed verification, 2 wrong usage, 3 some input hit a limit.";

#[derive(Subcommand)]
enum Command {
    /// Print the n best parses of each sentence
    #[command(after_help = examples(PARSE_EXAMPLES))]
    Parse(Box<parse::flags::Args>),
    /// Show a grammar's sizes and problems, or the automata of its chain
    #[command(after_help = examples(&["inspect corpora/german.pmcfg", "inspect corpora/cross-serial.pmcfg --layer tts --format dot", "inspect corpora/english-ltag.tsv --word sees"]))]
    Inspect(inspect::Args),
    /// Show the search for one sentence, layer by layer
    #[command(after_help = examples(&["trace corpora/particles.pmcfg 'thinks it up'", "trace corpora/cross-serial.pmcfg 'a a b c c d' --chain tts,rlb=fanout,ptk=3 -o trace.html"]))]
    Trace(trace::Args),
    /// Save a ready parser, tuned for its grammar
    #[command(after_help = examples(&["compile corpora/german.pmcfg -o german.cribble", "parse german.cribble corpora/german.txt"]))]
    Compile(compile::Args),
    /// Read a grammar off a treebank
    #[command(after_help = examples(&["extract corpora/german.export -o words.pmcfg", "extract corpora/german.export --terminals tags --horizontal 2 --vertical 1 -o tags.rules"]))]
    Extract(extract::Args),
    /// Re-estimate a grammar's weights on plain sentences, by EM
    #[command(after_help = examples(&["reestimate corpora/german.pmcfg corpora/german.txt --iterations 3 -o better.pmcfg"]))]
    Reestimate(reestimate::Args),
    /// Train an accurate model on a treebank
    #[command(after_help = examples(&["train corpora/german.export -o german.cribble --grammars 4 --rounds 2", "train corpora/german.export -o latent.pmcfg --grammars 1 --rounds 2"]))]
    Train(train::Args),
    /// Write treebanks or a grammar in another format
    #[command(after_help = examples(&["convert corpora/german.export --to tiger -o german.xml", "convert corpora/german.pmcfg --to irtg"]))]
    Convert(convert::Args),
    /// Score parses against gold trees
    #[command(after_help = examples(&["extract corpora/german.export --first 10 -o g.pmcfg", "parse g.pmcfg corpora/german.export --input-format export --format export --fallback -o parsed.export", "eval corpora/german.export parsed.export"]))]
    Eval(eval::Args),
    /// Show trees in the terminal or as SVG
    #[command(after_help = examples(&["draw corpora/german.export --first 1", "draw corpora/german.export --id 2,3 -o trees.svg"]))]
    Draw(draw::Args),
    /// Run a grid of grammars, chains and engines, and write tables and plots
    #[command(after_help = examples(&["experiment corpora/negra-experiment.toml -o results"]))]
    Experiment(experiment::Args),
    /// Rewrite trees with an ordered list of rules
    #[command(after_help = examples(&["rewrite corpora/noun-phrases.rewrites corpora/german.export --trace"]))]
    Rewrite(rewrite::Args),
    /// Learn rewriting rules from gold trees
    #[command(after_help = examples(&["learn-rewrites corpora/german.export -o learnt.rewrites", "rewrite learnt.rewrites corpora/german.export --right-branching"]))]
    LearnRewrites(learn_rewrites::Args),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = examples(&["completions bash > cribble.bash"]))]
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
    /// Write the man pages
    #[command(after_help = examples(&["man -o man/man1"]))]
    Man {
        /// Write a page for each command to this folder [default: print the main page]
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

const PARSE_EXAMPLES: &[&str] = &[
    "parse corpora/german.pmcfg corpora/german.txt -n 3 --verify",
    "parse corpora/german.pmcfg corpora/german.txt --chain tts,rlb=stts,ptk=5 --stats --format jsonl",
];

fn examples(lines: &[&str]) -> String {
    lines.iter().fold("Examples:".to_owned(), |text, line| text + "\n  cribble " + line)
}

/// Runs the command that the arguments name, and gives its exit status. It may also end the process itself.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    run_with(arguments, None)
}

/// As [`run`], and `parse` lets a `scorer` give the input's words their tag and span scores.
pub fn run_with(arguments: impl IntoIterator<Item = OsString>, scorer: Option<&Scorer>) -> u8 {
    let cli = match Cli::try_parse_from(std::iter::once("cribble".into()).chain(arguments)) {
        Ok(cli) => cli,
        Err(help_or_usage) => return (help_or_usage.print(), help_or_usage.exit_code() as u8).1,
    };
    let levels = [log::LevelFilter::Warn, log::LevelFilter::Info, log::LevelFilter::Debug, log::LevelFilter::Trace];
    // The program may have a logger already.
    let _ = env_logger::Builder::new()
        .filter_level(if cli.quiet { log::LevelFilter::Error } else { levels[usize::from(cli.verbose.min(3))] })
        .format(|out, record| match record.level() {
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .try_init();
    let _signals = signals::Handling::start();
    let _inputs = Protection::start();
    let encoding = &Encoding::from_iter(cli.encoding);
    ending::status(match cli.command {
        Command::Parse(args) => parse::driver::run(&args, encoding, scorer),
        Command::Inspect(args) => inspect::run(&args, encoding),
        Command::Trace(args) => trace::run(&args, encoding),
        Command::Compile(args) => compile::run(&args, encoding),
        Command::Extract(args) => extract::run(&args, encoding),
        Command::Reestimate(args) => reestimate::run(&args, encoding),
        Command::Train(args) => train::run(&args, encoding),
        Command::Convert(args) => convert::run(&args, encoding),
        Command::Eval(args) => eval::run(&args, encoding),
        Command::Draw(args) => draw::run(&args, encoding),
        Command::Experiment(args) => experiment::run(&args, encoding),
        Command::Rewrite(args) => rewrite::run(&args, encoding),
        Command::LearnRewrites(args) => learn_rewrites::run(&args, encoding),
        Command::Completions { shell } => manual::completions(Cli::command(), shell),
        Command::Man { output } => manual::pages(Cli::command(), output.as_deref()),
    })
}
