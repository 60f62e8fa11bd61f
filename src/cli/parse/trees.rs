//! One input's parses in a treebank's format.

use super::report::{self, Answer, Format};
use crate::formats::{TreeFormat, write_conllu};
use crate::query::outcome::Status;
use crate::tree::Tree;
use crate::treebank::HeadRules;
use crate::util::error::Result;

/// What a treebank format says beside a tree: names, most with a value.
pub(super) struct Remark(Vec<(&'static str, String)>);

impl Remark {
    /// That of the parse of this `rank`, or of the best-effort tree.
    pub fn new(answer: &Answer, rank: Option<usize>) -> Self {
        let (mut pairs, parse) =
            (vec![("line", answer.line.to_string())], rank.map(|rank| &answer.outcome.parses[rank]));
        match rank.zip(parse) {
            Some((rank, parse)) => pairs.extend([("rank", (rank + 1).to_string()), ("cost", parse.cost.to_string())]),
            None => pairs.push(("fallback", String::new())),
        }
        pairs.push(("status", answer.outcome.status.name().to_owned()));
        pairs.extend(parse.and_then(|parse| parse.confidence).map(|share| ("confidence", format!("{share:.4}"))));
        Self(pairs)
    }

    pub fn joined(&self, equals: &str, separator: &str) -> String {
        let pair = |(name, value): &(&str, String)| {
            if value.is_empty() { (*name).to_owned() } else { [name, equals, value].concat() }
        };
        Vec::from_iter(self.0.iter().map(pair)).join(separator)
    }
}

pub(super) struct TreeWriter {
    pub format: Format,
    /// The length of a list.
    pub n: usize,
    pub heads: HeadRules,
}

impl TreeWriter {
    /// The parse of this `rank`, or the best-effort tree in place of the list.
    pub fn record(&self, answer: &Answer, rank: Option<usize>, mut tree: Tree) -> Result<String> {
        let (mut remark, line) = (Remark::new(answer, rank), answer.line);
        // An export file's ids must be distinct numbers, so each line has `n` of them.
        if matches!(self.format, Format::Export | Format::Tiger | Format::Conllu) && self.n > 1 {
            let number = line.saturating_sub(1) as u128 * self.n as u128 + rank.unwrap_or(0) as u128 + 1;
            remark.0.extend(tree.id.replace(number.to_string()).map(|id| ("id", id)));
        }
        if self.format == Format::Conllu {
            tree.comment = Some(remark.joined(" = ", "\n"));
            return Ok(write_conllu(&tree, line, &self.heads));
        } else if !tree.offsets.is_empty() {
            let offsets = tree.offsets.iter().map(|range| format!("{}-{}", range.start, range.end));
            remark.0.push(("offsets", Vec::from_iter(offsets).join(",")));
        }
        let brackets = match self.format {
            Format::Bracket => TreeFormat::Bracket,
            Format::Discbracket => TreeFormat::Discbracket,
            Format::Tiger => {
                return Ok(report::xml_comment(&remark.joined("=", " ")) + &TreeFormat::Tiger.write(&tree, line)?);
            }
            _ => {
                tree.comment = Some(remark.joined("=", " "));
                return TreeFormat::Export.write(&tree, line);
            }
        };
        let mut out = brackets.write(&tree, line)?;
        // Scripts take a lone parse of a line of tokens for a bare tree, and Penn brackets have no comments of their own.
        let is_from_text = !tree.offsets.is_empty() && brackets == TreeFormat::Discbracket;
        if self.n > 1 || rank.is_none() || answer.outcome.status == Status::Limit || is_from_text {
            out.insert_str(out.len() - 1, &format!("\t{}", remark.joined("=", " ")));
        }
        Ok(out)
    }
}
