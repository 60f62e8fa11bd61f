//! tulipac's `.tag` files: trees with features, families, words and lemmas.

use std::path::{Path as FilePath, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::features::{Equation, Path, Side, Value};
use crate::formats::text::lines::Text;
use crate::formats::text::source::Encoding;
use crate::ltag::lexicon::{Entry, Features, Lexicon};
use crate::ltag::tree::{ElementaryTree, MAX_NODES, Node};
use crate::util::cursor::{Cursor, Notation};
use crate::util::error::{Error, Result};
use crate::util::indexed::FxIndexSet;

#[derive(Clone, Copy)]
struct Tulipac;

impl Notation for Tulipac {
    const END: &str = "the end";

    fn skip(mut text: &str) -> &str {
        loop {
            text = text.trim_start();
            let line = text.strip_prefix("//").map(|rest| rest.split_once('\n').map_or("", |(_, after)| after));
            let block = || Some(text.strip_prefix("/*")?.split_once("*/")?.1);
            let Some(after) = line.or_else(block) else { return text };
            text = after;
        }
    }
}

type Tokens<'a> = Cursor<'a, Tulipac>;

/// Each feature with its value, in order.
type Pairs = Vec<(String, Written)>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Written {
    Atom(String),
    Variable(String),
}

impl<'a> Tokens<'a> {
    fn bare(&mut self) -> &'a str {
        self.take_while(|_, next| next.is_alphanumeric() || next == '_')
    }

    fn identifier(&mut self, what: &str) -> Result<String> {
        let name = match self.peek() {
            Some(quote @ ('\'' | '"')) => self.between(quote),
            _ => Some(self.bare()),
        };
        name.filter(|name| !name.is_empty()).map(str::to_owned).ok_or_else(|| self.expected(what))
    }

    /// A structure, if one comes next.
    fn pairs(&mut self) -> Result<Pairs> {
        let mut pairs = Pairs::new();
        let mut is_open = self.eat("[");
        while is_open && !self.eat("]") {
            let (start, feature) = (*self, self.identifier("a feature or `]`")?);
            self.expect("=")?;
            let kind = if self.eat("?") { Written::Variable } else { Written::Atom };
            if pairs.iter().any(|(known, _)| *known == feature) {
                return Err(start.error(format!("the feature `{feature}` is here twice")));
            }
            pairs.push((feature, kind(self.identifier("a value; put one such as + into quotation marks")?)));
            is_open = self.eat(",") || self.expect("]").map(|()| false)?;
        }
        pairs.sort();
        Ok(pairs)
    }

    /// Adds each node's top and bottom to `sides`, in preorder.
    fn tree_node(&mut self, sides: &mut Vec<[Pairs; 2]>) -> Result<Node> {
        let (start, category) = (*self, self.identifier("a node")?.into());
        let marker = ["!", "*", "+"].into_iter().find(|marker| self.eat(marker));
        let adjoins = !self.eat("@");
        if !adjoins && self.bare() != "NA" {
            return Err(start.error("a node's only annotation is `@NA`"));
        } else if sides.len() >= MAX_NODES {
            return Err(start.error(format!("a tree may have {MAX_NODES} nodes, and this is past that")));
        }
        let [top, mut bottom] = [self.pairs()?, self.pairs()?];
        if matches!(marker, Some("!" | "*")) && !std::mem::take(&mut bottom).is_empty() {
            log::warn!("the leaf `{category}` has only a top; as in Alto, its second structure does not count");
        }
        sides.push([top, bottom]);
        let mut children = Vec::new();
        match (marker, self.eat("{")) {
            (Some(_), true) => return Err(start.error("a node with `!`, `*` or `+` has no children")),
            (None, false) => {
                return Err(start.error("a leaf needs `!` for substitution, `*` for the foot or `+` for the anchor"));
            }
            (Some("!"), _) => return Ok(Node::Substitution(category)),
            (Some("*"), _) => return Ok(Node::Foot(category)),
            (Some(_), _) => {
                sides.push(Default::default());
                children.push(Node::Anchor);
            }
            (None, true) => {
                while children.is_empty() || !self.eat("}") {
                    children.push(self.tree_node(sides)?);
                }
            }
        }
        Ok(Node::Inner { category, adjoins, children })
    }
}

