//! Inside and outside sums over the forest that the search keeps.

use std::collections::BTreeMap;
use std::ops::Range;

use cribble_approximations::{Budget, Limit, Symbol};
use rustc_hash::FxHashMap;

use super::compiled::Compiled;
use super::{Parser, Scratch};
use crate::chart::{ChartEngine, Input, Reach, Request, Wanted};
use crate::forest::{Posteriors, SentenceForest};
use crate::grammar::SpanLabel;
use crate::grammar::lexicon::is_punctuation;
use crate::query::options::Options;
use crate::query::sentence::{MAX_WORDS, Sentence};
use crate::query::span_table::MAX_INPUT_COST;
use crate::query::sums::{Marginals, Phrase};
use crate::tree::transform::{Blocks, union};
use crate::util::error::{Error, Result, bail};
use crate::util::ragged::NONE;

impl Parser {
    /// Sums the weights of a sentence's derivations, and finds how probable each phrase, rule, span and tag is.
    ///
    /// With a [beam](Options::beam), the sums are over the rule applications that lie on a derivation within it of the
    /// best. Without one they are complete where that is cheap, and else the parser chooses a beam. Fails at a limit of
    /// the `options`, if the sum diverges, and for a parser that takes no [span scores](Self::check).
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
        self.marginals_within(sentence, options.beam, &options.start(), scratch)
    }

    pub(crate) fn marginals_within(
        &self,
        sentence: &Sentence,
        beam: Option<f64>,
        budget: &Budget,
        scratch: &mut Scratch,
    ) -> Result<Marginals> {
        let (compiled, _) = self.summing()?;
        let mut marginals = Marginals {
            total_cost: f64::INFINITY,
            complete: true,
            phrases: Vec::new(),
            rule_counts: Vec::new(),
            spans: Vec::new(),
            tags: sentence.tokens.iter().map(|token| vec![0.0; token.tags.len()]).collect(),
        };
        let reach = beam.map_or(Reach::Cheap, Reach::Beam);
        let items = match &self.ensemble {
            Some(ensemble) => self.consensus(ensemble, sentence, beam, budget, scratch),
            None => self.forest_of(sentence, reach, beam, budget, scratch),
        };
        let Some(items) = items.map_err(Error::stopped)? else {
            return Ok(marginals);
        };
        let Some(posteriors) = items.forest.posteriors(budget).map_err(Error::stopped)? else {
            bail!(
                "cycles weigh so much that the sum diverges, or the expected size of a derivation does; if the rules are not normalised, try --normalize"
            );
        };
        // Such a cost may have been counted as less than it is.
        if posteriors.total.cost() > MAX_INPUT_COST / 2.0 {
            return Err(Error::stopped(Limit::Cost));
        }
        let parsed = self.parsed_tokens(sentence).map(|(position, _)| position).collect();
        let sums = Sums { parser: self, compiled, sentence, parsed, items: &items, posteriors: &posteriors };
        marginals.total_cost = posteriors.total.cost() + compiled.discount(sums.parsed.len());
        marginals.complete = items.is_complete;
        marginals.phrases = sums.phrases();
        marginals.rule_counts = sums.rule_counts();
        marginals.spans = sums.spans();
        sums.add_tags(&mut marginals.tags);
        Ok(marginals)
    }

    /// Fails, with the reason, unless this parser can sum.
    pub(crate) fn check_sums(&self) -> Result<()> {
        self.summing().map(drop)
    }

    fn summing(&self) -> Result<(&Compiled, &ChartEngine)> {
        match (&self.compiled, &self.chart) {
            (None, _) => bail!("marginals need a grammar, and this is an automaton"),
            (Some(compiled), _) if compiled.copies() => bail!("marginals need a grammar that copies no component"),
            (_, None) => bail!("marginals need the chart engine"),
            _ if self.distinct.is_some() => bail!("marginals are over all derivations, not over distinct trees"),
            (Some(compiled), Some(engine)) => Ok((compiled, engine)),
        }
    }

    /// The edges that lie on a derivation within `beam` nats of the best; `None` if there is no parse. Rules and
    /// nonterminals are those of the grammar that is searched, which is the user's unless it drops components or has
    /// weights above 1.
    pub(crate) fn forest(
        &self,
        sentence: &Sentence,
        beam: f64,
        budget: &Budget,
        scratch: &mut Scratch,
    ) -> Result<Option<SentenceForest>, Limit> {
        self.forest_of(sentence, Reach::Beam(beam), None, budget, scratch)
    }

    /// `beam` is that of the coarse layers.
    fn forest_of(
        &self,
        sentence: &Sentence,
        reach: Reach,
        beam: Option<f64>,
        budget: &Budget,
        scratch: &mut Scratch,
    ) -> Result<Option<SentenceForest>, Limit> {
        let Ok((compiled, engine)) = self.summing() else { return Ok(None) };
        let word = &self.word(sentence);
        if word.len() > MAX_WORDS {
            return Err(Limit::Memory);
        } else if (0..word.len()).any(|position| word.at(position).is_empty()) {
            return Ok(None);
        }
        let table = self.span_table(sentence);
        let scores = self.scores(table.as_ref());
        let input = Input { word, scores };
        let engine = self.chart_engine(beam).map_or(engine, |(engine, _)| engine);
        let request =
            Request { input, wanted: Wanted::Forest(reach), beam, budget, wants_stats: false, optimizations: Default::default() };
        let findings = engine.search(request, &mut scratch.chart);
        let mut items = findings.limit.map_or(Ok(findings.forest), Err)?;
        // A context-free grammar's labels are transitions, of which its rules are the first.
        items.iter_mut().for_each(|items| items.forest.forget_labels_from(compiled.searched().0.rules().len() as u32));
        Ok(items.filter(|items| items.forest.edge_count() > 0))
    }
}

