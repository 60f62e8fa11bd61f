//! From a finished search to its record. The coarse runs are found here, since the engines never list them.

use cribble_approximations::storage::{PushDown, Sketch, SketchNode};
use cribble_approximations::trace::{self, Moment};
use cribble_approximations::{Budget, Chain, Limit, LogProbability, Word};
use rustc_hash::FxHashMap;

use super::record::{Chart, Content, Item, Layer, Lifting, Node, Parse, Record, Refusal, Run, Span, Step, Verdict};
use crate::chart::{ChartView, Fate, ItemView, SpanView};
use crate::formats::automata::automaton;
use crate::grammar::{Grammar, Token};
use crate::parser::Parser;
use crate::query::options::Options;
use crate::query::outcome::{self, Outcome, Status};
use crate::query::sentence::Sentence;
use crate::tree::Tree;

/// The number of the fine automaton in a chain.
const FINE: usize = 0;

struct Recorder<'a> {
    chain: &'a Chain<LogProbability>,
    grammar: Option<&'a Grammar>,
    /// Those of the chain's layers. A trained model's fine automaton is that of its unsplit grammar.
    names: Vec<String>,
    word: Word<LogProbability>,
    /// What every run's cost starts at.
    discount: f64,
}

pub(super) fn record(
    parser: &Parser,
    chain: &Chain<LogProbability>,
    sentence: &Sentence,
    options: &Options,
    outcome: &mut Outcome,
    charts: Vec<ChartView>,
) -> Record {
    let word = parser.word(sentence);
    let discount = parser.compiled().map_or(0.0, |compiled| compiled.discount(word.len()));
    let mut names = Vec::from_iter(chain.layers().iter().map(|layer| layer.name().to_owned()));
    let latent = latent_layers(parser, outcome, &mut names);
    let recorder =
        Recorder { chain, names, grammar: parser.compiled().map(|compiled| compiled.searched().0), discount, word };
    let runs = outcome.parses.iter().map(|parse| recorder.run(FINE, &parser.run(parse), None));
    let (mut fine_runs, limit) = within(runs, &options.start());
    if let Some(limit) = limit.filter(|_| fine_runs.len() < outcome.parses.len()) {
        outcome.parses.truncate(fine_runs.len());
        (outcome.status, outcome.reason) = (Status::Limit, Some(format!("{limit} in showing the runs")));
    }
    let parsed = parser.reader().into_iter().flat_map(|reader| reader.parsed_tokens(sentence));
    let layer = |(number, own): (usize, &cribble_approximations::Layer<LogProbability>)| {
        let (runs, mut notes) = if number == FINE {
            (std::mem::take(&mut fine_runs), Vec::from_iter(outcome.reason.clone()))
        } else {
            recorder.coarse_runs(number, options)
        };
        let skipped = outcome.layers.iter().rev().nth(number).and_then(|report| report.skipped);
        notes.extend(skipped.map(|limit| format!("the search has skipped this layer: {limit}")));
        let chart = charts.iter().find(|view| view.layer == number).and_then(|view| recorder.chart(view));
        Layer { name: recorder.names[number].clone(), kind: own.kind(), runs, notes, chart }
    };
    let mut notes = Vec::new();
    if sentence.spans.is_some() || !sentence.constraints.is_empty() {
        notes
            .push("the runs leave the span scores and constraints out; the charts and the parses have them".to_owned());
    }
    if recorder.discount != 0.0 {
        notes.push(format!("weights above 1 have been moved, so every run starts at {:.2}", recorder.discount));
    }
    let status = outcome.status.name();
    Record {
        words: parsed.map(|(_, token)| token.word.to_string()).collect(),
        status: outcome.reason.as_ref().map_or(status.to_owned(), |reason| format!("{status}: {reason}")),
        notes,
        parses: parses(parser, sentence, outcome),
        layers: chain.layers().iter().enumerate().rev().map(layer).chain(latent).collect(),
    }
}

/// A trained model's layers with latent states, the coarsest first. They sum over the states, and so have no runs.
fn latent_layers(parser: &Parser, outcome: &Outcome, names: &mut [String]) -> Vec<Layer> {
    let reports = parser.latent_model().and(outcome.layers.get(names.len() - 1..));
    let Some([unsplit, latent @ ..]) = reports else { return Vec::new() };
    names[FINE].clone_from(&unsplit.name);
    let layer = |report: &outcome::LayerReport| {
        let note = format!("it sums over the states of the {} items that the layer before has kept", report.items);
        Layer { name: report.name.clone(), kind: "tree-stack", runs: Vec::new(), notes: vec![note], chart: None }
    };
    latent.iter().map(layer).collect()
}

