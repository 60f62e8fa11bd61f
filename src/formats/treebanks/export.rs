//! NEGRA's export format: a line for each word and each phrase, with the number of its parent.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::formats::text::lines::Lines;
use crate::formats::text::scanner::Scanner;
use crate::tree::{Annotation, Tree};
use crate::util::error::{Error, Result, bail};
use crate::util::escape::{is_separator, push_escaped, unescape};
use crate::util::ragged::NONE;

const FIRST_PHRASE: u32 = 500;
/// The format's last number. Only a sentence that needs more has higher ones; elsewhere `#2024` is a word.
const LAST_PHRASE: u32 = 999;

/// The number in `#500`.
fn number_in(column: &str) -> Option<u32> {
    column.strip_prefix('#').filter(|digits| !digits.starts_with(['+', '0']))?.parse().ok()
}

/// Whether a reader would take the word for a phrase or a sentence's border. treetools does so with any three digits.
fn looks_like_markup(word: &str, highest_phrase: u32) -> bool {
    let Some(rest) = word.strip_prefix('#') else { return false };
    rest == "BOS"
        || rest.starts_with("EOS")
        || (rest.len() == 3 && rest.bytes().all(|byte| byte.is_ascii_digit()))
        || number_in(word).is_some_and(|number| (FIRST_PHRASE..=highest_phrase).contains(&number))
}

/// disco-dop starts a comment at `%%` even within a column.
fn push_text(out: &mut String, text: &str, escape_first: bool) {
    let start = out.len();
    push_escaped(out, text, false, escape_first);
    if text.contains("%%") {
        let escaped = out.split_off(start);
        out.push_str(&escaped.replace('%', "#x25;"));
    }
}

/// Writes format 4, which has a column for the lemma. `number` is the id of a tree that has none.
pub(crate) fn write(tree: &Tree, number: usize, out: &mut String) {
    let (parents, leaves) = (tree.parents(), tree.leaves());
    let is_tag = |node: usize| tree.is_tag(node) && (node != Tree::ROOT || !tree.has_virtual_root());
    let is_phrase = |&node: &usize| {
        tree.position(node).is_none() && !is_tag(node) && (node != Tree::ROOT || !tree.has_virtual_root())
    };
    let mut phrases: Vec<usize> = tree.postorder().filter(is_phrase).collect();
    let keeps_numbers = phrases.iter().all(|&node| tree.annotation(node).number.is_some_and(|own| own <= LAST_PHRASE));
    let mut numbers = vec![0; tree.nodes.len()];
    for (&node, fresh) in phrases.iter().zip(FIRST_PHRASE.max(leaves.len() as u32 + 1)..) {
        numbers[node] = tree.annotation(node).number.filter(|_| keeps_numbers).unwrap_or(fresh);
    }
    phrases.sort_by_key(|&node| numbers[node]);
    // A secondary edge that leads to a word names its position.
    leaves
        .iter()
        .zip(1..)
        .filter(|&(&leaf, _)| is_tag(parents[leaf]))
        .for_each(|(&leaf, at)| numbers[parents[leaf]] = at);

    out.push_str(&tree.preamble);
    let mut id = String::new();
    push_text(&mut id, &tree.id.clone().unwrap_or_else(|| number.to_string()), false);
    let _ = write!(out, "#BOS {id}{}{}", if tree.header.is_empty() { "" } else { " " }, tree.header);
    end_line(out, " ", tree.comment.as_deref());
    let columns = |out: &mut String, node: usize, label: &str| {
        let Annotation { lemma, morphology, edge, secondary, comment, .. } = tree.annotation(node);
        [lemma, label, morphology, edge].into_iter().for_each(|text| column(out, text));
        let _ = write!(out, "\t{}", if node == Tree::ROOT { 0 } else { numbers[parents[node]] });
        for (label, parent) in secondary {
            column(out, label);
            let _ = write!(out, "\t{}", numbers[*parent as usize]);
        }
        end_line(out, "\t", comment.as_deref());
    };
    let highest_phrase = phrases.last().map_or(leaves.len() as u32, |&last| numbers[last]);
    for &leaf in &leaves {
        let word = tree.label(leaf);
        push_text(out, word, looks_like_markup(word, highest_phrase));
        if is_tag(parents[leaf]) {
            columns(out, parents[leaf], tree.label(parents[leaf]))
        } else {
            columns(out, leaf, "")
        }
    }
    for node in phrases {
        let _ = write!(out, "#{}", numbers[node]);
        columns(out, node, tree.label(node));
    }
    out.extend(["#EOS ", &id]);
    end_line(out, " ", tree.closing_comment.as_deref());
}

