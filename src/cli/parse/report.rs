//! One input's answer as text or JSON.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use serde::Serialize;

use crate::formats::TreeFormat;
use crate::formats::text::source::extension;
use crate::parser::Ability;
use crate::query::outcome::{Count, LayerReport, Outcome};
use crate::query::prefixes::Prefix;
use crate::query::sentence::Sentence;
use crate::query::sums::{Marginals, Phrase};
use crate::tree::Tree;
use crate::util::error::Result;
use crate::util::markup::Escaped;
use crate::util::scaled::scientific;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(in crate::cli) enum Format {
    /// For people
    Text,
    /// One JSON object for each input line
    Jsonl,
    /// One tree on each line, with the position of each word
    Discbracket,
    /// NEGRA's export format
    Export,
    /// Penn brackets, for trees whose branches do not cross
    Bracket,
    /// TIGER XML
    Tiger,
    /// Dependencies in CoNLL-U, by the trees' heads
    Conllu,
    /// With --surprisal, a row for each word
    Tsv,
    /// The transitions taken
    Run,
    /// An IRTG's chart, as a tree automaton
    Auto,
    /// The graphs of an IRTG's parses, for Graphviz
    Dot,
}

impl Format {
    pub fn of_path(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "jsonl" | "json" => Self::Jsonl,
            "tsv" => Self::Tsv,
            "auto" => Self::Auto,
            "dot" | "gv" => Self::Dot,
            _ => match TreeFormat::of_path(path)? {
                TreeFormat::Export => Self::Export,
                TreeFormat::Discbracket => Self::Discbracket,
                TreeFormat::Bracket => Self::Bracket,
                TreeFormat::Tiger => Self::Tiger,
                TreeFormat::Conllu => Self::Conllu,
                TreeFormat::Tokens | TreeFormat::Tagged => return None,
            },
        })
    }

    pub fn needs(self) -> Option<Ability> {
        match self {
            Self::Text | Self::Jsonl | Self::Tsv => None,
            Self::Discbracket | Self::Export | Self::Bracket | Self::Tiger | Self::Conllu => Some(Ability::Trees),
            Self::Run => Some(Ability::Runs),
            Self::Auto | Self::Dot => Some(Ability::Interpretations),
        }
    }

    /// What a file has before its records, and after them.
    pub fn frame(self) -> [&'static str; 2] {
        match self {
            Self::Tiger => TreeFormat::Tiger.frame(),
            Self::Tsv => [super::table::HEADER, ""],
            _ => [""; 2],
        }
    }
}

/// One input's outcome, with the number by which its record names it.
pub(super) struct Answer {
    pub line: usize,
    pub outcome: Outcome,
}

/// One parse in words.
#[derive(Serialize, Default)]
pub(super) struct Shown<'a> {
    pub cost: f64,
    pub weight: f64,
    pub tree: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub words: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// By node of the treebank's tree, in the order of their opening brackets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edges: Option<Vec<Option<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub treebank_tree: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub derivation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outputs: Option<BTreeMap<&'a str, Option<String>>>,
}

#[derive(Serialize, Default)]
struct JsonRecord<'a> {
    line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    words: Option<Vec<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offsets: Option<Vec<[u64; 2]>>,
    status: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    parses: &'a [Shown<'a>],
    #[serde(skip_serializing_if = "Option::is_none")]
    fallback: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verified: Option<Option<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    derivations: Option<Option<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    total_weight: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    total_cost: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    marginals: Option<Option<JsonMarginals<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prefixes: Option<Option<Vec<JsonPrefix>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    layers: Option<Vec<JsonLayer<'a>>>,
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

#[derive(Serialize)]
struct JsonPrefix {
    cost: Option<f64>,
    entropy: Option<f64>,
}

#[derive(Serialize)]
struct JsonMarginals<'a> {
    /// Infinity is written as null.
    total_cost: f64,
    complete: bool,
    share: f64,
    entropy: Option<f64>,
    phrases: Vec<JsonPhrase<'a>>,
}

#[derive(Serialize)]
struct JsonPhrase<'a> {
    label: &'a str,
    blocks: Vec<[usize; 2]>,
    probability: f64,
}

