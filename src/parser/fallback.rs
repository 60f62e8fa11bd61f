//! A best-effort tree for a sentence that has no parse.

use cribble_approximations::LogProbability;
use num_traits::One;

use super::{Parser, Scratch};
use crate::chart::{Input, Scores};
use crate::grammar::labels::Labels;
use crate::grammar::lexicon::BINARIZED;
use crate::grammar::{Grammar, Token};
use crate::query::options::Options;
use crate::query::outcome::{Outcome, Status};
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::error::Result;
use crate::util::ragged::{NONE, Ragged};

/// What each phrase of the sequence weighs, and each word that no phrase covers.
const PIECE: f64 = 1e-3;
const LOOSE_WORD: f64 = 1e-12;

const ANY_WORD: &str = "\0any";

/// The grammar, with a start symbol that takes any sequence of its phrases and of loose words.
fn glued(grammar: &Grammar) -> Result<Grammar> {
    let mut builder = grammar.to_builder();
    let [pieces, piece, loose] =
        ["pieces", "piece", "loose"].map(|name| builder.nonterminal(&format!("\0{BINARIZED}{name}>")));
    builder.grammar.starts.clear();
    builder.start(pieces);
    let [first, second] = [0, 1].map(|child| Token::variable(child, 0));
    builder.rule(pieces, &[piece], [[first]], 1.0);
    builder.rule(pieces, &[piece, pieces], [[first, second]], 1.0);
    builder.rule(piece, &[loose], [[first]], LOOSE_WORD);
    let any_word = Token::Terminal(builder.terminal(ANY_WORD));
    builder.rule(loose, &[], [[any_word]], 1.0);
    for (symbol, name) in grammar.nonterminals().iter() {
        if grammar.fan_out(symbol) == 1 && !name.contains(BINARIZED) && !grammar.starts().contains(&symbol) {
            builder.rule(piece, &[symbol], [[first]], PIECE);
        }
    }
    builder.build()
}

impl Parser {
    /// A tree for a sentence whose `outcome` has no parse: the best sequence of the grammar's phrases that covers it.
    /// If the search has hit a limit, or this one does, the tree is flat.
    pub fn fallback(&self, sentence: &Sentence, outcome: &Outcome, options: &Options, scratch: &mut Scratch) -> Tree {
        let label = self.grammar().map_or("RUN", |grammar| grammar.nonterminals().name(grammar.starts()[0]));
        let mut tree = (outcome.status == Status::NoParse)
            .then(|| self.pieces(sentence, options, scratch))
            .flatten()
            .unwrap_or_else(|| Tree::new(label));
        (tree.nodes[Tree::ROOT].label, tree.id) = (label.into(), sentence.id.clone());
        let mut is_placed = vec![false; sentence.len()];
        tree.preorder().filter_map(|node| tree.position(node)).for_each(|position| is_placed[position] = true);
        sentence.attach_loose(&mut tree, |position| !is_placed[position]);
        tree
    }

    /// This parser's labels for the symbols that the `glued` one searches with.
    fn glued_labels(&self, glued: &Self) -> Option<Ragged<u32>> {
        let compiled = glued.compiled.as_ref()?;
        let mut numbers = self.labels()?.own.numbers.clone();
        (numbers.len()..compiled.grammar.nonterminals().len()).for_each(|_| numbers.push([NONE]));
        let labels = Labels { keys: Default::default(), numbers };
        Some(compiled.reduction.as_ref().map(|reduction| reduction.labels(&labels)).unwrap_or(labels.numbers))
    }

    fn pieces(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Option<Tree> {
        let parser =
            self.caches.glued.get_or_init(|| glued(self.grammar()?).and_then(Self::new).ok().map(Box::new)).as_ref()?;
        let (known, any_word) = (self.word(sentence), (parser.terminals().get(ANY_WORD)?, LogProbability::one()));
        let mut word = cribble_approximations::Word::default();
        (0..known.len()).for_each(|position| word.push(known.at(position).iter().copied().chain([any_word])));
        let options = Options { n: 1, stats: false, ..options.clone() };
        // The phrases keep their scores. The new symbols have none, though they are phrases too.
        let table = self.span_table(sentence);
        let labels = table.as_ref().and_then(|_| self.glued_labels(parser));
        let scores = labels.as_ref().zip(table.as_ref()).map(|(labels, table)| Scores { labels, table });
        let outcome = parser.search(Input { word: &word, scores }, &options, &options.start(), scratch);
        let mut tree = parser.tree(outcome.parses.first()?, sentence);
        let loose = format!("\0{BINARIZED}loose>");
        for node in (0..tree.nodes.len()).filter(|&node| tree.label(node) == loose).collect::<Vec<_>>() {
            tree.nodes[node].children.clear();
        }
        tree.dissolve(|label| label.starts_with('\0'));
        self.label_edges(&mut tree, false);
        Some(tree)
    }
}
