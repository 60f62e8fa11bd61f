//! The questions that a parser answers, whatever its route.

use std::sync::{Once, OnceLock};

use cribble_approximations::{Budget, Chain, LogProbability, Word};

use super::abilities::Ability;
use super::compiled::grammar::Compiled;
use super::routes::Route;
use super::routes::extended::fallback::Glued;
use super::routes::irtg::Outputs;
use super::routes::task::{Scratch, Task};
use super::setup::{Distinct, Engine};
use crate::annotation::segmenter::Segmenter;
use crate::chart::ChartView;
use crate::grammar::Grammar;
use crate::grammar::conventions::Conventions;
use crate::irtg::{Irtg, TreeAutomaton};
use crate::latent::LatentModel;
use crate::query::options::Options;
use crate::query::outcome::{Analysis, Count, Mismatch, Outcome, Parse, Status};
use crate::query::prefixes::Prefixes;
use crate::query::sentence::{Sentence, read_tokens};
use crate::query::sums::Marginals;
use crate::tree::Tree;
use crate::util::error::{Error, Result};

/// Any [`Model`](crate::Model), ready to parse. Threads can share it.
#[derive(Debug)]
pub struct Parser {
    pub(super) route: Route,
    pub(super) distinct: Option<Distinct>,
    /// For best-effort trees, once one is needed.
    glued: OnceLock<Option<Glued>>,
    /// Of untokenised input.
    warning: Once,
}

fn task<'a>(sentence: &'a Sentence, options: &'a Options, budget: &'a Budget) -> Task<'a> {
    Task { sentence, options, budget, key: None }
}

/// Asking.
impl Parser {
    pub(super) fn on(route: Route, distinct: Option<Distinct>) -> Self {
        // A trained model's derivations that differ only in a phrase's head are one tree, at nearly one cost.
        let distinct = if matches!(route, Route::Trained(_)) { Some(Distinct::RestoredTrees) } else { distinct };
        Self { route, distinct, glued: OnceLock::new(), warning: Once::new() }
    }

    /// The `n` best parses of a line of text, within the default limits.
    pub fn parse(&self, text: &str, n: usize) -> Outcome {
        self.parse_with(&self.read(text), &Options::best(n), &mut Scratch::default())
    }

