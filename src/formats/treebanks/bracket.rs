//! Trees in brackets. In the discbracket format each word has its position: `(S (A 0=a 2=c) (B 1=b))`.

use std::collections::VecDeque;
use std::fmt;

use super::dialects::{Dialect, is_indexed_trace, take_features};
use super::unread;
use crate::formats::text::lines::Lines;
use crate::grammar::{Bracket, Grammar};
use crate::tree::{Tree, Visit};
use crate::util::cursor::{Cursor, Notation};
use crate::util::error::{Error, Result, bail};
use crate::util::escape::{is_separator, push_escaped, unescape};
use crate::util::ragged::NONE;

pub(crate) fn write(tree: &Tree, out: &mut String) {
    push_tree(tree, true, out);
}

/// Each word as it stands in a tree, after a space.
pub(crate) fn leaves<'a>(words: impl Iterator<Item = &'a str>) -> Vec<String> {
    let leaf = |(position, word)| {
        let mut leaf = format!(" {position}=");
        push_escaped(&mut leaf, word, true, false);
        leaf
    };
    words.enumerate().map(leaf).collect()
}

/// How a node starts, after a space.
pub(crate) fn opening(label: &str) -> String {
    let mut opening = " (".to_owned();
    push_escaped(&mut opening, label, true, false);
    opening
}

/// That of each nonterminal.
pub(crate) fn openings(grammar: &Grammar) -> Vec<String> {
    grammar.nonterminals().iter().map(|(_, name)| opening(name)).collect()
}

/// Writes a derivation's tree without building it, which takes most of the time for a long list.
pub(crate) fn write_derivation(brackets: &[Bracket], openings: &[String], leaves: &[String], out: &mut String) {
    let mut skipped = " ".len();
    brackets.iter().for_each(|&bracket| match bracket {
        Bracket::Open(rule) => out.push_str(&openings[rule.lhs().index()][std::mem::take(&mut skipped)..]),
        Bracket::Word(position) => out.push_str(&leaves[position]),
        Bracket::Close => out.push(')'),
    });
}

/// Without positions, as in the Penn Treebank.
pub(super) fn write_continuous(tree: &Tree, out: &mut String) -> Result<()> {
    if !tree.preorder().filter_map(|node| tree.position(node)).is_sorted() {
        bail!("its branches cross, which plain brackets cannot show; write discbracket, or use --split-gaps");
    }
    push_tree(tree, false, out);
    Ok(())
}

fn push_tree(tree: &Tree, with_positions: bool, out: &mut String) {
    let (mut only_child, mut above) = (None, "");
    for visit in tree.walk() {
        match visit {
            Visit::Open(node) => {
                if let (false, &[child]) = (with_positions, &tree.nodes[node].children[..]) {
                    only_child = Some(child as usize).filter(|&child| tree.children(child).len() == 0);
                }
                if node != Tree::ROOT {
                    out.push(' ');
                }
                match tree.position(node) {
                    Some(position) if with_positions => out.extend([itoa::Buffer::new().format(position), "="]),
                    Some(_) => {}
                    None => out.push('('),
                }
                let label = tree.label(node);
                let is_misread = || indexed(label).is_some() || (is_indexed_trace(label) && above != "-NONE-");
                push_escaped(out, label, true, !with_positions && is_misread());
                if let Some(edge) = tree.edge(node).filter(|_| tree.shows_edges && !tree.is_tag(node)) {
                    out.push('-');
                    push_escaped(out, edge, true, false);
                }
                above = label;
            }
            // A space tells a phrase without children from a word in brackets.
            Visit::Close(node) if tree.position(node).is_none() => {
                let is_like_mark = !with_positions && tree.children(node).len() == 0 && is_symbol(tree.label(node));
                out.push_str(if only_child == Some(node) || is_like_mark { " )" } else { ")" })
            }
            Visit::Close(_) => {}
        }
    }
}

/// In the discbracket format.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        write(self, &mut text);
        f.write_str(&text)
    }
}

/// Reads one tree in brackets, with or without positions.
impl std::str::FromStr for Tree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut reader = BracketReader::new(Lines::of_text("the text", text)?);
        match (reader.next_tree()?, reader.next_tree()?) {
            (Some(tree), None) => Ok(tree),
            _ => bail!("expected exactly one tree"),
        }
    }
}

