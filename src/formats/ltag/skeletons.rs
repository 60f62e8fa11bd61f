//! An LTAG as two tables: `name family kind skeleton [weight]`, and `name word… [weight]`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::Scanner;
use crate::ltag::lexicon::{Entry, Lexicon};
use crate::ltag::tree::{Constituent, ElementaryTree, MAX_NODES, Node};
use crate::util::error::{Result, bail};
use crate::util::escape::unescape;

fn is_skipped(line: &str, header: [&str; 2]) -> bool {
    line.trim_start().starts_with('%') || line.split_whitespace().take(2).map(str::to_lowercase).eq(header)
}

/// Whether a text is a table of skeletons.
pub(crate) fn is_table(text: &Text) -> bool {
    let first = text.content.lines().find(|line| !line.trim().is_empty() && !line.trim_start().starts_with('%'));
    first.map(str::to_lowercase).is_some_and(|line| matches!(line.split_whitespace().collect::<Vec<_>>()[..], [_, _, "initial" | "auxiliary", tree, ..] | ["tree", _, "kind", tree @ "skeleton", ..] if tree.starts_with(['(', 's'])))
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
    skeletons.each_line(|line, _| {
        if is_skipped(line, ["tree", "file"]) {
            return Ok(());
        }
        let scanner = &mut Scanner::new(line);
        let (name, _, before, kind) = (scanner.field(), scanner.field(), *scanner, scanner.field());
        let tree = ElementaryTree::new(name, node(scanner, &mut 0)?, last_weight(scanner)?)?;
        let own = if matches!(tree.kind, Constituent::Auxiliary(_)) { "auxiliary" } else { "initial" };
        if kind != own {
            return Err(before.error(format!("by its feet the tree `{name}` is {own}, not `{kind}`")));
        } else if tree.anchors == 0 && tree.fixed_words().next().is_none() {
            bail!("the tree `{name}` has neither an anchor nor a word");
        } else if numbers.insert(name, trees.len()).is_some() {
            bail!("there is a tree called `{name}` already");
        }
        trees.push(tree);
        Ok(())
    })?;
    let (mut lexicon, mut seen) = (Lexicon::default(), FxHashSet::default());
    anchored.each_line(|line, number| {
        if is_skipped(line, ["tree", "anchors"]) {
            return Ok(());
        }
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
        match seen.insert((tree, words.clone())) {
            true => lexicon.by_word.entry(words[0].into()).or_default().push(entry),
            false => {
                log::warn!("{}:{number}: this entry is repeated, and counts once, with its first weight", anchored.name)
            }
        }
        Ok(())
    })?;
    Ok((trees, lexicon))
}
