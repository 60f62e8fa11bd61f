//! Word lattices in the text forms of OpenFst and Kaldi. `docs/beyond-strings.md` has the format.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::formats::text::lines::{Lines, Text};
use crate::formats::text::source::Source;
use crate::query::lattice::{WordArc, WordLattice, checked_arc_cost};
use crate::query::sentence::{Sentence, split_tokens};
use crate::util::error::{Error, Result, bail};
use crate::util::escape::unescape;

const EPSILONS: [&str; 2] = ["<eps>", "<epsilon>"];
const MOST_COLUMNS: usize = 5;

/// The words of numbered labels.
pub(super) struct SymbolTable(FxHashMap<u64, SmolStr>);

impl SymbolTable {
    pub fn read(source: &Source) -> Result<Self> {
        let mut words = FxHashMap::<u64, SmolStr>::default();
        Text::open(source)?.each_line(|line, _| {
            let columns = Vec::from_iter(split_tokens(line).take(3));
            let (&[word, _], Some(Ok(number))) = (&columns[..], columns.last().map(|number| number.parse())) else {
                bail!("expected a word and its number");
            };
            match words.insert(number, word.into()) {
                Some(other) if other != word => bail!("the number {number} stands for both `{other}` and `{word}`"),
                _ => Ok(()),
            }
        })?;
        Ok(Self(words))
    }
}

struct Row {
    line: usize,
    columns: SmallVec<[SmolStr; MOST_COLUMNS]>,
}

/// The rows of one lattice, with what tells how to read them.
struct Block<'a> {
    rows: &'a [Row],
    has_key: bool,
    symbols: Option<&'a SymbolTable>,
    is_known: &'a dyn Fn(&str) -> bool,
}

fn is_number(text: &str) -> bool {
    text.parse::<u64>().is_ok()
}

fn state(text: &str) -> Result<u32> {
    text.parse().map_err(|_| Error::new(format!("expected a state's number, found `{text}`")))
}

/// A cost, or Kaldi's two: that of the graph and the acoustic one, which an alignment may follow.
fn cost(text: &str) -> Option<f64> {
    // Rust also reads words such as `nan` and `inf`.
    let number = |part: &str| part.parse().ok().filter(|number: &f64| number.is_finite() || part.ends_with("Infinity"));
    match Vec::from_iter(text.splitn(3, ','))[..] {
        [graph, acoustic] => Some(number(graph)? + number(acoustic)?),
        [graph, acoustic, alignment] if alignment.chars().all(|next| next == '_' || next.is_ascii_digit()) => {
            Some(number(graph)? + number(acoustic)?)
        }
        _ => number(text),
    }
}

