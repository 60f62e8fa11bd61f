//! The routes side by side: what each makes of a question.

use cribble_approximations::{Chain, LogProbability};

use super::automaton::AutomatonRoute;
use super::copying::CopyingRoute;
use super::grammar::ChartRoute;
use super::irtg::IrtgRoute;
use super::ltag::LtagRoute;
use super::runs::RunsRoute;
use super::task::{Found, Scratch, Task};
use super::trained::TrainedRoute;
use crate::parser::abilities::{Ability, Kind};
use crate::parser::compiled::grammar::Compiled;
use crate::parser::compiled::reading::Reader;
use crate::query::derivations::Derivations;
use crate::query::outcome::{Mismatch, Outcome, Parse};
use crate::query::prefixes::Prefixes;
use crate::query::sentence::Sentence;
use crate::query::sums::Marginals;
use crate::tree::Tree;
use crate::util::error::Result;

const REFUSED: &str = "the table of abilities refuses this";

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one for each parser")]
pub(crate) enum Route {
    Chart(ChartRoute),
    Automaton(AutomatonRoute),
    Runs(RunsRoute),
    Copying(CopyingRoute),
    Trained(TrainedRoute),
    Irtg(IrtgRoute),
    Ltag(LtagRoute),
}

impl Route {
    pub fn require(&self, ability: Ability) -> Result<()> {
        let kind = match self {
            Self::Chart(_) | Self::Runs(RunsRoute { compiled: Some(_), .. }) => Kind::Grammar,
            Self::Automaton(_) | Self::Runs(_) => Kind::Automaton,
            Self::Copying(_) => Kind::Copying,
            Self::Trained(_) => Kind::Trained,
            Self::Irtg(_) => Kind::Irtg,
            Self::Ltag(_) => Kind::Ltag,
        };
        ability.require(kind, !matches!(self, Self::Runs(_)))
    }

    /// The grammar whose derivations the parses are, if it is an MCFG.
    pub fn compiled(&self) -> Option<&Compiled> {
        match self {
            Self::Chart(route) | Self::Trained(TrainedRoute { base: route, .. }) => Some(&route.compiled),
            Self::Runs(route) => route.compiled.as_ref(),
            Self::Copying(route) => Some(&route.compiled),
            Self::Automaton(_) | Self::Irtg(_) | Self::Ltag(_) => None,
        }
    }

    pub fn chain(&self) -> Option<&Chain<LogProbability>> {
        match self {
            Self::Chart(route) | Self::Trained(TrainedRoute { base: route, .. }) => Some(route.chain()),
            Self::Automaton(AutomatonRoute { chain, .. }) | Self::Runs(RunsRoute { chain, .. }) => Some(chain),
            Self::Copying(_) | Self::Irtg(_) | Self::Ltag(_) => None,
        }
    }

    /// How a grammar or automaton reads a sentence.
    pub fn reader(&self) -> Option<Reader<'_>> {
        self.compiled().map(Compiled::reader).or_else(|| Some(Reader::plain(self.chain()?.layers()[0].terminals())))
    }

    pub fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Found<'_>> {
        let outcome = match self {
            Self::Chart(route) => route.search(task, scratch),
            Self::Automaton(route) => route.search(task, scratch),
            Self::Runs(route) => route.search(task),
            Self::Copying(route) => route.search(task),
            Self::Trained(route) => route.search(task, scratch),
            Self::Irtg(route) => return route.search(task, scratch),
            Self::Ltag(route) => return route.search(task, scratch),
        };
        Ok((outcome?, None))
    }

    /// The exhaustive chart.
    pub fn all(&self, task: Task) -> Result<Derivations<'_>> {
        match self {
            Self::Irtg(route) => route.all(task.sentence, task.budget),
            Self::Ltag(route) => route.all(task),
            _ => self.compiled().expect(REFUSED).all(task.sentence, task.budget),
        }
    }

    /// Checks a list in a way that shares nothing with its search. `all` is the exhaustive chart.
    pub fn verify(&self, task: Task, found: &Outcome, all: &Derivations) -> Result<Option<Mismatch>> {
        match self {
            Self::Irtg(route) => route.verify(task, found, all),
            Self::Ltag(route) => route.verify(task, found, all),
            _ => self.compiled().expect(REFUSED).verify(task.sentence, found, all, task.options.n, task.budget),
        }
    }

    pub fn marginals(&self, task: Task, scratch: &mut Scratch) -> Result<Marginals> {
        match self {
            Self::Chart(route) => route.marginals(task, scratch),
            Self::Trained(route) => {
                route.consensus(task, scratch).and_then(|(problem, items, _)| problem.marginals(task, items))
            }
            Self::Irtg(route) => route.marginals(task, scratch),
            Self::Ltag(route) => route.marginals(task),
            _ => unreachable!("{REFUSED}"),
        }
    }

    pub fn prefixes(&self, task: Task, scratch: &mut Scratch) -> Result<Prefixes> {
        let Self::Chart(route) = self else { unreachable!("{REFUSED}") };
        route.prefixes(task, scratch)
    }

    pub fn tree(&self, parse: &Parse, sentence: &Sentence) -> Tree {
        let tree = match (self, parse.derivation().zip(self.compiled()), parse.derivation()) {
            (_, Some((derivation, compiled)), _) => compiled.tree(derivation, parse.sentence().unwrap_or(sentence)),
            (Self::Irtg(route), _, Some(derivation)) => route.tree(derivation),
            (Self::Ltag(route), _, Some(derivation)) => {
                let words = Vec::from_iter(sentence.words());
                if route.shows_features {
                    route.ltag.derived_tree_with_features(derivation, &words)
                } else {
                    route.ltag.derived_tree(derivation, &words)
                }
            }
            _ => {
                let mut tree = Tree::new(self.root_label());
                sentence.words().enumerate().for_each(|(position, word)| _ = tree.add_word(Tree::ROOT, position, word));
                tree
            }
        };
        Tree { id: sentence.id.clone(), offsets: sentence.offsets.clone(), ..tree }
    }

    pub fn root_label(&self) -> &str {
        match (self, self.compiled()) {
            (_, Some(Compiled { grammar, .. })) => grammar.nonterminals().name(grammar.starts()[0]),
            (Self::Ltag(route), _) => &route.ltag.start,
            _ => "RUN",
        }
    }

    /// A number that differs between parses with different trees, which are first restored if it `restores`.
    pub fn fingerprint(&self, parse: &Parse, task: Task, restores: bool) -> u128 {
        match (self, parse.derivation(), self.compiled().filter(|_| restores)) {
            (Self::Irtg(route), Some(derivation), _) => route.fingerprint(derivation, task),
            (_, _, Some(compiled)) => compiled.restore(self.tree(parse, task.sentence)).fingerprint(),
            _ => self.tree(parse, task.sentence).fingerprint(),
        }
    }
}