/// A name that is looked up once all files are read, with an error that points at it.
type Reference = (String, Error);

struct Word {
    form: String,
    is_family: bool,
    trees: Reference,
    pairs: Pairs,
}

#[derive(Default)]
struct Declarations {
    trees: FxHashMap<String, (Node, Vec<[Pairs; 2]>)>,
    families: FxHashMap<String, Vec<Reference>>,
    words: Vec<Word>,
    files: FxHashSet<PathBuf>,
}

impl Declarations {
    fn read(&mut self, text: &Text, path: &FilePath, encoding: &Encoding) -> Result<()> {
        self.files.extend(path.canonicalize());
        let tokens = &mut Tokens::new(&text.content);
        let reference = |tokens: &mut Tokens, kind: &str| {
            let (start, name) = (*tokens, tokens.identifier(&format!("the name of a {kind}"))?);
            Ok::<_, Error>((name.clone(), start.error(format!("there is no {kind} `{name}`")).in_file(&text.name)))
        };
        while tokens.peek().is_some() {
            let (start, keyword) = (*tokens, if tokens.eat("#include") { "#include" } else { tokens.bare() });
            if !["#include", "tree", "family", "word", "lemma"].contains(&keyword) {
                return Err(start.expected("`tree`, `family`, `word`, `lemma` or `#include`"));
            }
            let name = tokens.identifier("a name")?;
            if keyword == "#include" {
                let included = path.with_file_name("").join(&name);
                let whole =
                    included.canonicalize().map_err(|error| start.error(format!("{}: {error}", included.display())))?;
                if !self.files.contains(&whole) {
                    let text = Text::open(&encoding.of(&included))?;
                    self.read(&text, &included, encoding).map_err(|error| error.in_file(&text.name))?;
                }
                continue;
            }
            tokens.expect(":")?;
            let is_repeated = match keyword {
                "tree" => {
                    let mut sides = Vec::new();
                    let root = tokens.tree_node(&mut sides)?;
                    if ElementaryTree::new(&name, root.clone(), 1.0)
                        .map_err(|error| start.error(error.message()))?
                        .anchors
                        == 0
                    {
                        return Err(start.error(format!("the tree `{name}` has no anchor; mark one with `+`")));
                    }
                    self.trees.insert(name.clone(), (root, sides)).is_some()
                }
                "family" => {
                    tokens.expect("{")?;
                    let mut members = vec![reference(tokens, "tree")?];
                    while tokens.eat(",") {
                        members.push(reference(tokens, "tree")?);
                    }
                    tokens.expect("}")?;
                    self.families.insert(name.clone(), members).is_some()
                }
                _ => {
                    let is_family = tokens.eat("<");
                    let trees = reference(tokens, if is_family { "family" } else { "tree" })?;
                    is_family.then(|| tokens.expect(">")).transpose()?;
                    let word = Word { form: name.clone(), is_family, trees, pairs: tokens.pairs()? };
                    if keyword == "word" {
                        self.words.push(word)
                    } else {
                        self.read_forms(tokens, &word)?
                    }
                    false
                }
            };
            if is_repeated {
                return Err(start.error(format!("there is a {keyword} called `{name}` already")));
            }
        }
        Ok(())
    }

    fn read_forms(&mut self, tokens: &mut Tokens, lemma: &Word) -> Result<()> {
        tokens.expect("{")?;
        while !tokens.eat("}") {
            let start = *tokens;
            if tokens.bare() != "word" {
                return Err(start.expected("`word` or `}`"));
            }
            let form = tokens.identifier("a word")?;
            let mut pairs = if tokens.eat(":") { tokens.pairs()? } else { Pairs::new() };
            pairs.extend(lemma.pairs.iter().cloned());
            pairs.sort();
            pairs.dedup();
            if let Some(both) = pairs
                .windows(2)
                .find(|both| matches!(both, [(one, Written::Atom(_)), (other, Written::Atom(_))] if one == other))
            {
                return Err(start.error(format!("the word and its lemma have different values for `{}`", both[0].0)));
            }
            self.words.push(Word { form, is_family: lemma.is_family, trees: lemma.trees.clone(), pairs });
        }
        Ok(())
    }