fn column(out: &mut String, text: &str) {
    out.push('\t');
    push_text(out, if text.is_empty() { "--" } else { text }, false);
}

fn end_line(out: &mut String, separator: &str, comment: Option<&str>) {
    if let Some(comment) = comment {
        let _ = write!(out, "{separator}%% {}", comment.replace(['\n', '\r'], " "));
    }
    out.push('\n');
}

/// The text of a column; empty for `--`.
fn content(column: &str) -> SmolStr {
    if column == "--" { SmolStr::default() } else { unescape(column, false).into() }
}

/// The columns of a line, and its comment.
fn split_line(line: &str) -> (Vec<&str>, Option<String>) {
    let starts = |&(at, _): &(usize, &str)| line[..at].chars().next_back().is_none_or(is_separator);
    let end = line.match_indices("%%").find(starts).map(|(at, _)| at);
    let columns = line[..end.unwrap_or(line.len())].split(is_separator).filter(|column| !column.is_empty());
    (columns.collect(), end.map(|end| line[end + 2..].trim().to_owned()))
}

/// Whether the line is a comment that names the columns. It is not kept, since our output may have others.
pub(super) fn names_columns(line: &str) -> bool {
    let names = line.trim_start().strip_prefix("%%").unwrap_or_default().split_whitespace();
    names.filter(|&name| name != "lemma").take(5).eq(["word", "tag", "morph", "edge", "parent"])
}

/// Whether a line that starts with `#BOS` or `#EOS` has that as its word: a tab and a word's columns follow, not an id.
fn is_word_line(line: &str, columns: &[&str]) -> bool {
    matches!(columns, [first, second, _, _, _, ..]
        if line.strip_prefix(first).is_some_and(|rest| rest.starts_with('\t')) && !second.contains(|next: char| next.is_ascii_digit()))
}

pub(super) struct ExportReader {
    pub lines: Lines,
    /// Whether there is a column for the lemma, once that is known.
    has_lemmas: Option<bool>,
    /// The tables and comments since the last sentence.
    pub preamble: String,
    /// Whether the rest of a faulty sentence is still to be skipped.
    is_lost: bool,
}

impl ExportReader {
    pub fn new(lines: Lines, preamble: String) -> Self {
        Self { lines, has_lemmas: None, preamble, is_lost: false }
    }

    /// After an error, the sentence after the faulty one follows.
    pub fn next_tree(&mut self) -> Result<Option<Tree>> {
        let mut tree = Tree::new("ROOT");
        let found =
            self.read_header(&mut tree).and_then(|found| Ok(found && self.read_nodes(&mut tree).map(|()| true)?));
        self.is_lost = found.is_err();
        Ok(found.map_err(|error| self.lines.locate(error))?.then_some(tree))
    }

    /// Reads up to `#BOS`, and keeps the tables and comments before it.
    fn read_header(&mut self, tree: &mut Tree) -> Result<bool> {
        let mut in_table = false;
        while let Some(line) = self.lines.next_line()? {
            let (columns, comment) = split_line(line);
            match columns[..] {
                ["#BOS", id, ref rest @ ..] if !in_table => {
                    (tree.id, tree.header, tree.comment) = (Some(unescape(id, false).into()), rest.join(" "), comment);
                    tree.preamble = std::mem::take(&mut self.preamble);
                    return Ok(true);
                }
                ["#FORMAT", version @ ("3" | "4")] => {
                    self.has_lemmas = Some(version == "4");
                    self.preamble.extend(comment.iter().flat_map(|comment| ["%% ", comment, "\n"]));
                }
                _ if self.is_lost || line.trim().is_empty() || names_columns(line) => {}
                _ if in_table || matches!(columns[..], [] | ["#BOT", ..]) => {
                    in_table =
                        matches!(columns[..], ["#BOT", ..]) || (in_table && !matches!(columns[..], ["#EOT", ..]));
                    self.preamble.extend([line, "\n"]);
                }
                _ => return Err(Scanner::new(line).expected("`#BOS` and an id, `#BOT`, or `#FORMAT` 3 or 4")),
            }
        }
        if in_table { bail!("the file ends within a `#BOT` table") } else { Ok(false) }
    }

