//! Any input as the chart engine gets it: a string with alternatives at each position, for the grammar or an extension of it.

use std::sync::Arc;

use cribble_approximations::{Limit, LogProbability, Symbol, Word};

use crate::chart::{Input, Reach};
use crate::forest::SentenceForest;
use crate::grammar::extension::lattices::Marks;
use crate::parser::compiled::constraints::Constraints;
use crate::parser::compiled::layout::Layout;
use crate::parser::compiled::sums::Positions;
use crate::parser::routes::grammar::{ChartRoute, Extension};
use crate::parser::routes::task::{Scratch, Task, check_length};
use crate::query::derivations::draws;
use crate::query::outcome::{LayerReport, Outcome, Parse, Status};
use crate::query::sentence::{MAX_WORDS, Sentence};
use crate::query::span_table::SpanTable;
use crate::query::sums::Marginals;
use crate::util::error::{Error, Result};
use crate::util::ragged::NONE;

pub(crate) struct Problem<'a> {
    own: &'a ChartRoute,
    extension: Option<&'a Extension>,
    word: Word<LogProbability>,
    table: Option<SpanTable>,
    constraints: Option<Constraints<'a>>,
    /// That of a word lattice.
    pub layout: Option<Layout>,
    /// The answer, if it is plain that there is no parse.
    pub obstacle: Option<Outcome>,
}

impl ChartRoute {
    /// For a lattice, it `merges` the steps that the grammar cannot tell apart if that is asked for.
    pub(in crate::parser::routes) fn problem(&self, task: Task, merges: bool) -> Result<Problem<'_>> {
        let (sentence, compiled, reader) = (task.sentence, &self.compiled, self.compiled.reader());
        let (word, extension, table) = (Word::default(), None, None);
        let mut problem =
            Problem { own: self, extension, word, table, constraints: None, layout: None, obstacle: None };
        if let Some(lattice) = &sentence.lattice {
            let layout = Layout::new(lattice, reader, Marks::of(compiled.searched().0), merges)?;
            problem.obstacle = (!layout.has_path()).then(|| Outcome::unknown_words(&layout.unknown));
            problem.word = layout.word();
            if !layout.is_string() {
                let labels = &problem.extension.insert(self.for_lattices()?).route.compiled.labels().own;
                problem.table = Some(layout.table(|symbol| labels.numbers[symbol.index()][0]));
            }
            return Ok(Problem { layout: Some(layout), ..problem });
        }
        problem.word = reader.word(sentence);
        let unknown = reader.unknown(sentence, &problem.word);
        if !unknown.is_empty() {
            return Ok(Problem { obstacle: Some(Outcome::unknown_words(&unknown)), ..problem });
        }
        check_length(problem.word.len(), MAX_WORDS)?;
        problem.extension = task.options.as_prefix.then(|| self.for_prefixes()).transpose()?;
        problem.table = compiled.span_table(sentence);
        problem.constraints = Constraints::new(compiled, sentence);
        if let Some(constraints) = &mut problem.constraints {
            constraints.narrow(&problem.word);
            problem.obstacle = constraints.obstacle().map(|reason| Outcome::failed(Status::NoParse, reason));
            problem.table = Some(constraints.table(problem.table));
        }
        Ok(problem)
    }

    pub(in crate::parser::routes) fn marginals(&self, task: Task, scratch: &mut Scratch) -> Result<Marginals> {
        let problem = self.problem(task, false)?;
        problem.marginals(task, problem.forest(task, task.reach(), scratch).map_err(Error::stopped)?.0)
    }

    /// The list that is asked for.
    pub(in crate::parser::routes) fn search(&self, task: Task, scratch: &mut Scratch) -> Result<Outcome> {
        let problem = self.problem(task, false)?;
        let (route, input) = (problem.route(), problem.input());
        let restored = |outcome: Outcome| {
            let parses = Vec::from_iter(outcome.parses.into_iter().map(|parse| problem.restore(parse, task.sentence)));
            Outcome { parses, ..outcome }
        };
        if let Some(obstacle) = problem.obstacle.clone() {
            return Ok(obstacle.with_layers(Vec::new(), self.layer_names()));
        }
        let Some(seed) = task.options.seed else {
            return task.list(|n| Ok(restored(route.best(task, input, n, scratch)).in_order()));
        };
        let (items, layers) = problem.forest(task, task.reach(), scratch).map_err(Error::stopped)?;
        let Some(SentenceForest { forest, share, .. }) = items else { return Ok(Outcome::new(Vec::new(), None)) };
        let outcome = draws(&forest, task.options.n, seed, task.budget, |labels, _| route.drawn(input, &labels))?;
        Ok(restored(outcome).pruned(share.is_some()).with_reports(layers, route.names_for_sums()))
    }
}

