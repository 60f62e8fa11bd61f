//! CoNLL-U as tagged input: a word on each line, and an empty line after each sentence.

use crate::formats::text::lines::Lines;
use crate::query::sentence::{MAX_WORDS, Sentence};
use crate::util::error::{Error, Result, bail};

const COLUMNS: usize = 10;
const UNSPECIFIED: &str = "_";

/// What a line's first column says that it is.
enum Row {
    Word(usize),
    /// A token such as `3-4`, whose words follow, or an empty node such as `3.1`.
    Other,
}

fn row(id: &str) -> Option<Row> {
    match id.split_once(['-', '.']) {
        Some((first, second)) => {
            (first.parse::<usize>().is_ok() && second.parse::<usize>().is_ok()).then_some(Row::Other)
        }
        None => id.parse().ok().map(Row::Word),
    }
}

/// Whether a line of another format is more likely a row of CoNLL-U.
pub(super) fn is_row(line: &str) -> bool {
    let columns: Vec<&str> = line.trim_end().splitn(COLUMNS + 1, '\t').collect();
    matches!(columns[..], [id, _, _, _, _, _, head, _, _, _] if row(id).is_some() && (head == UNSPECIFIED || row(head).is_some()))
}

/// Where a row has what is read. CoNLL-U Plus names its own columns.
pub(super) struct Columns {
    count: usize,
    /// Those of the id, the word, and the universal and the specific tag.
    places: [Option<usize>; 4],
}

impl Default for Columns {
    fn default() -> Self {
        Self { count: COLUMNS, places: [0, 1, 3, 4].map(Some) }
    }
}

impl Columns {
    fn named(names: &str) -> Self {
        let place = |name: &str| names.split_whitespace().position(|other| other.eq_ignore_ascii_case(name));
        Self { count: names.split_whitespace().count(), places: ["ID", "FORM", "UPOS", "XPOS"].map(place) }
    }
}

/// A sentence with each of its two columns of tags.
#[derive(Default)]
struct Block {
    id: Option<String>,
    universal: Sentence,
    specific: Sentence,
}

impl Block {
    fn add(&mut self, line: &str, layout: &mut Columns) -> Result<()> {
        if let Some(comment) = line.strip_prefix('#') {
            match comment.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
                Some(("sent_id", id)) => self.id = Some(id.to_owned()),
                Some(("global.columns", names)) => *layout = Columns::named(names),
                _ => {}
            }
            return Ok(());
        }
        let Columns { count, places } = *layout;
        // Only tabs let a word have blanks, but editors turn them into spaces.
        let columns: Vec<&str> = if line.contains('\t') {
            line.split('\t').map(str::trim).take(count + 1).collect()
        } else {
            line.split_ascii_whitespace().take(count + 1).collect()
        };
        if places[..2].contains(&None) {
            bail!("`global.columns` must name the columns ID and FORM");
        } else if columns.len() != count {
            let found = if columns.len() > count { "more".to_owned() } else { columns.len().to_string() };
            bail!("expected CoNLL-U's {count} columns with tabs between them, found {found}");
        }
        let [id, word, universal, specific] = places.map(|place| place.map_or(UNSPECIFIED, |place| columns[place]));
        let next = self.universal.len() + 1;
        match row(id) {
            None => bail!("expected an id such as 3, 3-4 or 3.1, found `{id}`"),
            Some(Row::Other) => Ok(()),
            Some(Row::Word(1)) if next > 1 => bail!("expected an empty line before the next sentence"),
            Some(Row::Word(number)) if number != next => bail!("expected word {next}, found word {number}"),
            Some(_) if word.is_empty() => bail!("word {next} has no form"),
            Some(_) if next > MAX_WORDS => {
                Err(Error::limit(format!("the sentence has more than the limit of {MAX_WORDS} words")))
            }
            Some(_) => {
                self.universal.push_tagged(word, weighted(universal))?;
                self.specific.push_tagged(word, weighted(specific))
            }
        }
    }

    /// With the column that has more known tags, then with the fuller one, and else with XPOS.
    fn sentence(self, is_known: impl Fn(&str) -> bool) -> Sentence {
        let merit = |sentence: &Sentence| {
            let tags = || sentence.tokens.iter().filter_map(|token| token.best_tag());
            (tags().filter(|tag| is_known(tag)).count(), tags().count())
        };
        let chosen = if merit(&self.universal) > merit(&self.specific) { self.universal } else { self.specific };
        Sentence { id: self.id, ..chosen }
    }
}

fn weighted(tag: &str) -> Option<(&str, f64)> {
    (!tag.is_empty() && tag != UNSPECIFIED).then_some((tag, 1.0))
}

/// The next sentence. After a fault in one, the sentence after it follows.
pub(super) fn read(
    lines: &mut Lines,
    layout: &mut Columns,
    is_known: impl Fn(&str) -> bool,
) -> Result<Option<Sentence>> {
    let mut block = Block::default();
    let mut fault = None;
    loop {
        let added = match lines.next_line().map(|line| line.map(str::trim)) {
            Ok(None) => break,
            Ok(Some("")) if fault.is_some() || !block.universal.is_empty() => break,
            Ok(Some(line)) if line.is_empty() || fault.is_some() => continue,
            Ok(Some(line)) => block.add(line, layout),
            Err(error) if error.io_kind().is_some() => return Err(error),
            Err(error) => Err(error),
        };
        fault = fault.or(added.err().map(|error| lines.locate(error)));
    }
    match fault {
        Some(error) => Err(error),
        None => Ok((!block.universal.is_empty()).then(|| block.sentence(is_known))),
    }
}
