//! A grammar through its chain, with the chart engine.

use std::sync::OnceLock;

use cribble_approximations::{Chain, Limit, LogProbability, Symbol, Word};
use num_traits::One;

use super::engines::{Engines, Layered, earlier_round};
use super::task::{Scratch, Task, if_weighted};
use crate::chart::{ChartEngine, Input, Reach};
use crate::forest::SentenceForest;
use crate::grammar::extension::{Origins, lattices, prefixes};
use crate::grammar::{Grammar, compile, split};
use crate::parser::compiled::grammar::Compiled;
use crate::parser::compiled::ties::Ties;
use crate::parser::setup::Setup;
use crate::query::options::{Optimization, Options};
use crate::query::outcome::{LayerReport, Outcome, Parse};
use crate::util::error::{Error, Result};

#[derive(Debug)]
pub(crate) struct ChartRoute {
    pub compiled: Compiled,
    setup: Setup,
    /// One that was stored with its tables makes its chain only when that is asked for.
    chain: OnceLock<Chain<LogProbability>>,
    engines: Engines,
    engine_for_ties: OnceLock<Option<(ChartEngine, Ties)>>,
    for_lattices: OnceLock<Result<Box<Extension>>>,
    for_prefixes: OnceLock<Result<Box<Extension>>>,
}

/// The route of an [extension](crate::grammar::extension) of the grammar that is searched, through the same strategies.
#[derive(Debug)]
pub(super) struct Extension {
    pub route: ChartRoute,
    pub origins: Origins,
}

impl ChartRoute {
    pub(super) fn on(compiled: Compiled, setup: Setup, chain: Chain<LogProbability>, engines: Engines) -> Self {
        Self::with(compiled, setup, chain.into(), engines)
    }

    fn with(compiled: Compiled, setup: Setup, chain: OnceLock<Chain<LogProbability>>, engines: Engines) -> Self {
        let [for_lattices, for_prefixes] = [OnceLock::new(), OnceLock::new()];
        Self { compiled, setup, chain, engines, engine_for_ties: OnceLock::new(), for_lattices, for_prefixes }
    }

    fn extension(&self, extend: fn(&Grammar) -> Result<(Grammar, Origins)>) -> Result<Box<Extension>> {
        let (grammar, origins) = extend(self.compiled.searched().0)?;
        Ok(Box::new(Extension { route: Self::new(grammar, self.setup.clone())?, origins }))
    }

    pub(super) fn for_lattices(&self) -> Result<&Extension> {
        self.for_lattices.get_or_init(|| self.extension(lattices::extend)).as_deref().map_err(Error::clone)
    }

    pub(super) fn for_prefixes(&self) -> Result<&Extension> {
        let about = |error: &Error| error.clone().about("the weights of ever longer sentences diverge");
        self.for_prefixes.get_or_init(|| self.extension(prefixes::extend)).as_deref().map_err(about)
    }

    /// For a grammar that a route makes for its own use. Fails, with the reason, if the chart engine does not apply.
    pub(super) fn new(grammar: Grammar, setup: Setup) -> Result<Self> {
        let compiled = Compiled::new(grammar, false)?;
        let chain = setup.approximate(compiled.chain())?;
        let engines = Engines::new(&chain, Some(compiled.searched()))?.map_err(Error::new)?;
        Ok(Self::on(compiled, setup, chain, engines))
    }

    pub fn chain(&self) -> &Chain<LogProbability> {
        self.chain
            .get_or_init(|| self.setup.approximate(self.compiled.chain()).expect("it was built before it was stored"))
    }

    /// With a beam and for sums, the automatic chain of a trained grammar gets one more layer.
    fn layered(&self, beam: Option<f64>) -> &Layered {
        self.engines.for_beam(beam, Some(self.compiled.searched()), || {
            let hierarchy = self.setup.strategies.is_none().then(|| earlier_round(&self.compiled.grammar)).flatten();
            let mut chain =
                (hierarchy.is_some() || self.engines.exact.engine.has_gates()).then(|| self.chain().clone())?;
            hierarchy.map_or(Ok(()), |strategy| chain.push(&strategy).map(drop)).ok().map(|()| chain)
        })
    }

    pub(super) fn best(&self, task: Task, input: Input, n: usize, scratch: &mut Scratch) -> Outcome {
        let (layered, weighted) = (self.layered(task.options.beam), if_weighted(input.word));
        // A trace shows the chain's own costs.
        let is_plain = weighted.is_none()
            && input.scores.is_none()
            && input.filter.is_none()
            && task.options.beam.is_none()
            && scratch.chart.views.is_none();
        let may_settle_ties = is_plain && task.options.optimizations.has(Optimization::Ties);
        let for_ties =
            may_settle_ties.then(|| self.engine_for_ties.get_or_init(|| self.engine_for_ties()).as_ref()).flatten();
        let for_ties = for_ties.filter(|(_, ties)| ties.keeps_order(input.word));
        let engine = for_ties.map_or(&layered.engine, |(engine, _)| engine);
        let mut findings = engine.search(task.request(input, n), &mut scratch.chart);
        let discount = self.compiled.discount(input.word.len());
        for layer in &mut findings.layers {
            let own = layer
                .bound
                .and_then(|bound| for_ties.map_or(Some(bound), |(_, ties)| ties.own_bound(bound, input.word)));
            layer.bound = own.map(|bound| bound + discount);
        }
        layered.outcome(findings, |labels| self.parse(engine, input, weighted, &labels))
    }

