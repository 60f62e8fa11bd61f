//! `cribble inspect`

use std::fmt::Write;
use std::path::PathBuf;

use cribble_approximations::{Layer, LogProbability};

use crate::cli::args::GrammarArgs;
use crate::cli::ending::Exit;
use crate::cli::output::Output;
use crate::formats;
use crate::formats::Encoding;
use crate::formats::automata::automaton;
use crate::formats::automata::finite::FiniteAutomaton;
use crate::formats::automata::problems::problems;
use crate::grammar::{Grammar, SpanLabel};
use crate::irtg::Irtg;
use crate::ltag::{Ltag, Sizes};
use crate::parser::{Model, Parser};
use crate::util::error::{Error, Result, bail, refuse};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Sizes and problems
    Summary,
    /// The automata, in the syntax of .tsa and .pda files
    Text,
    /// The automata, as Graphviz graphs
    Dot,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// What to show [default: summary; text with --layer]
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// Show only this layer, by name or by number from 0 for the fine automaton
    #[arg(long)]
    layer: Option<String>,
    /// Write a PTK layer out as a finite automaton if it has at most this many states
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_states: usize,
    /// List the labels that span scores can name, one on each line; a tab and a number follow for a component
    #[arg(long, conflicts_with_all = ["format", "layer", "word"])]
    labels: bool,
    /// For an LTAG, show the sizes of these words' automata
    #[arg(long, value_delimiter = ' ')]
    word: Vec<String>,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    grammar: GrammarArgs,
}

fn summarize(grammar: &Grammar, out: &mut String) {
    let names = grammar.nonterminals();
    let starts: Vec<&str> = grammar.starts().iter().map(|&start| names.name(start)).collect();
    let kind = if grammar.is_context_free() { "context-free grammar" } else { "multiple context-free grammar" };
    let _ = writeln!(out, "{kind}\n  start symbols  {}", starts.join(" "));
    let sizes = [
        ("rules", grammar.rules().len()),
        ("nonterminals", names.len()),
        ("terminals", grammar.terminals().len()),
        ("fan-out", names.iter().map(|(symbol, _)| grammar.fan_out(symbol)).max().unwrap_or(0)),
        ("rank", grammar.rules().map(|rule| rule.children().len()).max().unwrap_or(0)),
    ];
    sizes.iter().for_each(|(name, size)| _ = writeln!(out, "  {name:<14} {size}"));
    list_problems(&grammar.problems().into_iter().map(|problem| problem.report).collect::<Vec<_>>(), out);
}

fn list_problems(problems: &[Error], out: &mut String) {
    let _ =
        writeln!(out, "problems: {}", if problems.is_empty() { "none".to_owned() } else { problems.len().to_string() });
    problems.iter().for_each(|problem| _ = writeln!(out, "  {problem}"));
}

fn summarize_irtg(irtg: &Irtg) -> String {
    let automaton = irtg.automaton();
    let mut out = "interpreted regular tree grammar\n".to_owned();
    let sizes = [
        ("rules", automaton.rules().len()),
        ("states", automaton.states().len()),
        ("final states", automaton.final_states().len()),
    ];
    sizes.iter().for_each(|(name, size)| _ = writeln!(out, "  {name:<14} {size}"));
    for each in irtg.interpretations() {
        let _ = writeln!(out, "  interpretation {each:?}{}", if each.is_supported() { "" } else { " (not supported)" });
    }
    out
}

fn summarize_ltag(ltag: &Ltag, words: &[String]) -> Result<String> {
    let mut out = format!(
        "lexicalised tree-adjoining grammar\n  trees          {}\n  words          {}\n",
        ltag.tree_count(),
        ltag.vocabulary().len()
    );
    out.extend(
        (!words.is_empty()).then_some("\nword             trees  automaton   states  transitions  trees per state\n"),
    );
    for word in words {
        if !ltag.knows(word) {
            bail!("the grammar does not know the word `{word}`");
        }
        let Sizes { trees, separate, merged, minimised, trees_per_state } = ltag.sizes(word);
        let _ = writeln!(out, "{word:<14} {trees:>7}  separate  {:>8} {:>12} {:>16}", separate.0, separate.1, 1);
        let _ = writeln!(out, "{:24}merged    {:>8} {:>12}", "", merged.0, merged.1);
        let _ = writeln!(out, "{:24}minimised {:>8} {:>12} {trees_per_state:>16.2}", "", minimised.0, minimised.1);
    }
    Ok(out)
}

/// A PTK layer with all its states, unless it has too many.
fn show_finite(layer: &Layer<LogProbability>, format: Format, max_states: usize) -> Option<String> {
    let (name, automaton) = (layer.name(), layer.automaton().filter(|_| format != Format::Summary)?);
    let Some(finite) = FiniteAutomaton::new(automaton, max_states) else {
        let warning = format!(
            "the layer {name} has more than {max_states} states (see --max-states), so this is the push-down automaton \
             whose top it keeps"
        );
        log::warn!("{warning}");
        let shown = automaton::show(layer)?;
        return Some(match format {
            Format::Dot => format!("// {warning}\n{}", shown.dot(name)),
            _ => format!("% {warning}\n{}\n", shown.text()),
        });
    };
    Some(match format {
        Format::Dot => finite.dot(name),
        _ => format!("% layer {name}: a finite automaton with {} states\n{}\n", finite.state_count(), finite.text()),
    })
}