    /// As [`try_parse`](Self::try_parse), with an error as the outcome's status and reason.
    pub fn parse_with(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Outcome {
        self.try_parse(sentence, options, scratch).unwrap_or_else(|error| Outcome::of_error(&error))
    }

    /// The best parses of a sentence, and all else that the `options` ask for. Fails if the model cannot do that, or the
    /// sentence is faulty.
    pub fn try_parse(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Result<Outcome> {
        self.check_together(sentence, options)?;
        self.reader().inspect(|reader| reader.warn_if_untokenised(sentence, &self.warning));
        let budget = options.start();
        let task = task(sentence, options, &budget);
        let key = |parse: &Parse| self.route.fingerprint(parse, task, self.distinct == Some(Distinct::RestoredTrees));
        let (mut outcome, all) = match self.route.search(Task { key: self.distinct.and(Some(&key)), ..task }, scratch) {
            Err(error) if error.is_limit() => (Outcome::of_error(&error), None),
            found => found?,
        };
        if outcome.status == Status::NoParse {
            let is_unmet = !sentence.constraints.is_empty() && outcome.reason == Outcome::new(Vec::new(), None).reason;
            let unmet = is_unmet.then(|| "no derivation of the input meets its constraints".to_owned());
            outcome.reason =
                self.reader().and_then(|reader| reader.unknown_tags(sentence)).or(unmet).or(outcome.reason);
        }
        if options.count || options.verify {
            let all = all.map_or_else(|| self.route.all(task), Ok);
            let all = || all.as_ref().map_err(Error::clone);
            outcome.count = options.count.then(|| all()?.count(&budget).map_err(Error::stopped));
            outcome.verification = options.verify.then(|| self.route.verify(task, outcome.finished()?, all()?));
        }
        outcome.marginals = options.marginals.then(|| self.route.marginals(task, scratch));
        outcome.prefixes = match options.surprisal.then(|| self.route.prefixes(task, scratch)) {
            Some(Err(error)) if !error.is_limit() => return Err(error),
            prefixes => prefixes,
        };
        if options.fallback && outcome.parses.is_empty() {
            outcome.fallback = Some(self.restore(self.fallback(sentence, &outcome, options, scratch)));
        }
        Ok(outcome)
    }

    /// The number of a sentence's derivations and the sum of their weights, from the exhaustive chart. Fails at a limit.
    pub fn count(&self, sentence: &Sentence, options: &Options) -> Result<Count> {
        self.check_together(sentence, &options.clone().count(true))?;
        let budget = options.start();
        self.route.all(task(sentence, options, &budget))?.count(&budget).map_err(Error::stopped)
    }

    /// Compares the `outcome` that these `options` gave with the exhaustive chart, rank by rank: the costs, and that each
    /// derivation is in the chart, yields the input, costs what it says and appears once. `None` if it is right.
    pub fn verify(&self, sentence: &Sentence, options: &Options, outcome: &Outcome) -> Result<Option<Mismatch>> {
        self.check_together(sentence, &options.clone().count(true))?;
        let budget = options.start();
        let task = task(sentence, options, &budget);
        self.route.verify(task, outcome, &self.route.all(task)?)
    }

    /// Sums the weights of a sentence's derivations, and finds how probable each phrase, rule, span and tag is.
    ///
    /// The sums are complete or hold nearly all of the weight, unless there is a [beam](Options::beam). Fails at a limit
    /// of the `options`, if the sum diverges, and if the model [cannot sum](Ability::Marginals).
    ///
    /// ```
    /// use cribble::{Options, Parser, Scratch, Sentence, formats};
    ///
    /// let parser = Parser::new(formats::read_model("corpora/particles.pmcfg")?)?;
    /// let sentence = Sentence::from_text("looks it over");
    /// let marginals = parser.marginals(&sentence, &Options::default(), &mut Scratch::default())?;
    /// let verb = marginals.phrases.iter().find(|phrase| phrase.label == "V").unwrap();
    /// assert_eq!(verb.blocks, [0..1, 2..3]);
    /// assert!(marginals.complete && (verb.probability - 0.09 / 0.19).abs() < 1e-9);
    /// # Ok::<(), cribble::Error>(())
    /// ```
    pub fn marginals(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Result<Marginals> {
        self.check_together(sentence, &options.clone().marginals(true))?;
        self.route.marginals(task(sentence, options, &options.start()), scratch)
    }

    /// The cost and entropy of each prefix of a sentence, over the derivations of all sentences that start so. The sums
    /// are complete. Fails at a limit of the `options`, and if they diverge.
    ///
    /// ```
    /// use cribble::{Options, Parser, Scratch, Sentence, formats};
    ///
    /// let parser = Parser::new(formats::read_model("corpora/cross-serial.pmcfg")?)?;
    /// let found = parser.prefixes(&Sentence::from_text("a a"), &Options::default(), &mut Scratch::default())?;
    /// assert!((found.prefixes[2].unwrap().cost + 0.3_f64.ln()).abs() < 1e-9);
    /// # Ok::<(), cribble::Error>(())
    /// ```
    pub fn prefixes(&self, sentence: &Sentence, options: &Options, scratch: &mut Scratch) -> Result<Prefixes> {
        self.check_together(sentence, &options.clone().surprisal(true))?;
        self.route.prefixes(task(sentence, options, &options.start()), scratch)
    }

    /// A tree for a sentence whose `outcome` has no parse: the best sequence of the grammar's phrases that covers it.
    /// If the search has hit a limit, or this one does, the tree is flat.
    pub fn fallback(&self, sentence: &Sentence, outcome: &Outcome, options: &Options, scratch: &mut Scratch) -> Tree {
        let options = &options.clone().stats(false);
        let pieces = |own| {
            self.glued.get_or_init(|| Glued::new(own)).as_ref()?.pieces(
                own,
                task(sentence, options, &options.start()),
                scratch,
            )
        };
        let label = self.route.root_label();
        let own = self.route.compiled().filter(|_| outcome.status == Status::NoParse);
        let mut tree = own.and_then(pieces).unwrap_or_else(|| Tree::new(label));
        (tree.nodes[Tree::ROOT].label, tree.id, tree.offsets) =
            (label.into(), sentence.id.clone(), sentence.offsets.clone());
        let mut is_placed = vec![false; sentence.len()];
        tree.preorder().filter_map(|node| tree.position(node)).for_each(|position| is_placed[position] = true);
        sentence.attach_loose(&mut tree, |position| !is_placed[position]);
        tree
    }
}

/// Reading sentences, and showing parses.
impl Parser {
    /// A line of text as `cribble parse` reads it: words, or a value of an IRTG's first interpretation.
    pub fn read(&self, text: &str) -> Sentence {
        match &self.route {
            Route::Irtg(route) => Sentence::of_values([(route.first(), text)]),
            Route::Ltag(route) => read_tokens(text, |word| route.ltag.knows(word)),
            route => self.respelt(read_tokens(text, |word| route.reader().is_some_and(|reader| reader.can_read(word)))),
        }
    }

    /// The sentence with brackets for `-LRB-` and `-RRB-`, where the model knows only the brackets.
    pub fn respelt(&self, mut sentence: Sentence) -> Sentence {
        self.route.reader().inspect(|reader| reader.respell(&mut sentence));
        sentence
    }

    /// The sentence of a treebank's tree: its words, with their tags unless this parser is known to read words.
    pub fn sentence_of(&self, tree: &Tree) -> Sentence {
        match self.reader().filter(|reader| !reader.has_words()) {
            Some(reader) => reader.with_usable_tags(Sentence::of_tree(tree, true)),
            None => Sentence::of_tree(tree, false),
        }
    }

    /// The terminals that the automata of its [`chain`](Self::chain) read for a sentence.
    pub fn word(&self, sentence: &Sentence) -> Word<LogProbability> {
        let tagged =
            if let Route::Trained(route) = &self.route { Some(route.with_tags(sentence, f32::INFINITY)) } else { None };
        self.route.reader().map(|reader| reader.word(tagged.as_ref().unwrap_or(sentence))).unwrap_or_default()
    }

    /// The tree of one of this parser's parses of `sentence`, in the grammar's own symbols. An automaton's run has a
    /// flat one, an LTAG's parse its derived tree, and an IRTG's the tree of its rules' labels.
    pub fn tree(&self, parse: &Parse, sentence: &Sentence) -> Tree {
        self.route.tree(parse, sentence)
    }

    /// The derivation tree of an LTAG's parse in brackets, or that of an IRTG's as a term.
    pub fn derivation_tree(&self, parse: &Parse, sentence: &Sentence) -> Option<String> {
        match &self.route {
            Route::Irtg(route) => Some(route.irtg.derivation_tree(parse.derivation()?)),
            Route::Ltag(route) => {
                Some(route.ltag.derivation_tree(parse.derivation()?, &Vec::from_iter(sentence.words())).to_string())
            }
            _ => None,
        }
    }

    /// For an IRTG, a parse's value in each interpretation that the sentence has none of: `None` where it is undefined,
    /// and an error where it passes `room` bytes.
    pub fn outputs(&self, parse: &Parse, sentence: &Sentence, room: usize) -> Outputs<'_> {
        match (&self.route, parse.derivation()) {
            (Route::Irtg(route), Some(derivation)) => route.outputs(derivation, sentence, room),
            _ => Outputs::new(),
        }
    }

    /// Whether [`restore`](Self::restore) changes trees: the grammar was extracted from a treebank, or is binarised.
    pub fn restores(&self) -> bool {
        self.route.compiled().is_some_and(|compiled| compiled.is_from_treebank)
    }

    /// Undoes the binarisation and annotation of a treebank grammar, and the moving of punctuation. Edge labels go from
    /// the symbols to the edges, or come from what a trained model has learnt.
    pub fn restore(&self, tree: Tree) -> Tree {
        let mut tree = self.route.compiled().into_iter().fold(tree, |tree, compiled| compiled.restore(tree));
        self.conventions().into_iter().for_each(|conventions| conventions.label_edges(&mut tree));
        tree
    }

    /// The sentences of a running text, with their words' [offsets](Sentence::offsets). An empty line always ends one.
    ///
    /// ```
    /// let parser = cribble::formats::load_parser("corpora/german.pmcfg")?;
    /// let sentences = parser.segment("Sie schläft. Er nicht!")?;
    /// assert!(sentences[1].words().eq(["Er", "nicht", "!"]) && sentences[1].offsets()[0] == (13..15));
    /// # Ok::<(), cribble::Error>(())
    /// ```
    pub fn segment(&self, text: &str) -> Result<Vec<Sentence>> {
        let mut segmenter = self.segmenter()?;
        segmenter.push(text);
        segmenter.finish();
        Ok(segmenter.sentences.into())
    }

    pub(crate) fn segmenter(&self) -> Result<Segmenter<'_>> {
        self.require(Ability::Trees)?;
        self.require_conventions("how its treebank cuts running text")?;
        let is_known = |word: &str| self.reader().is_some_and(|reader| reader.has_terminal(word));
        Ok(Segmenter::new(self.conventions(), is_known))
    }

    pub(crate) fn conventions(&self) -> Option<&Conventions> {
        self.grammar()?.conventions.as_deref()
    }

    /// The numbers of the fine automaton's transitions that one of this parser's parses takes; none if it has
    /// no [`chain`](Self::chain).
    pub fn run(&self, parse: &Parse) -> Vec<usize> {
        match (&parse.analysis, self.route.compiled()) {
            (Analysis::Run(run), _) => run.clone(),
            (Analysis::Derivation(derivation), Some(compiled)) if !compiled.copies() => {
                compiled.compilation.run(compiled.searched().0, parse.reduced.as_deref().unwrap_or(derivation))
            }
            (Analysis::Derivation(_), _) => Vec::new(),
        }
    }
}

/// What it is made of.
impl Parser {
    /// The context-free or multiple context-free grammar, if it has one. A trained model's is its unsplit one.
    pub fn grammar(&self) -> Option<&Grammar> {
        self.route.compiled().map(|compiled| &compiled.grammar)
    }