    fn read_nodes(&mut self, tree: &mut Tree) -> Result<()> {
        // Each edge as its child, its parent's number, its line, and its label if it is secondary.
        let mut edges: Vec<(usize, u32, usize, Option<SmolStr>)> = Vec::new();
        let (mut phrases, mut tags) = (FxHashMap::from_iter([(0, Tree::ROOT)]), Vec::new());
        let mut named_parents = FxHashSet::default();
        let mut last_phrase = None;
        // The phrases that came before any child, each with its line and the number of words before it.
        let mut childless = Vec::new();
        loop {
            let number = self.lines.number + 1;
            let Some(line) = self.lines.next_line()? else { bail!("the file ends before the sentence's `#EOS`") };
            let (columns, comment) = split_line(line);
            let fault = |column: &str, message: String| {
                Error::new(message).pointing_at(line, column.as_ptr() as usize - line.as_ptr() as usize)
            };
            let is_border = !is_word_line(line, &columns);
            match columns[..] {
                _ if line.trim().is_empty() => {}
                [] => tree.preamble.extend([line, "\n"]),
                ["#EOS", id, ..] if is_border && Some(&*unescape(id, false)) != tree.id() => {
                    return Err(fault(id, "this is not the id of the sentence's `#BOS`".into()));
                }
                ["#EOS", ..] if is_border => {
                    tree.closing_comment = comment;
                    break;
                }
                [start @ "#BOS", ..] if is_border => {
                    let error = fault(start, "expected `#EOS` before the next sentence".into()).at_line(number);
                    self.lines.put_back();
                    return Err(error);
                }
                [first, ..] => {
                    let has_lemmas = *self.has_lemmas.get_or_insert(columns.len().is_multiple_of(2));
                    let rest = columns.get(1 + usize::from(has_lemmas)..).filter(|rest| rest.len().is_multiple_of(2));
                    let Some(&[label, morphology, ref links @ ..]) = rest.filter(|rest| rest.len() >= 4) else {
                        let (count, lemma) = if has_lemmas { (6, "lemma, ") } else { (5, "") };
                        let names = format!("word, {lemma}tag, morphology, edge, parent");
                        return Err(fault(
                            first,
                            format!(
                                "expected {count} columns ({names}) and pairs for secondary edges, found {}",
                                columns.len()
                            ),
                        ));
                    };
                    let node = tree.add_node(&unescape(label, false), NONE);
                    let next_phrase = last_phrase.unwrap_or(tags.len() as u32).saturating_add(1);
                    let own = number_in(first).filter(|&own| {
                        own >= FIRST_PHRASE
                            && (own <= LAST_PHRASE || own == next_phrase || named_parents.contains(&own))
                    });
                    last_phrase = own.or(last_phrase);
                    if own.is_some_and(|own| !named_parents.contains(&own)) {
                        childless.push((node, number, tags.len()));
                    }
                    match own {
                        Some(own) if phrases.insert(own, node).is_some() => {
                            return Err(fault(first, "the sentence has this phrase already".into()));
                        }
                        Some(_) => {}
                        None => {
                            tree.add_word(node, tags.len(), &unescape(first, false));
                            tags.push(node);
                        }
                    }
                    let (lemma, morphology) =
                        (content(if has_lemmas { columns[1] } else { "--" }), content(morphology));
                    *tree.annotation_mut(node) = Annotation {
                        lemma,
                        morphology,
                        edge: content(links[0]),
                        secondary: Vec::new(),
                        comment,
                        number: own,
                    };
                    for (at, link) in links.chunks(2).enumerate() {
                        let parent = link[1]
                            .parse()
                            .map_err(|_| fault(link[1], format!("expected a parent's number, found `{}`", link[1])))?;
                        named_parents.insert(parent);
                        edges.push((node, parent, number, (at > 0).then(|| content(link[0]))));
                    }
                }
            }
        }
        for (child, number, line, secondary) in edges {
            let word = || tags.get((number as usize).checked_sub(1)?).filter(|_| secondary.is_some());
            let &parent = phrases
                .get(&number)
                .or_else(word)
                .ok_or_else(|| Error::new(format!("the sentence has no phrase #{number}")).at_line(line))?;
            match secondary {
                Some(label) => tree.annotation_mut(child).secondary.push((label, parent as u32)),
                None => _ = tree.attach(parent, child),
            }
        }
        for (node, line, words_before) in childless {
            if words_before < tags.len() && tree.children(node).len() == 0 {
                let cause =
                    "this phrase is empty and stands among the words; if it is a word, write its `#` as `#x23;`";
                return Err(Error::new(cause).at_line(line));
            }
        }
        if tree.preorder().count() < tree.nodes.len() {
            bail!("some phrases of this sentence are their own ancestors");
        }
        tree.sort_children();
        Ok(())
    }
}
