//! An LTAG as two tables: `name family kind skeleton [weight]`, and `name word… [weight]`.

use rustc_hash::FxHashMap;

use super::columns::Columns;
use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::ltag::Ltag;
use crate::ltag::lexicon::{Entry, Lexicon};
use crate::ltag::tree::{Constituent, ElementaryTree, MAX_NODES, Node};
use crate::util::error::{Error, Result, bail};
use crate::util::escape::unescape;

/// One of the two tables.
struct Table {
    /// The columns before the weight, where the header does not say otherwise.
    usual: &'static [&'static str],
    /// Those of them that are read.
    needed: &'static [&'static str],
}

const SKELETONS: Table = Table { usual: &["tree", "file", "kind", "skeleton"], needed: &["tree", "kind", "skeleton"] };
const LEXICON: Table = Table { usual: &["tree", "anchors"], needed: &["tree", "anchors"] };

/// How far down a header is still recognised, to say that a title stands above it.
const MAX_TITLE_ROWS: usize = 10;

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('%')
}

/// The lines that are neither blank nor comments, with their numbers.
fn rows(text: &Text) -> impl Iterator<Item = (&str, usize)> {
    text.content.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !is_comment(line))
}

fn first_row(text: &Text) -> &str {
    rows(text).next().map_or("", |(line, _)| line)
}

impl Table {
    /// The number of the line that names the columns, if that is near the top.
    fn header_line(&self, text: &Text) -> Option<usize> {
        let header = rows(text).take(1 + MAX_TITLE_ROWS).find(|(line, _)| Columns::find(line, self.needed).is_some());
        header.map(|(_, number)| number)
    }

    /// Whether `line` names the usual columns, and at most one more, which has the weights whatever it is called.
    fn is_usual_header(&self, line: &str) -> bool {
        let line = line.to_lowercase();
        let names: Vec<&str> = line.split_whitespace().collect();
        names.starts_with(self.usual) && names.len() <= self.usual.len() + 1
    }

    /// Gives `read` each row, with its cells in the usual order.
    fn each_row(&self, text: &Text, mut read: impl FnMut(&str, usize) -> Result<()>) -> Result<()> {
        let header = first_row(text);
        let columns = Columns::find(header, self.needed);
        let last_is_weight = |columns: &Columns| {
            let is_weight = |cell: &str| cell.trim().is_empty() || Scanner::new(cell).weight(|_| false).is_ok();
            let mut cells = text.content.lines().filter(|&line| line != header && !is_comment(line));
            columns.others().all(|(_, name)| self.usual.contains(&name))
                || cells.all(|line| line.split('\t').nth(self.usual.len()).is_none_or(is_weight))
        };
        let columns = columns.filter(|columns| !(self.is_usual_header(header) && last_is_weight(columns)));
        let is_number = |cell: String| {
            cell.is_empty() || Scanner::new(&cell).weight(|_| false).is_ok() || cell.parse::<f64>().is_ok()
        };
        for (at, name) in columns.iter().filter(|columns| !columns.has_weights()).flat_map(Columns::others) {
            let cells =
                || rows(text).skip(1).flat_map(|(row, _)| columns.as_ref().map(|columns| columns.cell(row, at)));
            if !self.usual.contains(&name) && cells().all(is_number) && cells().any(|cell| !cell.is_empty()) {
                let cause = format!(
                    "the column `{name}` has numbers and is not read; call it `weight`, or add a column of that name"
                );
                return Err(Error::new(cause)
                    .in_file(&text.name)
                    .at_line(rows(text).next().map_or(0, |(_, number)| number)));
            }
        }
        let header_line = self.header_line(text);
        text.each_line(|line, number| {
            let is_header = line.split_whitespace().take(2).map(str::to_lowercase).eq(self.usual[..2].iter().copied());
            match &columns {
                _ if is_comment(line) => Ok(()),
                None if is_header => Ok(()),
                None => read(line, number).map_err(|error| match header_line {
                    Some(header) if number < header => Error::new(format!(
                        "this line stands above the header in line {header}; start it with `%` to make it a comment"
                    )),
                    _ => error,
                }),
                Some(_) if line == header => Ok(()),
                Some(columns) => {
                    let Some(mut cells) = columns.pick(line)? else { return Ok(()) };
                    if cells[0].contains(char::is_whitespace) {
                        bail!("the name `{}` has a blank, which a tree's name may not", cells[0]);
                    }
                    for (at, _) in self.usual.iter().enumerate().filter(|(_, name)| !self.needed.contains(name)) {
                        cells.insert(at, "-".to_owned());
                    }
                    read(&cells.join("\t"), number)
                }
            }
        })
    }
}

/// Whether a text is a table of skeletons.
pub(crate) fn is_table(text: &Text) -> bool {
    let first = first_row(text).to_lowercase();
    match first.split_whitespace().take(4).collect::<Vec<_>>()[..] {
        [_, _, "initial" | "auxiliary", skeleton] if skeleton.starts_with('(') => true,
        ["tree", _, "kind", "skeleton"] => true,
        _ => SKELETONS.header_line(text).is_some(),
    }
}