/// The phrases that are not too unlikely to be worth a line.
fn shown_phrases(marginals: &Marginals) -> impl Iterator<Item = JsonPhrase<'_>> {
    const LEAST_PROBABILITY: f64 = 0.001;
    let likely = marginals.phrases.iter().filter(|phrase| phrase.probability >= LEAST_PROBABILITY);
    likely.map(|Phrase { label, blocks, probability }| JsonPhrase {
        label,
        blocks: blocks.iter().map(|block| [block.start, block.end]).collect(),
        probability: *probability,
    })
}

fn marginals_text(marginals: &Result<Marginals>) -> String {
    let marginals = match marginals {
        Ok(marginals) => marginals,
        Err(reason) => return format!("  no marginals ({reason})\n"),
    };
    let extent = if marginals.complete {
        "complete".to_owned()
    } else {
        format!("about {:.1}% of the weight", 100.0 * marginals.share)
    };
    let bits = marginals.entropy * std::f64::consts::LOG2_E;
    let mut out = format!("  marginals: total cost {:.6}, entropy {bits:.3} bits, {extent}\n", marginals.total_cost);
    for JsonPhrase { label, blocks, probability } in shown_phrases(marginals) {
        let blocks: Vec<String> = blocks.iter().map(|[start, end]| format!("{start}-{end}")).collect();
        let _ = writeln!(out, "     {probability:.3}  {label}  {}", blocks.join(" "));
    }
    out
}

fn json_line(record: &JsonRecord) -> String {
    /// For the numbers and field names of a parse or a record, so that a long line seldom has to move.
    const FRAME_BYTES: usize = 100;
    let mut line = Vec::with_capacity(
        record.parses.iter().fold(FRAME_BYTES, |sum, parse| sum + FRAME_BYTES + 2 * parse.tree.len()),
    );
    serde_json::to_writer(&mut line, record).expect("a record has only strings as keys");
    line.push(b'\n');
    String::from_utf8(line).expect("JSON is UTF-8")
}

/// The record for an input that could not be read.
pub(super) fn unreadable(format: Format, line: usize, reason: &str) -> String {
    match format {
        Format::Jsonl => {
            json_line(&JsonRecord { line, status: "error", reason: Some(reason), ..JsonRecord::default() })
        }
        _ => without_parse(format, line, &format!("error: {reason}")),
    }
}

/// It may not hold two hyphens in a row.
pub(super) fn xml_comment(text: &str) -> String {
    format!("<!-- {} -->\n", Escaped(&text.replace("--", "‐‐")))
}

pub(super) fn without_parse(format: Format, line: usize, verdict: &str) -> String {
    let verdict = verdict.replace(['\n', '\r'], " ");
    match format {
        Format::Discbracket | Format::Bracket => "\n".to_owned(),
        Format::Tsv | Format::Conllu => String::new(),
        Format::Tiger => xml_comment(&format!("line {line}: {verdict}")),
        Format::Export => format!("%% line {line}: {verdict}\n"),
        Format::Run => format!("% line {line}: {verdict}\n"),
        Format::Auto | Format::Dot => format!("// line {line}: {verdict}\n"),
        Format::Text | Format::Jsonl => format!("line {line}: {verdict}\n"),
    }
}

fn layer_line(layer: &LayerReport) -> String {
    let bound = match (layer.skipped, layer.bound) {
        (Some(limit), _) => format!("skipped: {limit}"),
        (None, bound) => bound.map_or("no bound".to_owned(), |bound| format!("bound {bound:.6}")),
    };
    let unit = if layer.candidates.is_some() { "candidates" } else { "items" };
    format!("{:<12} {:>9} {unit} {:>10.3} ms  {bound}", layer.name, layer.items, layer.time.as_secs_f64() * 1e3)
}

impl Answer {
    pub fn verdict(&self) -> String {
        let status = self.outcome.status.name();
        self.outcome.reason.as_ref().map_or(status.to_owned(), |reason| format!("{status} ({reason})"))
    }