/// A forest's posteriors in the user's terms.
struct Sums<'a> {
    parser: &'a Parser,
    compiled: &'a Compiled,
    sentence: &'a Sentence,
    /// The position of each word that is parsed.
    parsed: Vec<usize>,
    items: &'a SentenceForest,
    posteriors: &'a Posteriors,
}

impl Sums<'_> {
    /// The nodes that stand for a nonterminal that is searched: its number, their spans and their expected number.
    fn nodes(&self) -> impl Iterator<Item = (usize, &[(u32, u32)], f64)> {
        let known = self.compiled.searched().0.nonterminals().len();
        let nodes = self.items.nonterminals.iter().zip(self.items.spans.rows()).zip(&self.posteriors.nodes);
        nodes
            .map(|((&symbol, spans), &count)| (symbol as usize, spans, count))
            .filter(move |&(symbol, ..)| symbol < known)
    }

    fn phrases(&self) -> Vec<Phrase> {
        let grammar = &self.compiled.grammar;
        let is_raised = self.raised_marks();
        let mut labels = FxHashMap::default();
        let mut counts: FxHashMap<(Blocks, Symbol), f64> = FxHashMap::default();
        for (searched, spans, count) in self.nodes() {
            let Some(own) = self.compiled.own_nonterminal(searched) else { continue };
            let label =
                labels.entry(own).or_insert_with(|| self.parser.restored_label(grammar.nonterminals().name(own)));
            if label.is_some() {
                let is_root = grammar.starts().contains(&own) && covered(spans) == self.parsed.len();
                *counts.entry((self.blocks(spans, is_root, &is_raised), own)).or_default() += count;
            }
        }
        // Sums in a fixed order, so that the last digits are always the same.
        let mut counts: Vec<_> = counts.into_iter().filter(|((blocks, _), _)| !blocks.is_empty()).collect();
        counts.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        let mut merged: BTreeMap<(Blocks, &str), f64> = BTreeMap::new();
        for ((blocks, own), count) in counts {
            *merged.entry((blocks, labels[&own].as_deref().unwrap_or_default())).or_default() += count;
        }
        let phrase = |((blocks, label), probability): ((Blocks, &str), f64)| Phrase {
            label: label.to_owned(),
            blocks: blocks.iter().map(|&(start, end)| start as usize..end as usize).collect(),
            probability,
        };
        merged.into_iter().map(phrase).collect()
    }

    /// For each word, whether restoring a tree moves it to the root. Empty if that moves none.
    fn raised_marks(&self) -> Vec<bool> {
        let raises = self.compiled.grammar.settings.as_ref().is_some_and(|settings| settings.root_punctuation);
        let tokens = self.sentence.tokens.iter().filter(|_| raises);
        tokens.map(|token| is_punctuation(&token.word, token.best_tag())).collect()
    }

    /// The words that a node covers in the restored tree.
    fn blocks(&self, spans: &[(u32, u32)], is_root: bool, is_raised: &[bool]) -> Blocks {
        if is_root {
            return Blocks::from_iter((!self.sentence.is_empty()).then_some((0, self.sentence.len() as u32)));
        }
        let positions = spans.iter().flat_map(|&(start, end)| &self.parsed[start as usize..end as usize]).copied();
        let blocks = |positions: &mut dyn Iterator<Item = usize>| union(positions.map(|at| (at as u32, at as u32 + 1)));
        let kept = blocks(&mut positions.clone().filter(|&position| is_raised.get(position) != Some(&true)));
        // No phrase gives up its last word.
        if kept.is_empty() { blocks(&mut positions.max().into_iter()) } else { kept }
    }

    fn rule_counts(&self) -> Vec<(usize, f64)> {
        let mut counts: FxHashMap<usize, f64> = FxHashMap::default();
        for (&label, count) in self.items.forest.labels().iter().zip(&self.posteriors.edges) {
            if let Some(rule) = (label != NONE).then(|| self.compiled.own_rule(label as usize)).flatten() {
                *counts.entry(rule).or_default() += count;
            }
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_unstable_by_key(|&(rule, _)| rule);
        counts
    }

    fn spans(&self) -> Vec<(SpanLabel, Range<usize>, f64)> {
        let Some(labels) = self.parser.labels() else { return Vec::new() };
        let mut counts: FxHashMap<(u32, u32, u32), f64> = FxHashMap::default();
        for (searched, spans, count) in self.nodes() {
            for (&label, &(start, end)) in labels.searched[searched].iter().zip(spans) {
                if label != NONE && start < end {
                    *counts.entry((start, end, label)).or_default() += count;
                }
            }
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_unstable_by_key(|&(key, _)| key);
        let span = |((start, end, label), count): ((u32, u32, u32), f64)| {
            let span = self.parsed[start as usize]..self.parsed[end as usize - 1] + 1;
            (SpanLabel::of_key(&labels.own.keys[label as usize]), span, count)
        };
        counts.into_iter().map(span).collect()
    }

    fn add_tags(&self, tags: &mut [Vec<f64>]) {
        let terminals = |(position, token): (usize, &crate::query::sentence::InputToken)| {
            let is_first = self.parsed.first() == Some(&position);
            token.tags.iter().map(|(tag, _)| self.parser.tagged(tag, &token.word, is_first)).collect()
        };
        let terminals: Vec<Vec<Option<Symbol>>> = self.sentence.tokens.iter().enumerate().map(terminals).collect();
        for (readings, count) in self.items.readings.rows().zip(&self.posteriors.edges) {
            for reading in readings {
                let position = self.parsed[reading.position as usize];
                if let Some(place) = terminals[position].iter().position(|&each| each == Some(reading.terminal)) {
                    tags[position][place] += count;
                }
            }
        }
    }
}

fn covered(spans: &[(u32, u32)]) -> usize {
    spans.iter().map(|&(start, end)| (end - start) as usize).sum()
}