    /// Each word with a tree's name and its own features, once.
    fn entries(&self) -> Result<FxIndexSet<(&str, &str, &Pairs)>> {
        let mut entries = FxIndexSet::default();
        for Word { form, is_family, trees, pairs } in &self.words {
            let members = if *is_family {
                &self.families.get(&trees.0).ok_or_else(|| trees.1.clone())?[..]
            } else {
                std::slice::from_ref(trees)
            };
            for (name, missing) in members {
                self.trees.get(name).ok_or_else(|| missing.clone())?;
                entries.insert((form.as_str(), name.as_str(), pairs));
            }
        }
        Ok(entries)
    }
}

/// The equations that some nodes' structures stand for. Their variables are shared.
fn equations<'a>(structures: impl Iterator<Item = (usize, Side, &'a Pairs)>, features: &mut Features) -> Vec<Equation> {
    let (mut equations, mut variables) = (Vec::new(), FxHashMap::default());
    for (node, side, (feature, value)) in
        structures.flat_map(|(node, side, pairs)| pairs.iter().map(move |pair| (node, side, pair)))
    {
        let path = Path { node: Some(node as u32), side, features: vec![features.names.number(feature)] };
        let value = match value {
            Written::Atom(atom) => Value::OneOf(vec![features.names.number(atom)]),
            Written::Variable(name) => Value::Of(variables.entry(name).or_insert_with(|| path.clone()).clone()),
        };
        equations.push(Equation(path, value));
    }
    equations
}

/// As in Alto, a word's entries that differ in their features are different trees. They have those in their names.
pub(crate) fn read(text: &Text, path: &FilePath, encoding: &Encoding) -> Result<(Vec<ElementaryTree>, Lexicon)> {
    let mut declarations = Declarations::default();
    declarations.read(text, path, encoding)?;
    let (entries, mut alike) = (declarations.entries()?, FxHashMap::<_, usize>::default());
    entries.iter().for_each(|&(word, name, _)| *alike.entry((word, name)).or_default() += 1);
    let (mut trees, mut numbers) = (Vec::new(), FxIndexSet::default());
    let (mut lexicon, mut features) = (Lexicon::default(), Features::default());
    for &(word, name, own) in &entries {
        let shown = own.iter().map(|(feature, value)| match value {
            Written::Atom(atom) => format!("{feature}={atom}"),
            Written::Variable(name) => format!("{feature}=?{name}"),
        });
        let label = if alike[&(word, name)] > 1 {
            format!("{name}[{}]", Vec::from_iter(shown).join(","))
        } else {
            name.to_owned()
        };
        let (number, is_new) = numbers.insert_full((label.clone(), name, own));
        if is_new {
            let (root, sides) = &declarations.trees[name];
            let mut tree = ElementaryTree::new(&label, root.clone(), 1.0)?;
            let written = sides
                .iter()
                .enumerate()
                .flat_map(|(node, [top, bottom])| [(node, Side::Top, top), (node, Side::Bottom, bottom)]);
            let anchors = root.preorder().into_iter().enumerate().filter(|(_, (node, _))| **node == Node::Anchor);
            let lexical = equations(anchors.map(|(leaf, _)| (leaf - 1, Side::Bottom, own)), &mut features);
            tree.equations = [equations(written, &mut features), lexical].concat();
            tree.node_names = (0..sides.len() as u32).collect();
            trees.push(tree);
        }
        let others = vec![word.into(); trees[number].anchors - 1];
        lexicon.vocabulary.insert(word.into());
        lexicon.by_word.entry(word.into()).or_default().push(Entry {
            tree: number as u32,
            others,
            weight: 1_f64.to_bits(),
        });
    }
    lexicon.features = trees.iter().any(|tree| !tree.equations.is_empty()).then_some(features);
    Ok((trees, lexicon))
}
