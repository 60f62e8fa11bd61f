//! Printing as much of a list of parses as the memory limit has room for.

use cribble_approximations::Limit;

use super::report::{self, Answer, Format, Shown};
use crate::query::outcome::{Analysis, Outcome, Parse, Status};
use crate::util::error::Result;

/// A parse's text is held by itself, and again in the record.
const COPIES: usize = 2;
/// The numbers and field names beside a parse's texts.
const FRAME_BYTES: usize = 80;

fn parse_bytes(parse: &Parse) -> usize {
    let steps = match &parse.analysis {
        Analysis::Derivation(derivation) => derivation.size() * size_of::<u32>(),
        Analysis::Run(transitions) => size_of_val(&transitions[..]),
    };
    size_of::<Parse>() + steps
}

fn shown_bytes(shown: &Shown) -> usize {
    let outputs = shown.outputs.iter().flatten().filter_map(|(_, value)| value.as_ref());
    let texts = [&shown.tree].into_iter().chain(&shown.treebank_tree).chain(&shown.derivation);
    let texts = texts
        .chain(shown.run.iter().flatten())
        .chain(shown.words.iter().flatten())
        .chain(shown.edges.iter().flatten().flatten())
        .chain(outputs);
    size_of::<Shown>() + FRAME_BYTES + texts.map(|text| size_of::<String>() + COPIES * text.len()).sum::<usize>()
}

/// Gives the outcome the status `limit`, because `what` could not be printed.
pub(super) fn mark_cut(outcome: &mut Outcome, what: &str) {
    let reason = format!("{} in printing {what}", Limit::Memory);
    outcome.reason = Some(outcome.reason.take().map_or(reason.clone(), |earlier| format!("{earlier}; {reason}")));
    outcome.status = Status::Limit;
}

fn cut_list(outcome: &mut Outcome, kept: usize) {
    outcome.parses.truncate(kept);
    mark_cut(outcome, "the list");
}

/// Shows the best parse and as many more as fit, and drops the others. `show` is told how many bytes are left.
pub(super) fn show_within<'a>(
    outcome: &mut Outcome,
    max_memory: usize,
    mut show: impl FnMut(&Parse, usize) -> Shown<'a>,
) -> Vec<Shown<'a>> {
    let mut list = Vec::new();
    let mut used = 0;
    for parse in &outcome.parses {
        let shown = show(parse, max_memory.saturating_sub(used));
        used += parse_bytes(parse) + shown_bytes(&shown);
        if used > max_memory && !list.is_empty() {
            cut_list(outcome, list.len());
            break;
        }
        list.push(shown);
    }
    list
}

/// The same for a format that has a `record` for each rank.
pub(super) fn records_within(
    answer: &mut Answer,
    format: Format,
    max_memory: usize,
    record: impl Fn(&Answer, usize) -> Result<String>,
) -> Result<String> {
    if answer.outcome.parses.is_empty() {
        return Ok(report::without_parse(format, answer.line, &answer.verdict()));
    }
    let mut out = String::new();
    let mut held = 0;
    for rank in 0..answer.outcome.parses.len() {
        out += &record(answer, rank)?;
        held += parse_bytes(&answer.outcome.parses[rank]);
        if held + out.len() > max_memory && rank > 0 {
            cut_list(&mut answer.outcome, rank);
            // Each record names the status, which has just changed.
            return (0..rank).map(|rank| record(answer, rank)).collect();
        }
    }
    Ok(out)
}