fn parses(parser: &Parser, sentence: &Sentence, outcome: &Outcome) -> Vec<Parse> {
    let own = |parse: &outcome::Parse| parser.tree(parse, sentence);
    let trees: Vec<Tree> = outcome.parses.iter().map(|parse| parser.restore(own(parse))).collect();
    let mut ranks = FxHashMap::<u128, Vec<usize>>::default();
    trees.iter().zip(1..).for_each(|(tree, rank)| ranks.entry(tree.fingerprint()).or_default().push(rank));
    let parse = |((parse, tree), rank): ((&outcome::Parse, Tree), usize)| {
        let twin = ranks[&tree.fingerprint()].iter().find(|&&other| other != rank && parser.grammar().is_some());
        Parse { twin: twin.map(|&other| (other, own(parse))), cost: parse.cost, tree }
    };
    outcome.parses.iter().zip(trees).zip(1..).map(parse).collect()
}

/// The first run, and as many more as the `budget` has room for.
fn within(runs: impl Iterator<Item = Run>, budget: &Budget) -> (Vec<Run>, Option<Limit>) {
    /// About what a step, or a symbol or node of its storage, takes in the record and again in print.
    const PART_BYTES: usize = 400;
    let parts = |content: &Content| match content {
        Content::Text { .. } => 1,
        Content::Stack { symbols, .. } => 1 + symbols.len(),
        Content::Tree { nodes } => 1 + nodes.len(),
    };
    let (mut kept, mut bytes) = (Vec::new(), 0);
    for run in runs {
        let steps = run.steps.iter().chain(run.lifting.iter().flat_map(|lifting| &lifting.steps));
        bytes += PART_BYTES * steps.flat_map(|step| &step.storage).map(parts).sum::<usize>();
        match budget.check(bytes) {
            Err(limit) if !kept.is_empty() => return (kept, Some(limit)),
            _ => kept.push(run),
        }
    }
    (kept, None)
}