impl Block<'_> {
    fn arcs(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.columns.len() > 2)
    }

    /// The column of the words: 2 in an acceptor and 3 in a transducer. A fourth and last column may be either's.
    fn word_column(&self) -> Result<usize> {
        let with = |count: usize| self.arcs().find(|row| row.columns.len() == count);
        let (fourth, first) = (|row: &Row| row.columns[3].clone(), self.arcs().next());
        match (with(3), with(5), first) {
            (Some(short), Some(long), _) => {
                let cause = format!(
                    "line {} has an acceptor's three columns, and line {} a transducer's five",
                    short.line, long.line
                );
                Err(Error::new(cause).at_line(short.line.max(long.line)))
            }
            (Some(_), None, _) | (.., None) => Ok(2),
            (None, Some(_), _) => Ok(3),
            // A word in place of a weight is more likely a slip than a transducer among weights.
            _ if self.arcs().all(|row| {
                cost(&fourth(row)).is_none() || row.columns[2] == row.columns[3] || is_number(&fourth(row))
            }) && self.arcs().any(|row| cost(&fourth(row)).is_none()) =>
            {
                Ok(3)
            }
            (.., Some(first)) => {
                let may_be_word = |row: &Row| match (is_number(&fourth(row)), self.symbols) {
                    (true, Some(_)) => true,
                    _ => {
                        row.columns[2] == row.columns[3]
                            || (self.is_known)(&fourth(row))
                            || is_number(&row.columns[2]) && is_number(&fourth(row))
                    }
                };
                if self.arcs().all(may_be_word) {
                    let advice = "print it with `fstprint --show_weight_one` and without `--acceptor`";
                    let cause = format!(
                        "the fourth column, `{}`, could be a weight or an output label; {advice}",
                        fourth(first)
                    );
                    return Err(Error::new(cause).at_line(first.line));
                }
                Ok(2)
            }
        }
    }

    fn weight(&self, text: Option<&SmolStr>) -> Result<f64> {
        match text.map(|text| (text, cost(text))) {
            None => Ok(0.0),
            Some((text, Some(_))) if !self.has_key && text.matches(',').count() == 1 => {
                bail!(
                    "`{text}` could have a decimal comma or be Kaldi's two costs; write a point, or start the lattice with its key"
                )
            }
            Some((_, Some(cost))) => checked_arc_cost(cost),
            Some((text, None)) => bail!("expected a cost, found `{text}`"),
        }
    }

    fn word(&self, label: &str, are_numbers: bool) -> Result<Option<SmolStr>> {
        let word = match (label.parse::<u64>(), self.symbols) {
            (Ok(0), Some(_)) if are_numbers => return Ok(None),
            (Ok(number), Some(SymbolTable(words))) if are_numbers => words
                .get(&number)
                .ok_or_else(|| Error::new(format!("the table of symbols lacks the label {number}")))?,
            (Ok(0), None) if are_numbers && !(self.is_known)(label) => return Ok(None),
            _ if are_numbers && !(self.is_known)(label) => {
                bail!("the labels are numbers, such as {label}; name the table of their words with --symbols")
            }
            _ => label,
        };
        Ok((!EPSILONS.contains(&word)).then(|| unescape(word, false).into()))
    }

    fn sentence(&self) -> Result<Sentence> {
        let column = self.word_column()?;
        let are_numbers = self.arcs().all(|row| is_number(&row.columns[column]));
        let (mut lattice, mut lines) = (WordLattice { start: 0, arcs: Vec::new(), finals: Vec::new() }, Vec::new());
        for (number, Row { line, columns }) in self.rows.iter().enumerate() {
            let mut add = || {
                let source = state(&columns[0])?;
                lattice.start = if number == 0 { source } else { lattice.start };
                if columns.len() <= 2 {
                    return self.weight(columns.get(1)).map(|cost| lattice.finals.push((source, cost)));
                }
                let (word, cost) = (self.word(&columns[column], are_numbers)?, self.weight(columns.get(column + 1))?);
                lattice.arcs.push(WordArc { source, target: state(&columns[1])?, word, cost });
                lines.push(*line);
                Ok(())
            };
            add().map_err(|error| error.at_line(*line))?;
        }
        Sentence::of_lattice_in_lines(lattice, &lines)
    }
}

/// The next lattice. After a fault in one, the lattice after it follows. `is_known` says which words the grammar has.
pub(super) fn read(
    lines: &mut Lines,
    symbols: Option<&SymbolTable>,
    is_known: &dyn Fn(&str) -> bool,
) -> Result<Option<Sentence>> {
    let (mut rows, mut fault) = (Vec::<Row>::new(), None);
    loop {
        let columns = |line| SmallVec::from_iter(split_tokens(line).take(MOST_COLUMNS + 1).map(SmolStr::from));
        let error = match lines.next_line().map(|line| line.map(columns)) {
            Ok(None) => break,
            Ok(Some(columns)) if columns.is_empty() && (fault.is_some() || !rows.is_empty()) => break,
            Ok(Some(columns)) if columns.len() > MOST_COLUMNS => {
                Error::new("expected an arc or a final state, with at most five columns")
            }
            Ok(Some(columns)) => {
                rows.extend((!columns.is_empty() && fault.is_none()).then_some(Row { line: lines.number, columns }));
                continue;
            }
            Err(error) if error.io_kind().is_some() => return Err(error),
            Err(error) => error,
        };
        fault = fault.or(Some(lines.locate(error)));
    }
    let Some((first, others)) = fault.map_or(Ok(rows.split_first()), Err)? else { return Ok(None) };
    // OpenFst only writes the start state alone on the first line if it has no arcs.
    let has_key = first.columns.len() == 1 && (!others.is_empty() || !is_number(&first.columns[0]));
    let block = Block { rows: if has_key { others } else { &rows }, has_key, symbols, is_known };
    let sentence =
        block.sentence().map_err(|error| error.in_file(&lines.name).at_line(others.last().unwrap_or(first).line))?;
    Ok(Some(Sentence { id: has_key.then(|| first.columns[0].to_string()), ..sentence }))
}