    pub fn text(&self, input: &str, parses: &[Shown], wants_stats: bool) -> String {
        let mut out = format!("line {}: {input}\n  {}", self.line, self.verdict());
        let _ = match &self.outcome.verification {
            Some(Ok(None)) => writeln!(out, ", verified"),
            Some(Ok(Some(_))) => writeln!(out, ", FAILED verification"),
            Some(Err(reason)) => writeln!(out, ", not verified ({reason})"),
            None => writeln!(out),
        };
        let _ = match &self.outcome.count {
            Some(Ok(Count { derivations, total_cost, .. })) => {
                let total = total_cost.map_or("unbounded".to_owned(), |cost| scientific(cost, 6));
                writeln!(out, "  derivations {}  total weight {total}", derivations.as_deref().unwrap_or("inf"))
            }
            Some(Err(reason)) => writeln!(out, "  not counted ({reason})"),
            None => Ok(()),
        };
        for (parse, rank) in parses.iter().zip(1..) {
            let tree = if parse.run.is_some() { "" } else { parse.treebank_tree.as_ref().unwrap_or(&parse.tree) };
            let confidence = parse.confidence.map_or(String::new(), |share| format!("confidence {share:.3}  "));
            let _ = writeln!(out, "  {rank}. cost {:.6}  weight {:.3e}  {confidence}{tree}", parse.cost, parse.weight);
            out.extend(parse.run.iter().flatten().flat_map(|transition| ["     ", transition, "\n"]));
            out.extend(parse.derivation.iter().flat_map(|tree| ["     derivation: ", tree, "\n"]));
            for (name, value) in parse.outputs.iter().flatten() {
                let _ = writeln!(out, "     {name}: {}", value.as_deref().unwrap_or("(undefined)"));
            }
        }
        out.extend(self.outcome.fallback.iter().map(|tree| format!("  fallback  {tree}\n")));
        out.extend(self.outcome.marginals.iter().map(marginals_text));
        match &self.outcome.prefixes {
            Some(Ok(prefixes)) => out.extend(prefixes.to_string().lines().flat_map(|row| ["  ", row, "\n"])),
            Some(Err(reason)) => out += &format!("  no surprisal ({reason})\n"),
            None => {}
        }
        for layer in self.outcome.layers.iter().filter(|_| wants_stats) {
            let _ = writeln!(out, "  {}", layer_line(layer));
        }
        out
    }

    pub fn json(&self, sentence: &Sentence, parses: &[Shown], wants_stats: bool) -> String {
        let layers = self.outcome.layers.iter().map(|layer| JsonLayer {
            name: &layer.name,
            skipped: layer.skipped.is_some(),
            items: layer.items,
            candidates: layer.candidates,
            seconds: layer.time.as_secs_f64(),
            bound: layer.bound,
        });
        let is_from_text = !sentence.offsets().is_empty();
        let count = self.outcome.count.as_ref().map(|count| count.as_ref().ok());
        json_line(&JsonRecord {
            line: self.line,
            id: sentence.id(),
            words: is_from_text.then(|| sentence.words().collect()),
            offsets: is_from_text.then(|| sentence.offsets().iter().map(|range| [range.start, range.end]).collect()),
            status: self.outcome.status.name(),
            reason: self.outcome.reason.as_deref(),
            parses,
            fallback: self.outcome.fallback.as_ref().map(Tree::to_string),
            verified: self
                .outcome
                .verification
                .as_ref()
                .map(|verification| verification.as_ref().ok().map(Option::is_none)),
            derivations: count.map(|count| Some(count?.derivations.as_deref().unwrap_or("inf"))),
            total_weight: count.map(|count| count?.total_weight),
            total_cost: count.map(|count| count?.total_cost),
            marginals: self.outcome.marginals.as_ref().map(|marginals| {
                let all @ &Marginals { total_cost, complete, share, entropy, .. } = marginals.as_ref().ok()?;
                let entropy = total_cost.is_finite().then_some(entropy);
                Some(JsonMarginals { total_cost, complete, share, entropy, phrases: shown_phrases(all).collect() })
            }),
            prefixes: self.outcome.prefixes.as_ref().map(|found| {
                let prefix = |own: &Option<Prefix>| JsonPrefix {
                    cost: own.map(|own| own.cost),
                    entropy: own.map(|own| own.entropy),
                };
                Some(found.as_ref().ok()?.prefixes.iter().map(prefix).collect())
            }),
            layers: wants_stats.then(|| layers.collect()),
        })
    }
}