    /// The parse of an engine's labels, and what it pays for the input. `weighted` is its word, if that costs anything.
    fn parse(
        &self,
        engine: &ChartEngine,
        input: Input,
        weighted: Option<&Word<LogProbability>>,
        labels: &[u32],
    ) -> (Parse, f64) {
        let of_run = || {
            compile::derivation(self.compiled.searched().0, &Vec::from_iter(labels.iter().map(|&label| label as usize)))
        };
        self.compiled.parse(
            engine.derivation(labels).unwrap_or_else(of_run),
            weighted,
            input.scores.map(|scores| scores.table),
        )
    }

    fn engine_for_sums(&self) -> &ChartEngine {
        &self.layered(Some(f64::INFINITY)).engine
    }

    /// Those of the layers that a [`forest`](Self::forest) goes through, from fine to coarse.
    pub(super) fn names_for_sums(&self) -> &[String] {
        &self.layered(Some(f64::INFINITY)).names
    }

    /// The parse of the labels of a derivation in a [`forest`](Self::forest).
    pub(super) fn drawn(&self, input: Input, labels: &[u32]) -> Parse {
        self.parse(self.engine_for_sums(), input, if_weighted(input.word), labels).0
    }

    /// The derivations within `reach`, in the grammar that is searched, or `None` if there is no parse; and the work in
    /// each layer, the fine one first.
    pub(super) fn forest(
        &self,
        task: Task,
        input: Input,
        reach: Reach,
        scratch: &mut Scratch,
    ) -> Result<(Option<SentenceForest>, Vec<LayerReport>), Limit> {
        let has_parse = || {
            let exact = Task { options: &Options::default(), ..task };
            let findings = self.engines.exact.engine.search(exact.request(input, 1), &mut Default::default());
            findings.limit.map_or(Ok(!findings.list.is_empty()), Err)
        };
        let engine = self.engine_for_sums();
        let weights = || engine.expected_weights(self.chain(), self.compiled.searched());
        let (mut items, layers) =
            engine.gather(task.request(input, 1), reach, &mut scratch.chart, weights, &has_parse)?;
        // A context-free grammar's labels are transitions, of which its rules are the first.
        let rules = self.compiled.searched().0.rules().len() as u32;
        items.iter_mut().for_each(|items| items.forest.forget_labels_from(rules));
        Ok((items, layers))
    }

    /// From fine to coarse.
    pub(super) fn layer_names(&self) -> &[String] {
        &self.engines.exact.names
    }

    /// The engine for a grammar whose derivations mostly [tie](Ties).
    fn engine_for_ties(&self) -> Option<(ChartEngine, Ties)> {
        let (compiled, (grammar, own_costs)) = (&self.compiled, self.compiled.searched());
        let (ties, costs) = Ties::new(grammar, own_costs, self.engines.exact.names.len() > 1)?;
        let fine = compiled.compilation.chain(grammar, &split::shares(grammar, &costs, &compiled.compilation));
        Some((
            Engines::new(&self.setup.approximate(fine).ok()?, Some((grammar, &costs))).ok()?.ok()?.exact.engine,
            ties,
        ))
    }

    /// A cost for each component of each rule, tuned on sentences that the grammar itself generates.
    pub fn tuned_split(&self) -> Option<Vec<f64>> {
        let (grammar, images) = (self.compiled.searched().0, self.chain().layers().get(1)?.images());
        let word = |sentence: Vec<Symbol>| {
            let mut word = Word::default();
            sentence.into_iter().for_each(|terminal| word.push([(terminal, LogProbability::one())]));
            word
        };
        // Long sentences teach more, if the grammar has any.
        let mut sentences = grammar.sample(5000, 18..=35);
        sentences.extend(grammar.sample(if sentences.len() < 500 { 2000 } else { 0 }, 2..=17));
        let words: Vec<_> = sentences.into_iter().map(word).collect();
        let costs = self.engines.exact.engine.tune(&words)?;
        Some(images[..grammar.component_count()].iter().map(|&image| costs[image]).collect())
    }

    /// The tables, for this very build of the library, if they are all that parsing needs.
    pub fn tables(&self) -> Option<Vec<u8>> {
        self.engines.exact.engine.is_storable().then(|| postcard::to_allocvec(&(&self.compiled, &self.engines)).ok())?
    }

    pub(in crate::parser) fn from_tables(tables: &[u8], setup: Setup) -> Option<Self> {
        let (compiled, engines) = postcard::from_bytes(tables).ok()?;
        Some(Self::with(compiled, setup, OnceLock::new(), engines))
    }
}