impl Problem<'_> {
    /// The one that searches.
    pub fn route(&self) -> &ChartRoute {
        self.extension.map_or(self.own, |extension| &extension.route)
    }

    fn input(&self) -> Input<'_> {
        let (scores, filter) = (self.route().compiled.scores(self.table.as_ref()), self.constraints.as_ref());
        Input { word: &self.word, scores, filter: filter.map(|filter| filter as _) }
    }

    /// As [`ChartRoute::forest`], of the route that searches.
    pub fn forest(
        &self,
        task: Task,
        reach: Reach,
        scratch: &mut Scratch,
    ) -> Result<(Option<SentenceForest>, Vec<LayerReport>), Limit> {
        match self.obstacle {
            Some(_) => Ok((None, Vec::new())),
            None => self.route().forest(task, self.input(), reach, scratch),
        }
    }

    /// What the user's derivations cost more than those of its forests.
    pub fn discount(&self) -> f64 {
        self.route().compiled.discount(self.word.len()) + self.layout.as_ref().map_or(0.0, |layout| layout.discount)
    }

    /// The user's parse for one of the route that searches.
    pub fn restore(&self, parse: Parse, sentence: &Sentence) -> Parse {
        let Some(derivation) = parse.derivation().filter(|_| self.extension.is_some() || self.layout.is_some()) else {
            return parse;
        };
        let (compiled, searched) = (&self.own.compiled, self.own.compiled.searched().0);
        let found = match self.extension {
            Some(extension) => extension.origins.restore(searched, derivation),
            None => parse.reduced.as_deref().unwrap_or(derivation).clone(),
        };
        let own = compiled.parse(found, None, None).0;
        let (sentence, cost) = match &self.layout {
            Some(layout) => layout.path(&self.route().compiled.yield_of(derivation)),
            None => self.completed(sentence, &compiled.yield_of(own.derivation().expect("it has a grammar"))),
        };
        Parse { sentence: Some(Arc::new(sentence)), ..own.charged(cost) }
    }

    /// The sentence of some `terminals` that start with those of a `prefix`, and what the prefix charges for them.
    fn completed(&self, prefix: &Sentence, terminals: &[Symbol]) -> (Sentence, f64) {
        let ((given, added), names) = (terminals.split_at(self.word.len()), self.own.compiled.grammar.terminals());
        let mut sentence = prefix.clone();
        sentence.tokens.extend(Sentence::from_iter(added.iter().map(|&terminal| names.name(terminal))).tokens);
        (sentence, self.word.read(0, given).map_or(0.0, LogProbability::cost))
    }

    /// The sums over one of its forests.
    pub fn marginals(&self, task: Task, mut items: Option<SentenceForest>) -> Result<Marginals> {
        if let Some((Extension { route, origins }, items)) = self.extension.zip(items.as_mut()) {
            let (compiled, searched) = (&route.compiled, route.compiled.searched().0);
            let own_rule = |rule| compiled.own_rule(rule).map_or(NONE, |rule| origins.0[rule]);
            items.forest.relabel(&Vec::from_iter((0..searched.rules().len()).map(own_rule)));
            for symbol in &mut items.nonterminals {
                let own = ((*symbol as usize) < searched.nonterminals().len())
                    .then(|| compiled.own_nonterminal(*symbol as usize));
                *symbol = own.flatten().map_or(NONE, |own| own.index() as u32);
            }
        }
        let positions =
            self.layout.as_ref().map_or(Positions::Words(task.sentence), |layout| Positions::States(&layout.states));
        self.own.compiled.marginals(positions, items, self.discount(), task.budget)
    }
}