fn indexed(leaf: &str) -> Option<(u32, &str)> {
    leaf.split_once('=')
        .filter(|(digits, _)| digits.bytes().all(|byte| byte.is_ascii_digit()))
        .and_then(|(digits, word)| Some((digits.parse().ok()?, word)))
}

fn is_symbol(label: &str) -> bool {
    !label.is_empty() && !label.contains(char::is_alphanumeric)
}

/// Whether a file that `start`s with markup has trees in brackets between its tags, as the Chinese Treebank does.
pub(super) fn is_within_sgml(start: &[u8]) -> bool {
    let has = |text: &str| memchr::memmem::find(start, text.as_bytes()).is_some();
    let opens_tree = |end: usize| start[end + 1..].trim_ascii_start().starts_with(b"(");
    !["<node", "<graph"].into_iter().any(has)
        && memchr::memchr_iter(b'>', start).any(opens_tree)
        && (has("))") || has(") )"))
}

/// How a tree stands in its file.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Setting {
    /// Those before it, or before the file's end.
    pub empty_lines: usize,
    /// Whether it has a line to itself, after no comment but the file's first.
    pub is_one_line: bool,
    pub is_first: bool,
}

/// A line in which only ASCII's white space parts words.
#[derive(Clone, Copy)]
struct Brackets;

impl Notation for Brackets {
    const END: &str = "the end of the line";

    fn skip(text: &str) -> &str {
        text.trim_start_matches(is_separator)
    }
}

/// Whether text between trees starts a comment. The Penn Treebank's headers start with `*x*`.
pub(super) fn is_comment(text: &str) -> bool {
    ["#", "%", ";", "//", "*x*"].iter().any(|start| text.starts_with(start))
}

/// The word at the start of `text`, if it has letters both outside and inside brackets, as `file(s)` and `(s)he` do.
fn word_with_brackets(text: &str) -> Option<&str> {
    let mut depth = 0;
    let mut is_word = false;
    let mut length = 0;
    for (at, next) in text.char_indices().take_while(|&(_, next)| !is_separator(next)) {
        match next {
            '(' => depth += 1,
            ')' if depth == 0 => break,
            ')' => depth -= 1,
            _ => is_word |= depth == 0,
        }
        if depth == 0 {
            length = at + next.len_utf8();
        }
    }
    Some(&text[..length]).filter(|word| is_word && word.contains('('))
}

pub(super) struct BracketReader {
    lines: Lines,
    line: String,
    number: usize,
    at: usize,
    dialect: Dialect,
    /// That of the last tree.
    pub setting: Setting,
    /// The line on which the last tree has ended.
    end: usize,
    /// The tree's lines from one that may start another, and such lines of an unclosed tree, which are read again.
    doubtful: VecDeque<(usize, String)>,
    again: VecDeque<(usize, String)>,
    is_within_tree: bool,
}

impl BracketReader {
    pub fn new(lines: Lines) -> Self {
        let (line, dialect, setting, doubtful, again) = Default::default();
        Self { lines, line, number: 0, at: 0, dialect, setting, end: 0, doubtful, again, is_within_tree: false }
    }

    /// Lends a cursor in the current line. None is kept, since the next line replaces this one.
    fn scan<'a, T>(&'a mut self, read: impl FnOnce(&mut Cursor<'a, Brackets>) -> T) -> T {
        let mut cursor = Cursor::starting_at(&self.line, self.at);
        let found = read(&mut cursor);
        self.at = cursor.offset();
        found
    }

    /// The next character that is not white space, on this line or a later one.
    fn peek(&mut self) -> Result<Option<char>> {
        loop {
            if let Some(next) = self.scan(|cursor| cursor.peek()) {
                return Ok(Some(next));
            }
            if self.is_within_tree && self.again.front().is_some_and(|(_, line)| line.starts_with('(')) {
                return Ok(None);
            } else if let Some(next) = self.again.pop_front() {
                (self.number, self.line) = next;
            } else {
                let Some(line) = self.lines.next_line()? else { return Ok(None) };
                line.clone_into(&mut self.line);
                self.number = self.lines.number;
                if self.is_within_tree && (self.line.starts_with('(') || !self.doubtful.is_empty()) {
                    self.doubtful.push_back((self.number, self.line.clone()));
                }
            }
            self.at = 0;
            self.setting.empty_lines += usize::from(!self.is_within_tree && self.line.trim().is_empty());
        }
    }

