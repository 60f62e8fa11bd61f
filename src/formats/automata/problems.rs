//! What may be wrong with an automaton that is well-formed.

use cribble_approximations::storage::{PushDown, Replace, TreeInstruction, TreeStack};
use cribble_approximations::strategy::Tts;
use cribble_approximations::{Automaton, Chain, Layer, LogProbability, Storage, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{self, Shown, Syntax};
use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::formats::text::source::Source;
use crate::grammar::analysis::is_token;
use crate::grammar::translation::Translation;
use crate::util::error::Error;

/// Which symbols a storage and its instructions handle.
pub(crate) trait Handling: Syntax {
    fn initial_symbols(&self) -> Vec<Symbol>;
    fn last_symbol(&self) -> Option<Symbol>;
    /// The symbols that an instruction needs, and those that it leaves.
    fn handled(instruction: &Self::Instruction) -> [Vec<Symbol>; 2];
    /// The labels that the root can get, unless they are fixed.
    fn root_labels(_automaton: &Automaton<Self, LogProbability>) -> Vec<Symbol> {
        Vec::new()
    }
}

impl Handling for PushDown {
    fn initial_symbols(&self) -> Vec<Symbol> {
        self.initial()
    }

    fn last_symbol(&self) -> Option<Symbol> {
        self.bottom()
    }

    fn handled(replace: &Replace) -> [Vec<Symbol>; 2] {
        [replace.pops().to_vec(), replace.pushes().to_vec()]
    }
}

impl Handling for TreeStack {
    fn initial_symbols(&self) -> Vec<Symbol> {
        self.initial_agenda().iter().map(|task| task.symbol).collect()
    }

    fn last_symbol(&self) -> Option<Symbol> {
        self.bottom()
    }

    fn handled(instruction: &TreeInstruction) -> [Vec<Symbol>; 2] {
        let current = instruction.current();
        match *instruction {
            TreeInstruction::Push { new, .. } => [vec![current], vec![new]],
            TreeInstruction::Up { old, new, .. } | TreeInstruction::Down { old, new, .. } => {
                [vec![current, old], vec![new]]
            }
            TreeInstruction::Enter { ref agenda, .. } => {
                [vec![current], agenda.iter().map(|task| task.symbol).collect()]
            }
            _ => [vec![current], Vec::new()],
        }
    }

    fn root_labels(automaton: &Automaton<Self, LogProbability>) -> Vec<Symbol> {
        let mut relabelled: FxHashMap<Symbol, Vec<Symbol>> = FxHashMap::default();
        for transition in automaton.transitions() {
            if let TreeInstruction::Down { old, new, .. } = *transition.instruction() {
                relabelled.entry(old).or_default().push(new);
            }
        }
        let mut labels: indexmap::IndexSet<Symbol> =
            automaton.storage().initial_symbols().into_iter().take(1).collect();
        let mut done = 0;
        while let Some(label) = labels.get_index(done) {
            let next = relabelled.remove(label);
            labels.extend(next.into_iter().flatten());
            done += 1;
        }
        labels.into_iter().collect()
    }
}

/// The faults that have been found, each with its transition if it has one.
struct Findings<'a, S: Handling> {
    automaton: &'a Automaton<S, LogProbability>,
    faults: Vec<(Option<usize>, String)>,
}

/// The automaton's problems. They have their lines if it was read from the text at `path`.
pub(crate) fn problems<S: Handling + Clone>(automaton: &Automaton<S, LogProbability>, file: &Source) -> Vec<Error> {
    let mut chain = Chain::new(automaton.clone());
    let mut findings = Findings { automaton, faults: Vec::new() };
    findings.check_symbols();
    findings.check_ending();
    match Translation::new(&chain.layers()[0]) {
        Ok(translation) => {
            findings.check_uses(&translation, |transition| transition);
            findings.check_cycles(&translation);
        }
        // What lies on no run of an approximation lies on no run at all.
        Err(_) if chain.push(&Tts).is_ok() => findings.check_uses_in(&chain.layers()[1]),
        Err(_) => {}
    }
    findings.check_terminals();
    let shown = automaton::show(&chain.layers()[0]).expect("the storage has a syntax");
    let lines = transition_lines(file).filter(|lines| lines.len() == automaton.transitions().len());
    findings.check_duplicates(lines.as_deref());
    let place = |(transition, fault): (Option<usize>, String)| match transition {
        Some(number) => at_transition(&*shown, number, &fault).at_line(lines.as_ref().map_or(0, |lines| lines[number])),
        None => Error::new(fault),
    };
    findings.faults.into_iter().map(place).map(|error| error.in_file(file.name())).collect()
}

fn at_transition(shown: &dyn Shown, number: usize, fault: &str) -> Error {
    let text = shown.transition(number);
    Error::new(format!("`{}` {fault}", text.rsplit_once(" # ").map_or(&text[..], |(unweighted, _)| unweighted)))
}