impl Recorder<'_> {
    fn coarse_runs(&self, layer: usize, options: &Options) -> (Vec<Run>, Vec<String>) {
        let (runs, limit) = self.chain.best_runs(layer, &self.word, options.n, &options.start());
        let budget = options.start();
        let lifted = |run: &[usize]| self.run(layer, run, Some(self.lifting(layer, run, &budget)));
        let (runs, cut) = within(runs.iter().map(|run| lifted(&run.transitions)), &budget);
        let note = match limit.or(cut) {
            Some(limit) => Some(format!("the list of runs ends early: {limit}")),
            None => runs.is_empty().then(|| "it has no run, so no finer layer has one".to_owned()),
        };
        (runs, Vec::from_iter(note))
    }

    fn run(&self, layer: usize, transitions: &[usize], lifting: Option<Lifting>) -> Run {
        let steps = self.steps(layer, transitions);
        Run { cost: steps[steps.len() - 1].cost, steps, lifting }
    }

    fn lifting(&self, layer: usize, run: &[usize], budget: &Budget) -> Lifting {
        let trace::Lifting { prefix, verdict, .. } = self.chain.lift(layer, &self.word, run, budget);
        let (finer, steps) = (layer - 1, self.steps(layer - 1, &prefix));
        let (name, taken) = (&self.names[finer], prefix.len());
        let mut refusal = None;
        let (verdict, summary) = match verdict {
            trace::Verdict::Holds => (Verdict::Holds, format!("holds in {name}, at cost {:.2}", steps[taken].cost)),
            trace::Verdict::Refused { transition, others, reason, .. } => {
                let reason = reason.unwrap_or_else(|| "the storage refuses it".to_owned());
                refusal = Some(Refusal {
                    instruction: self.instruction(finer, transition),
                    rule: self.rule(finer, transition),
                    reason: match others {
                        0 => reason,
                        1 => format!("{reason}; the other transition for this step fails too"),
                        _ => format!("{reason}; the {others} other transitions for this step fail too"),
                    },
                });
                (Verdict::Fails, format!("fails in {name} at step {}", taken + 1))
            }
            trace::Verdict::NotFinal => {
                (Verdict::Fails, format!("fails in {name} at the end: the storage is not final"))
            }
            _ => (Verdict::Undecided, format!("undecided in {name} after step {taken}: too many ways to follow it")),
        };
        Lifting { verdict, summary, steps, refusal }
    }

    fn steps(&self, layer: usize, transitions: &[usize]) -> Vec<Step> {
        let taken = std::iter::once(None).chain(transitions.iter().copied().map(Some));
        let step = |(moment, transition): (Moment, Option<usize>)| Step {
            instruction: transition.map(|transition| self.instruction(layer, transition)).unwrap_or_default(),
            rule: transition.and_then(|transition| self.rule(layer, transition)),
            position: moment.position,
            state: moment.state,
            cost: moment.cost + self.discount,
            storage: moment.storage.into_iter().map(|sketch| self.content(layer, sketch)).collect(),
        };
        self.chain.replay(layer, &self.word, transitions).into_iter().zip(taken).map(step).collect()
    }

    /// In the syntax of the automaton's files, if it has any.
    fn instruction(&self, layer: usize, transition: usize) -> String {
        match automaton::show(&self.chain.layers()[layer]) {
            Some(shown) => shown.instruction(transition).trim_end().to_owned(),
            None => self.chain.instruction(layer, transition),
        }
    }

    /// As `#2 V → looks, up`, with commas between the components.
    fn rule(&self, layer: usize, transition: usize) -> Option<String> {
        let grammar = self.grammar.filter(|grammar| layer == FINE && transition < grammar.component_count())?;
        let (rule, names) = (grammar.rule_of_component(transition), grammar.nonterminals());
        let token = |token: &Token| match *token {
            Token::Terminal(terminal) => grammar.terminals().name(terminal).to_owned(),
            Token::Variable { child, component } => {
                let name = names.name(rule.children()[child as usize]);
                if grammar.is_context_free() { name.to_owned() } else { format!("{name}.{component}") }
            }
        };
        let component = |tokens: &[Token]| match tokens {
            [] => "ε".to_owned(),
            _ => tokens.iter().map(token).collect::<Vec<_>>().join(" "),
        };
        let components: Vec<String> = rule.components().map(component).collect();
        Some(format!("#{} {} → {}", rule.number(), names.name(rule.lhs()), components.join(", ")))
    }

    fn content(&self, layer: usize, sketch: Option<Sketch>) -> Content {
        match sketch {
            Some(Sketch::Text(text)) => Content::Text { text },
            Some(Sketch::Stack { symbols, is_cut }) => Content::Stack { symbols, is_cut },
            Some(Sketch::Tree(nodes)) => {
                Content::Tree { nodes: nodes.into_iter().map(|node| self.node(layer, node)).collect() }
            }
            _ => Content::Text { text: "(this storage has no `sketch`)".to_owned() },
        }
    }

    /// A grammar's automaton marks the root's child for the start, and each node below with its rule.
    fn node(&self, layer: usize, node: SketchNode) -> Node {
        let mark = match (node.mark, self.grammar.filter(|_| layer == FINE)) {
            (None, _) => String::new(),
            (Some(mark), None) => format!("#{mark}"),
            (Some(_), Some(_)) if node.depth == 1 => "start".to_owned(),
            (Some(mark), Some(grammar)) => {
                format!("{}#{mark}", grammar.nonterminals().name(grammar.rule(mark as usize).lhs()))
            }
        };
        Node { depth: node.depth, child: node.child, mark, symbols: node.symbols, has_pointer: node.has_pointer }
    }

    fn chart(&self, view: &ChartView) -> Option<Chart> {
        let layers = self.chain.layers();
        let names = layers[view.layer].automaton::<PushDown>()?.storage().alphabet().names();
        let shown = |cost: f64| (100.0 * cost).round() as f32 / 100.0;
        let item = |item: &ItemView| -> Item {
            let through = item.through.map(|through| shown(through + self.discount));
            (item.symbol.index() as u32, item.fate as u8, shown(item.inside), through)
        };
        let span = |&SpanView { start, end, counts, ref items }: &SpanView| Span {
            start,
            end,
            counts,
            items: items.iter().map(item).collect(),
        };
        let [kept, stopped, spared] = [Fate::Kept, Fate::Stopped, Fate::Spared]
            .map(|fate| view.spans.iter().map(|span| span.counts[fate as usize]).sum::<usize>());
        let mut summary = format!("{} items", kept + stopped + spared);
        if let Some(coarser) = layers.get(view.layer + 1) {
            summary += &format!(", {} built behind the gate of {}", kept + stopped, coarser.name());
        }
        if view.is_gate {
            summary += &format!(", {kept} kept for {}", layers[view.layer - 1].name());
        }
        match view.limit {
            Some(limit) => summary += &format!("; the gates' limit is {:.2}", limit + self.discount),
            None if layers.len() == view.layer + 1 && !view.is_gate => summary += "; this chain has no gate",
            None => summary += "; the gates have removed no item of any run",
        }
        let symbols = names.iter().map(|(_, name)| name.to_owned()).collect();
        Some(Chart { summary, symbols, spans: view.spans.iter().map(span).collect() })
    }
}