    fn atom(&mut self) -> &str {
        self.scan(|cursor| cursor.take_while(|_, next| !is_separator(next) && next != '(' && next != ')'))
    }

    /// The first character after any white space, comments and markup between trees.
    fn peek_between_trees(&mut self) -> Result<Option<char>> {
        loop {
            match self.peek()? {
                Some(next) if next.is_whitespace() => self.at += next.len_utf8(),
                Some(_) if is_comment(&self.line[self.at..]) && self.line[..self.at].trim_end().is_empty() => {
                    self.at = self.line.len()
                }
                Some('<') if self.line[self.at..].contains('>') => {
                    let rest = &self.line[self.at..];
                    let mut ends = rest.match_indices('>').map(|(at, _)| at + 1);
                    let before_tree = ends.find(|&end| rest[end..].trim_start().starts_with('('));
                    self.at += before_tree.or(rest.rfind('>').map(|at| at + 1)).unwrap_or(rest.len());
                }
                found => return Ok(found),
            }
        }
    }

    /// After an error, the tree after the faulty one follows.
    pub fn next_tree(&mut self) -> Result<Option<Tree>> {
        let empty_lines = if self.end == 0 { self.setting.empty_lines } else { 0 };
        self.setting = Setting { is_first: self.end == 0, empty_lines, is_one_line: false };
        self.is_within_tree = false;
        self.doubtful.clear();
        let Some(first) = self.peek_between_trees()? else { return Ok(None) };
        let start = self.number;
        let tree = if first == '(' {
            self.is_within_tree = true;
            self.read_tree()
        } else {
            let cause = match unread::format_of_line(&self.line[self.at..]) {
                Some(format) => format!("expected `(` to start a tree, but this is {format}"),
                None => format!("expected `(` to start a tree, found `{first}`"),
            };
            let at = std::mem::replace(&mut self.at, self.line.len());
            Err(Error::new(cause).pointing_at(&self.line, at))
        };
        let follows = self.setting.is_first || start == self.end + 1 + self.setting.empty_lines;
        (self.setting.is_one_line, self.end) = (self.number == start && follows, self.number);
        tree.map(Some).map_err(|error| error.in_file(&self.lines.name).at_line(start))
    }

    fn read_tree(&mut self) -> Result<Tree> {
        let mut tree = Tree::default();
        let mut open = Vec::<usize>::new();
        let mut words = 0;
        // Phrases such as `(CNN)`, which may be words whose brackets were not escaped.
        let mut suspects = Vec::new();
        // How many words `(` under any tag, as in `(PUNCT ()`, still lack their `)`.
        let mut unmatched = 0_usize;
        while tree.nodes.is_empty() || !open.is_empty() {
            let Some(next) = self.peek()? else {
                self.doubtful.append(&mut self.again);
                self.again = std::mem::take(&mut self.doubtful);
                bail!("this tree is never closed: {} `)` are missing", open.len());
            };
            let rest = &self.line[self.at..];
            let follows_space = self.line[..self.at].chars().next_back().is_none_or(is_separator);
            let is_own_word = |&node: &usize| {
                tree.children(node).len() == 0
                    && match (tree.label(node), next) {
                        ("-LRB-", '(') | ("-RRB-", ')') => true,
                        ("", _) => false,
                        (_, '(') => !rest.starts_with("())"),
                        _ => unmatched > 0,
                    }
            };
            // A backslash is a word too, so `\)` is a bracket only after `\(`.
            let is_escaped = follows_space && (rest.starts_with("\\()") || (unmatched > 0 && rest.starts_with("\\))")));
            let node = if is_escaped {
                unmatched = if rest.starts_with("\\(") { unmatched + 1 } else { unmatched - 1 };
                self.at += 2;
                words += 1;
                tree.add_node(&rest[1..2], words - 1)
            } else if let Some(word) = (follows_space && !open.is_empty()).then(|| word_with_brackets(rest)).flatten() {
                self.at += word.len();
                words += 1;
                tree.add_node(word, words - 1)
            } else if (rest.starts_with("()") || rest.starts_with("))"))
                && self.line[..self.at].ends_with(' ')
                && open.last().is_some_and(is_own_word)
            {
                unmatched = if next == '(' { unmatched + 1 } else { unmatched.saturating_sub(1) };
                self.at += 1;
                words += 1;
                tree.add_node(&next.to_string(), words - 1)
            } else if next == ')' {
                self.at += 1;
                open.pop();
                continue;
            } else if next == '(' {
                self.at += 1;
                self.peek()?;
                let node = tree.add_node(self.atom(), NONE);
                suspects.extend(self.line[self.at..].starts_with(')').then_some(node));
                node
            } else {
                words += 1;
                tree.add_node(self.atom(), words - 1)
            };
            if let Some(&parent) = open.last() {
                tree.attach(parent, node);
            }
            if tree.position(node).is_none() {
                open.push(node);
            }
        }
        if let Some(comment) = self.line[self.at..]
            .strip_prefix('\t')
            .map(str::trim)
            .filter(|rest| !rest.is_empty() && !rest.starts_with('('))
        {
            tree.comment = Some(comment.to_owned());
            self.at = self.line.len();
        }
        self.finish(&mut tree, &suspects).map(|()| tree)
    }