/// An automaton does not keep its lines, and only a plain file can be read again.
fn transition_lines(file: &Source) -> Option<Vec<usize>> {
    let (text, mut lines) = (file.path.is_file().then(|| Text::open(file).ok())??, Vec::new());
    let note = |line: &str, number| {
        lines.extend(Scanner::new(line).keyword("Transition").then_some(number));
        Ok(())
    };
    text.each_line(note).ok()?;
    Some(lines)
}

impl<S: Handling> Findings<'_, S> {
    fn check_symbols(&mut self) {
        let storage = self.automaton.storage();
        let handled: Vec<_> = self.automaton.transitions().iter().map(|each| S::handled(each.instruction())).collect();
        let mut needed: FxHashSet<Symbol> = handled.iter().flat_map(|[needs, _]| needs).copied().collect();
        let mut left: FxHashSet<Symbol> = handled.iter().flat_map(|[_, leaves]| leaves).copied().collect();
        left.extend(storage.initial_symbols());
        needed.extend(storage.last_symbol());
        let name = |symbol: Symbol| storage.names().name(symbol);
        if let Some(last) = storage.last_symbol().filter(|last| !left.contains(last)) {
            self.faults.push((None, format!("a run must end with `{}`, which is never pushed", name(last))));
        }
        for (number, [needs, leaves]) in handled.iter().enumerate() {
            for &symbol in needs.iter().filter(|&&symbol| left.insert(symbol)) {
                self.faults.push((Some(number), format!("pops `{}`, which is never pushed", name(symbol))));
            }
            // Without `empty:`, any symbol may be the one that is left.
            for &symbol in leaves.iter().filter(|&&symbol| storage.last_symbol().is_some() && needed.insert(symbol)) {
                self.faults.push((Some(number), format!("pushes `{}`, which is never popped", name(symbol))));
            }
        }
    }

    fn check_ending(&mut self) {
        let (storage, labels) = (self.automaton.storage(), S::root_labels(self.automaton));
        if storage.last_symbol().is_none() && labels.len() > 1 {
            let names: Vec<&str> = labels.iter().map(|&label| storage.names().name(label)).collect();
            let names = names.join("`, `");
            self.faults.push((None, format!("without `empty:`, a run may end with any label at the root: `{names}`")));
        }
    }

    fn check_uses_in(&mut self, approximation: &Layer<LogProbability>) {
        if let Ok(translation) = Translation::new(approximation) {
            self.check_uses(&translation, |transition| approximation.images()[transition]);
        }
    }

    fn check_uses(&mut self, translation: &Translation, image: impl Fn(usize) -> usize) {
        let rules = translation.useful_rules();
        if rules.is_empty() {
            return self.faults.push((None, "the automaton accepts no word".to_owned()));
        }
        let used: FxHashSet<usize> = rules.iter().flat_map(|&rule| translation.transitions(rule)).collect();
        let reported: FxHashSet<usize> = self.faults.iter().filter_map(|&(transition, _)| transition).collect();
        for (number, transition) in self.automaton.transitions().iter().enumerate() {
            if transition.weight().cost().is_finite() && !used.contains(&image(number)) && !reported.contains(&number) {
                self.faults.push((Some(number), "lies on no accepting run".to_owned()));
            }
        }
    }

    fn check_cycles(&mut self, translation: &Translation) {
        let mut transitions: Vec<usize> = translation
            .grammar
            .rules_on_cycles(|rule| translation.transitions(rule).next().is_some())
            .into_iter()
            .filter_map(|(rule, _)| translation.transitions(rule).next())
            .collect();
        transitions.sort_unstable();
        transitions.dedup();
        let fault = |number| (Some(number), "is on a cycle that reads nothing".to_owned());
        self.faults.extend(transitions.into_iter().map(fault));
    }

    fn check_terminals(&mut self) {
        let mut seen = FxHashSet::default();
        for (number, transition) in self.automaton.transitions().iter().enumerate() {
            let words = transition.reads().iter().map(|&terminal| self.automaton.terminals().name(terminal));
            for word in words.filter(|&word| !is_token(word) && seen.insert(word)) {
                self.faults.push((Some(number), format!("reads {word:?}, which no line of tokens can match")));
            }
        }
    }

    fn check_duplicates(&mut self, lines: Option<&[usize]>) {
        let mut seen = FxHashMap::default();
        for (number, transition) in self.automaton.transitions().iter().enumerate() {
            let first = *seen.entry((transition.reads(), transition.instruction())).or_insert(number);
            if first != number {
                let place = lines.map_or("an earlier one".to_owned(), |lines| format!("line {}", lines[first]));
                self.faults.push((Some(number), format!("is a duplicate of {place}")));
            }
        }
    }
}
