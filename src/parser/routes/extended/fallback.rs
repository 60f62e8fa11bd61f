//! A best-effort tree for a sentence that has no parse: the best sequence of the grammar's phrases that covers it.

use cribble_approximations::{LogProbability, Word};
use num_traits::One;

use crate::chart::{Input, Scores};
use crate::grammar::labels::Labels;
use crate::grammar::{Grammar, Token};
use crate::parser::compiled::grammar::Compiled;
use crate::parser::routes::grammar::ChartRoute;
use crate::parser::routes::task::{Scratch, Task};
use crate::parser::setup::Setup;
use crate::query::sentence::MAX_WORDS;
use crate::tree::Tree;
use crate::util::error::Result;
use crate::util::ragged::{NONE, Ragged};

/// What each phrase of the sequence weighs, and each word that no phrase covers.
const PIECE: f64 = 1e-3;
const LOOSE_WORD: f64 = 1e-12;

/// No file can have these names.
const ANY_WORD: &str = "\0any";
const ADDED: [&str; 3] = ["\0pieces", "\0piece", "\0loose"];

/// The grammar, with a start symbol that takes any sequence of its phrases and of loose words.
fn glued(grammar: &Grammar) -> Result<Grammar> {
    let mut builder = grammar.to_builder();
    let [pieces, piece, loose] = ADDED.map(|name| builder.nonterminal(name));
    builder.grammar.starts.clear();
    builder.start(pieces);
    let [first, second] = [0, 1].map(|child| Token::variable(child, 0));
    builder.rule(pieces, &[piece], [[first]], 1.0);
    builder.rule(pieces, &[piece, pieces], [[first, second]], 1.0);
    builder.rule(piece, &[loose], [[first]], LOOSE_WORD);
    let any_word = Token::Terminal(builder.terminal(ANY_WORD));
    builder.rule(loose, &[], [[any_word]], 1.0);
    for (symbol, _) in grammar.nonterminals().iter() {
        if grammar.fan_out(symbol) == 1 && !grammar.meaning(symbol).is_part() && !grammar.starts().contains(&symbol) {
            builder.rule(piece, &[symbol], [[first]], PIECE);
        }
    }
    builder.build()
}

#[derive(Debug)]
pub(crate) struct Glued(ChartRoute);

impl Glued {
    pub fn new(own: &Compiled) -> Option<Self> {
        (!own.copies()).then(|| ChartRoute::new(glued(&own.grammar).ok()?, Setup::default()).ok().map(Self))?
    }

    /// The `own` grammar's labels for the symbols that this one searches with.
    fn labels(&self, own: &Compiled) -> Ragged<u32> {
        let (compiled, mut numbers) = (&self.0.compiled, own.labels().own.numbers.clone());
        (numbers.len()..compiled.grammar.nonterminals().len()).for_each(|_| numbers.push([NONE]));
        let labels = Labels { keys: Default::default(), numbers };
        compiled.reduction.as_ref().map(|reduction| reduction.labels(&labels)).unwrap_or(labels.numbers)
    }

    /// The phrases under one root, without the words that none covers. `None` at a limit.
    pub fn pieces(&self, own: &Compiled, task: Task, scratch: &mut Scratch) -> Option<Tree> {
        let known = Some(own.reader().word(task.sentence)).filter(|known| known.len() <= MAX_WORDS)?;
        let any_word = (self.0.compiled.grammar.terminals().get(ANY_WORD)?, LogProbability::one());
        let mut word = Word::default();
        (0..known.len()).for_each(|position| word.push(known.at(position).iter().copied().chain([any_word])));
        // The phrases keep their scores. The new symbols have none, though they are phrases too.
        let scored = own.span_table(task.sentence).map(|table| (self.labels(own), table));
        let scores = scored.as_ref().map(|(labels, table)| Scores { labels, table });
        let outcome = self.0.best(task, Input { filter: None, word: &word, scores }, 1, scratch);
        let mut tree = self.0.compiled.tree(outcome.parses.first()?.derivation()?, task.sentence);
        tree.nodes.iter_mut().filter(|node| node.label == ADDED[2]).for_each(|loose| loose.children.clear());
        tree.dissolve(|label| ADDED.contains(&label));
        own.label_edges(&mut tree, false);
        Some(tree)
    }
}