    fn finish(&mut self, tree: &mut Tree, suspects: &[usize]) -> Result<()> {
        if tree.nodes.iter().all(|node| node.label.is_empty()) {
            // Parsers write `(())` for want of a tree.
            *tree = Tree { has_function_tags: true, ..Tree::new("ROOT") };
            return Ok(());
        } else if tree.nodes.len() == 1 && unread::is_weight(tree.label(Tree::ROOT)) {
            bail!("expected a tree, but `({})` is a weight, as in a parser's n-best list", tree.label(Tree::ROOT));
        }
        take_features(tree);
        tree.has_unlabelled_root = tree.label(Tree::ROOT).is_empty();
        let leaves = tree.leaves();
        // In an older form of discbracket the leaves are only positions, and the words follow the tree.
        let sentence: Vec<String> = tree
            .comment
            .iter()
            .flat_map(|comment| comment.split(is_separator).filter(|word| !word.is_empty()).map(str::to_owned))
            .collect();
        let older = |&leaf: &usize| {
            tree.label(leaf).parse().ok().and_then(|at: u32| Some((at, sentence.get(at as usize)?.clone())))
        };
        let older: Option<Vec<(u32, String)>> =
            leaves.iter().map(older).collect::<Option<_>>().filter(|_| sentence.len() == leaves.len());
        tree.comment = tree.comment.take().filter(|_| older.is_none());
        let newer =
            || leaves.iter().map(|&leaf| indexed(tree.label(leaf)).map(|(at, word)| (at, word.to_owned()))).collect();
        match older.or_else(newer) {
            Some(words) => {
                let mut is_taken = vec![false; leaves.len()];
                for (&leaf, (position, word)) in leaves.iter().zip(words) {
                    if is_taken.get_mut(position as usize).is_none_or(|taken| std::mem::replace(taken, true)) {
                        bail!(
                            "the tree has {} words, so position {position} is too high or is used twice",
                            leaves.len()
                        );
                    }
                    (tree.nodes[leaf].position, tree.nodes[leaf].label) = (position, word.into());
                }
                tree.sort_children();
            }
            None => {
                if 2 * leaves.iter().filter(|&&leaf| indexed(tree.label(leaf)).is_some()).count() > leaves.len() {
                    bail!("some of this tree's words have a position, as in `0=word`, and some have none");
                }
                let parents = tree.parents();
                for &node in suspects.iter().filter(|&&node| node != Tree::ROOT) {
                    let label = tree.nodes[node].label.clone();
                    if tree.children(parents[node]).len() == 1 {
                        (tree.nodes[node].position, tree.nodes[node].label) = (0, format!("({label})").into());
                    } else if is_symbol(&label) {
                        // Floresta's `(,)` is its own tag.
                        tree.add_word(node, 0, &label);
                    }
                }
                tree.has_function_tags = true;
                self.dialect.settle(tree)?;
            }
        }
        for node in tree.nodes.iter().filter(|node| node.label.contains("-LRB-") || node.label.contains("-RRB-")) {
            tree.has_penn_words |= node.position != NONE;
            tree.has_penn_labels |= node.position == NONE;
        }
        tree.nodes
            .iter_mut()
            .filter(|node| node.label.contains(['#', '-']))
            .for_each(|node| node.label = unescape(&node.label, true).into());
        if tree.label(Tree::ROOT).is_empty() {
            tree.nodes[Tree::ROOT].label = "ROOT".into();
        }
        Ok(())
    }
}
