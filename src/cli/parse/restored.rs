//! A derivation's restored tree as text, without building the tree, which would take most of the time for a long list.

use crate::formats::treebanks::bracket;
use crate::grammar::Bracket;
use crate::parser::compiled::grammar::Compiled;
use crate::query::sentence::Sentence;
use crate::util::ragged::NONE;

pub(super) struct Restorer<'a> {
    compiled: &'a Compiled,
    /// By nonterminal: how its node starts, unless it has none, and whether it is a tag that goes to the root.
    symbols: Vec<Option<(String, bool)>>,
}

#[derive(Clone, Copy)]
struct Node<'a> {
    text: &'a str,
    parent: u32,
    children: u32,
    is_mark: bool,
    first: u32,
    last: u32,
    next: u32,
}

impl<'a> Restorer<'a> {
    pub fn new(compiled: &'a Compiled) -> Self {
        let symbol = |(symbol, _)| {
            compiled
                .restored_label(symbol)
                .map(|label| (bracket::opening(label), compiled.goes_to_root("", Some(label))))
        };
        Self { compiled, symbols: compiled.grammar.nonterminals().iter().map(symbol).collect() }
    }

    /// For each word, whether it goes to the root under any tag.
    pub fn marks(&self, sentence: &Sentence) -> Vec<bool> {
        sentence.words().map(|word| self.compiled.goes_to_root(word, None)).collect()
    }

    /// As [`Parser::restore`](crate::Parser::restore) gives it. `None` if it has an empty phrase, or a part for its root.
    pub fn write(&self, brackets: &[Bracket], leaves: &[String], marks: &[bool]) -> Option<String> {
        let mut nodes: Vec<Node> = Vec::with_capacity(brackets.len() / 2 + leaves.len());
        let (mut open, mut words) = (Vec::with_capacity(64), vec![0; leaves.len()]);
        brackets.iter().for_each(|&bracket| {
            let parent = open.last().copied().unwrap_or(NONE);
            let (text, is_mark) = match bracket {
                Bracket::Close => return open.truncate(open.len() - 1),
                Bracket::Word(position) => {
                    words[position] = nodes.len();
                    (&leaves[position], marks[position])
                }
                Bracket::Open(rule) => {
                    let Some((text, is_mark)) = &self.symbols[rule.lhs().index()] else { return open.push(parent) };
                    open.push(nodes.len() as u32);
                    (text, *is_mark)
                }
            };
            nodes.get_mut(parent as usize).into_iter().for_each(|parent| parent.children += 1);
            nodes.push(Node { text, parent, children: 0, is_mark, first: NONE, last: NONE, next: NONE });
        });
        let is_plain = nodes.iter().filter(|node| node.children == 0).count() == words.len();
        let Bracket::Open(root) = brackets[0] else { return None };
        self.symbols[root.lhs().index()].as_ref().filter(|_| is_plain && !words.is_empty())?;
        for &word in &words {
            let tag = nodes[word].parent as usize;
            let Node { parent: phrase, children, is_mark, .. } = nodes[tag];
            let moves = (is_mark || nodes[word].is_mark) && children == 1 && tag != 0 && phrase != 0;
            if moves && nodes[phrase as usize].children > 1 {
                nodes[phrase as usize].children -= 1;
                nodes[tag].parent = 0;
            }
        }
        words.iter().for_each(|&word| link_upward(&mut nodes, word));
        Some(text_of(&nodes))
    }
}

/// Puts a word behind its siblings, and so each phrase whose first word it is.
fn link_upward(nodes: &mut [Node], mut node: usize) {
    while node != 0 {
        let parent = nodes[node].parent as usize;
        match std::mem::replace(&mut nodes[parent].last, node as u32) {
            NONE => nodes[parent].first = node as u32,
            sibling => return nodes[sibling as usize].next = node as u32,
        }
        node = parent;
    }
}

fn text_of(nodes: &[Node]) -> String {
    let mut out = String::with_capacity(nodes.iter().map(|node| node.text.len() + 1).sum());
    out.push_str(nodes[0].text.trim_ascii_start());
    let mut node = &nodes[nodes[0].first as usize];
    loop {
        out.push_str(node.text);
        let mut next = node.first;
        while next == NONE {
            next = node.next;
            if next == NONE {
                let Some(parent) = nodes.get(node.parent as usize) else { return out };
                out.push(')');
                node = parent;
            }
        }
        node = &nodes[next as usize];
    }
}
