//! One input's answer in each output format.

use std::fmt::Write;

use serde::Serialize;

use crate::formats::{automaton, bracket, export};
use crate::{LayerReport, Outcome, Parse, Parser, Sentence, Status};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// For people
    Text,
    /// One JSON object for each input line
    Jsonl,
    /// One tree on each line, with the position of each word
    Discbracket,
    /// NEGRA's export format
    Export,
    /// The transitions taken
    Run,
}

pub(super) struct Report<'a> {
    pub parser: &'a Parser,
    pub line: usize,
    pub sentence: &'a Sentence,
    pub outcome: &'a Outcome,
    pub wants_stats: bool,
    /// Whether more than one parse was asked for.
    pub is_list: bool,
}

#[derive(Serialize)]
struct JsonRecord<'a> {
    line: usize,
    status: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    parses: Vec<JsonParse>,
    #[serde(skip_serializing_if = "Option::is_none")]
    layers: Option<Vec<JsonLayer<'a>>>,
}

#[derive(Serialize)]
struct JsonParse {
    cost: f64,
    weight: f64,
    tree: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<Vec<String>>,
}

#[derive(Serialize)]
struct JsonLayer<'a> {
    name: &'a str,
    skipped: bool,
    items: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    candidates: Option<usize>,
    seconds: f64,
    bound: Option<f64>,
}

fn json_line(record: &JsonRecord) -> String {
    serde_json::to_string(record).expect("a record has only strings as keys") + "\n"
}

/// The record for an input that could not be read.
pub(super) fn unreadable(format: Format, line: usize, reason: &str) -> String {
    match format {
        Format::Jsonl => json_line(&JsonRecord { line, status: "error", reason: Some(reason), parses: Vec::new(), layers: None }),
        _ => without_parse(format, line, &format!("error: {reason}")),
    }
}

fn without_parse(format: Format, line: usize, verdict: &str) -> String {
    match format {
        Format::Discbracket => "\n".to_owned(),
        Format::Export => format!("%% line {line}: {verdict}\n"),
        Format::Run => format!("% line {line}: {verdict}\n"),
        Format::Text | Format::Jsonl => format!("line {line}: {verdict}\n"),
    }
}

pub(super) fn layer_line(layer: &LayerReport) -> String {
    let bound = match (layer.skipped, layer.bound) {
        (Some(limit), _) => format!("skipped: {limit}"),
        (None, bound) => bound.map_or("no bound".to_owned(), |bound| format!("bound {bound:.6}")),
    };
    let unit = if layer.candidates.is_some() { "candidates" } else { "items" };
    format!("{:<12} {:>9} {unit} {:>10.3} ms  {bound}", layer.name, layer.items, layer.time.as_secs_f64() * 1e3)
}

impl Report<'_> {
    pub fn write(&self, format: Format) -> String {
        let mut out = String::new();
        match format {
            Format::Text => self.text(&mut out),
            Format::Jsonl => return self.json(),
            _ if self.outcome.parses.is_empty() => return without_parse(format, self.line, &self.verdict()),
            _ => self.outcome.parses.iter().zip(1..).for_each(|(parse, rank)| self.parse(format, parse, rank, &mut out)),
        }
        out
    }

    fn verdict(&self) -> String {
        let status = self.outcome.status.name();
        self.outcome.reason.as_ref().map_or(status.to_owned(), |reason| format!("{status} ({reason})"))
    }

    fn transitions(&self, parse: &Parse) -> Vec<String> {
        let fine = automaton::show(&self.parser.chain().layers()[0]).expect("a model's storage has a format");
        self.parser.run(parse).into_iter().map(|number| fine.transition(number)).collect()
    }

    fn parse(&self, format: Format, parse: &Parse, rank: usize, out: &mut String) {
        let remark = || format!("line={} rank={rank} cost={} status={}", self.line, parse.cost, self.outcome.status.name());
        if format == Format::Run {
            let _ = writeln!(out, "% {}\n{}\n", remark(), self.transitions(parse).join("\n"));
            return;
        }
        let mut tree = self.parser.tree(parse, self.sentence);
        if format == Format::Export {
            tree.comment = Some(remark());
            return export::write(&tree, self.line, out);
        }
        bracket::write(&tree, out);
        if self.is_list || self.outcome.status != Status::Exact {
            out.extend(["\t", &remark()]);
        }
        out.push('\n');
    }

    fn text(&self, out: &mut String) {
        let words: Vec<&str> = self.sentence.words().collect();
        let _ = writeln!(out, "line {}: {}\n  {}", self.line, words.join(" "), self.verdict());
        for (parse, rank) in self.outcome.parses.iter().zip(1..) {
            let _ = write!(out, "  {rank}. cost {:.6}  weight {:.3e}  ", parse.cost, parse.weight);
            match parse.derivation() {
                Some(_) => bracket::write(&self.parser.tree(parse, self.sentence), out),
                None => out.extend(self.transitions(parse).iter().flat_map(|transition| ["\n     ", transition])),
            }
            out.push('\n');
        }
        for layer in self.outcome.layers.iter().filter(|_| self.wants_stats) {
            let _ = writeln!(out, "  {}", layer_line(layer));
        }
    }

    fn json(&self) -> String {
        let parse = |parse: &Parse| JsonParse {
            cost: parse.cost,
            weight: parse.weight,
            tree: self.parser.tree(parse, self.sentence).to_string(),
            run: parse.derivation().is_none().then(|| self.transitions(parse)),
        };
        let layers = self.outcome.layers.iter().map(|layer| JsonLayer {
            name: &layer.name,
            skipped: layer.skipped.is_some(),
            items: layer.items,
            candidates: layer.candidates,
            seconds: layer.time.as_secs_f64(),
            bound: layer.bound,
        });
        json_line(&JsonRecord {
            line: self.line,
            status: self.outcome.status.name(),
            reason: self.outcome.reason.as_deref(),
            parses: self.outcome.parses.iter().map(parse).collect(),
            layers: self.wants_stats.then(|| layers.collect()),
        })
    }
}