fn node(scanner: &mut Scanner, size: &mut usize) -> Result<Node> {
    *size += 1;
    if *size > MAX_NODES {
        return Err(scanner.error(format!("a tree may have {MAX_NODES} nodes, and this is past that")));
    }
    scanner.expect("(")?;
    let atom = |scanner: &mut Scanner| {
        unescape(scanner.take_while(|_, next| !next.is_whitespace() && !"()".contains(next)), true).into_owned()
    };
    let (first, before, second) = (atom(scanner), *scanner, atom(scanner));
    let node = match (first.as_str(), second.as_str()) {
        ("anchor", "") => Node::Anchor,
        ("empty", "") => Node::Empty,
        ("word", word) if !word.is_empty() && !scanner.rest().starts_with('(') => Node::Word(word.into()),
        (category, "subst") => Node::Substitution(category.into()),
        (category, "foot") => Node::Foot(category.into()),
        (category, "adj" | "na") => {
            let mut children = vec![node(scanner, size)?];
            while scanner.rest().starts_with('(') {
                children.push(node(scanner, size)?);
            }
            Node::Inner { category: category.into(), adjoins: second == "adj", children }
        }
        _ => return Err(before.expected("`adj`, `na`, `subst` or `foot`")),
    };
    scanner.expect(")").map(|()| node)
}

fn last_weight(scanner: &mut Scanner) -> Result<f64> {
    let weight = if scanner.rest().is_empty() { 1.0 } else { scanner.weight(|_| false)? };
    if scanner.rest().is_empty() { Ok(weight) } else { Err(scanner.expected("the end of the line")) }
}

pub(crate) fn read(skeletons: &Text, anchored: &Text) -> Result<(Vec<ElementaryTree>, Lexicon)> {
    let (mut trees, mut numbers) = (Vec::new(), FxHashMap::default());
    SKELETONS.each_row(skeletons, |line, _| {
        let scanner = &mut Scanner::new(line);
        let (name, _, before, kind) = (scanner.field(), scanner.field(), *scanner, scanner.field());
        let tree = ElementaryTree::new(name, node(scanner, &mut 0)?, last_weight(scanner)?)?;
        let own = if matches!(tree.kind, Constituent::Auxiliary(_)) { "auxiliary" } else { "initial" };
        if kind != own {
            return Err(before.error(format!("by its feet the tree `{name}` is {own}, not `{kind}`")));
        } else if tree.anchors == 0 && tree.fixed_words().next().is_none() {
            bail!("the tree `{name}` has neither an anchor nor a word");
        } else if numbers.insert(name.to_owned(), trees.len()).is_some() {
            bail!("there is a tree called `{name}` already");
        }
        trees.push(tree);
        Ok(())
    })?;
    let (mut lexicon, mut seen) = (Lexicon::default(), FxHashMap::default());
    LEXICON.each_row(anchored, |line, _| {
        let scanner = &mut Scanner::new(line);
        let name = scanner.field();
        let Some(&tree) = numbers.get(name) else { bail!("{} has no tree called `{name}`", skeletons.name) };
        let (anchors, words) =
            (trees[tree].anchors, (0..trees[tree].anchors).map(|_| scanner.field()).collect::<Vec<_>>());
        let weight = last_weight(scanner).ok().filter(|_| anchors > 0 && !words.contains(&""));
        let Some(weight) = weight.filter(|weight| (weight * trees[tree].weight).is_finite()) else {
            bail!("the tree `{name}` has {anchors} anchors: expected as many words, and perhaps a weight")
        };
        lexicon.vocabulary.extend(words.iter().map(|&word| word.into()));
        let entry = Entry {
            tree: tree as u32,
            others: words[1..].iter().map(|&word| word.into()).collect(),
            weight: weight.to_bits(),
        };
        match seen.insert((tree, words.join(" ")), entry.weight) {
            None => lexicon.by_word.entry(words[0].into()).or_default().push(entry),
            Some(earlier) if earlier == entry.weight => {}
            Some(_) => bail!("this entry is repeated, with another weight"),
        }
        Ok(())
    })?;
    if seen.is_empty() && trees.iter().any(|tree| tree.anchors > 0) {
        return Err(
            Error::new("the lexicon has no entries, so no tree with an anchor can be used").in_file(&anchored.name)
        );
    }
    Ok((trees, lexicon))
}

/// The grammar with the weights of a lexicon. A word that it lists anchors just the trees that it has there.
pub(crate) fn reweighted(ltag: &Ltag, anchored: &Text) -> Result<Ltag> {
    let (mut weights, mut unread) = (FxHashMap::<_, Vec<Entry>>::default(), FxHashMap::default());
    LEXICON.each_row(anchored, |line, _| {
        let scanner = &mut Scanner::new(line);
        let (name, word) = (scanner.field(), scanner.field());
        let word = ltag.weighted_as(word);
        let left = unread.entry(word.to_owned()).or_insert_with(|| ltag.entries(word));
        let mut others = *scanner;
        let fits = |entry: &Entry| {
            others = *scanner;
            ltag.trees[entry.tree as usize].name == name && entry.others.iter().all(|other| others.field() == other)
        };
        let Some(entry) = left.iter().position(fits).map(|at| left.remove(at)) else {
            bail!("the grammar has no tree `{name}` with these anchors, or this entry is repeated")
        };
        weights.entry(word.into()).or_default().push(Entry { weight: last_weight(&mut others)?.to_bits(), ..entry });
        Ok(())
    })?;
    Ok(ltag.with_weights(weights))
}