fn show_layers(args: &Args, parser: &Parser, format: Format, out: &mut String) -> Result<()> {
    let Some(layers) = parser.chain().map(|chain| chain.layers()) else {
        out.push_str("no layers: the grammar copies components, so it gets an exhaustive chart\n");
        return Ok(());
    };
    let is_named = |number: usize, wanted: &String| {
        let name = layers[number].name();
        *wanted == number.to_string() || wanted == name || name.split('=').next() == Some(wanted)
    };
    let chosen: Vec<usize> =
        (0..layers.len()).filter(|&number| args.layer.iter().all(|wanted| is_named(number, wanted))).collect();
    if chosen.is_empty() {
        let names: Vec<&str> = layers.iter().map(|layer| layer.name()).collect();
        refuse!("--layer: the chain has only {}", names.join(", "));
    }
    if format == Format::Summary {
        let _ = writeln!(out, "layers, for the {} engine", format!("{:?}", parser.engine()).to_lowercase());
    }
    for layer in chosen.into_iter().map(|number| &layers[number]) {
        if let Some(finite) = show_finite(layer, format, args.max_states) {
            out.push_str(&finite);
            continue;
        }
        let (name, kind, size) = (layer.name(), layer.kind(), layer.transition_count());
        let _ = match (format, automaton::show(layer)) {
            (Format::Text, Some(shown)) => writeln!(out, "% layer {name}: a {kind} automaton\n{}", shown.text()),
            (Format::Dot, Some(shown)) => write!(out, "{}", shown.dot(name)),
            _ => writeln!(out, "  {name:<14} {kind} automaton, {size} transitions"),
        };
    }
    Ok(())
}

fn list_labels(args: &Args, encoding: &Encoding) -> Result<Exit> {
    let grammar = match args.grammar.reading.options(encoding).read(&args.grammar.grammar)? {
        Model::Grammar(grammar) => grammar,
        Model::Latent(model) => model.base().clone(),
        _ => refuse!("--labels is for context-free and multiple context-free grammars"),
    };
    let line = |label: SpanLabel| match label.component {
        Some(component) => format!("{}\t{component}\n", label.name),
        None => label.name + "\n",
    };
    Output::write(args.output.as_deref(), &grammar.span_labels().into_iter().map(line).collect::<String>())?;
    Ok(Exit::Done)
}

pub(in crate::cli) fn run(args: &Args, encoding: &Encoding) -> Result<Exit> {
    if args.labels {
        return list_labels(args, encoding);
    }
    let format = args.format.unwrap_or(if args.layer.is_some() { Format::Text } else { Format::Summary });
    let mut out = String::new();
    let shown = show(args, encoding, format, &mut out);
    if let Some(error) = shown.as_ref().err().filter(|error| !error.all().is_empty()) {
        list_problems(error.all(), &mut out);
    }
    // The summary helps most where the grammar cannot be parsed with.
    if !out.is_empty() && !shown.as_ref().is_err_and(Error::is_usage) {
        Output::write(args.output.as_deref(), &out)?;
    }
    shown.map(|()| Exit::Done)
}

fn show(args: &Args, encoding: &Encoding, format: Format, out: &mut String) -> Result<()> {
    let options = args.grammar.reading.options(encoding);
    let ((model, strategies), file) = (args.grammar.model(&options, encoding)?, &encoding.of(&args.grammar.grammar));
    match (&model, format) {
        (Model::Ltag(ltag), Format::Summary) => return summarize_ltag(ltag, &args.word).map(|summary| *out = summary),
        (Model::Ltag(_), _) => refuse!("an LTAG has only a summary; `convert --to pmcfg` writes it as an MCFG"),
        _ if !args.word.is_empty() => refuse!("--word is for LTAGs"),
        (Model::Irtg(_), Format::Dot) => refuse!("--format dot is not for IRTGs"),
        (Model::Irtg(irtg), _) => {
            *out = if format == Format::Text { formats::write_irtg(irtg)? } else { summarize_irtg(irtg) };
            return Ok(());
        }
        (Model::Grammar(grammar), Format::Summary) => summarize(grammar, out),
        (Model::PushDown(fine), Format::Summary) => list_problems(&problems(fine, file), out),
        (Model::TreeStack(fine), Format::Summary) => list_problems(&problems(fine, file), out),
        (Model::Latent(model), Format::Summary) => {
            _ = writeln!(out, "a trained model: {}, over this unsplit grammar", super::train::describe(model));
            summarize(model.base(), out);
        }
        _ => {}
    }
    show_layers(args, &Parser::builder(model).chain(strategies).build()?, format, out)
}