    /// The fine automaton and its approximations, if it searches through one chain.
    pub fn chain(&self) -> Option<&Chain<LogProbability>> {
        self.route.chain()
    }

    /// The engine that it searches with.
    pub fn engine(&self) -> Engine {
        if matches!(self.route, Route::Runs(_)) { Engine::Runs } else { Engine::Chart }
    }

    /// The trained model, if several grammars decode together.
    pub fn latent_model(&self) -> Option<&LatentModel> {
        if let Route::Trained(route) = &self.route { Some(&route.ensemble.model) } else { None }
    }

    /// The IRTG, if it has one.
    pub fn irtg(&self) -> Option<&Irtg> {
        if let Route::Irtg(route) = &self.route { Some(&route.irtg) } else { None }
    }

    pub(crate) fn compiled(&self) -> Option<&Compiled> {
        self.route.compiled()
    }

    pub(crate) fn reader(&self) -> Option<super::compiled::reading::Reader<'_>> {
        self.route.reader()
    }

    /// A split of the rules' costs that is tuned ahead of time, if its route has one.
    pub(crate) fn tuned_split(&self) -> Option<Vec<f64>> {
        if let Route::Chart(route) = &self.route { route.tuned_split() } else { None }
    }

    /// What spares a compiled file's reader building the parser. Empty unless it is all that parsing needs.
    pub(crate) fn tables(&self) -> Vec<u8> {
        if let Route::Chart(route) = &self.route { route.tables().unwrap_or_default() } else { Vec::new() }
    }

    /// An IRTG's chart for a sentence as an automaton, unless it has more than `most_rules`.
    pub(crate) fn chart(
        &self,
        sentence: &Sentence,
        options: &Options,
        most_rules: usize,
    ) -> Result<Option<TreeAutomaton>> {
        let all = self.route.all(task(sentence, options, &options.start()))?;
        Ok(self
            .irtg()
            .filter(|_| all.forest.edge_count() <= most_rules)
            .map(|irtg| irtg.automaton().of_forest(&all.forest).0))
    }

    /// Parses with statistics, and also gives the span charts, the coarsest first, if their symbols are those of the
    /// chain's layers. A search that reaches a limit has none.
    pub(crate) fn parse_observed(&self, sentence: &Sentence, options: &Options) -> Result<(Outcome, Vec<ChartView>)> {
        let mut scratch = Scratch::default();
        let is_translated = matches!(&self.route, Route::Automaton(route) if !route.is_direct());
        scratch.chart.views = (!is_translated).then(Vec::new);
        let outcome = self.try_parse(sentence, &options.clone().stats(true), &mut scratch)?;
        Ok((outcome, scratch.chart.views.unwrap_or_default()))
    }
}
