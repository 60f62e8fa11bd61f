//! The frame that `.tsa` and `.pda` files share: `initial: …`, and `Transition ["a"] (instruction) # weight`.

use std::fmt::Write;

use cribble_approximations::storage::{Alphabet, PushDown, TopK, TreeStack};
use cribble_approximations::{Automaton, Layer, LogProbability, Storage, Symbol, Symbols, Transition};

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Name, Number, Scanner, commas, each_declaration};
use crate::util::error::{Error, Result};
use crate::util::markup::dot_string;

/// A storage that has a file format.
pub(crate) trait Syntax: Storage {
    /// What `initial:` says, with the symbol that must be left at the end.
    type Initial;

    fn read_initial(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Self::Initial>;
    fn read_instruction(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Self::Instruction>;
    fn assemble(alphabet: Alphabet, initial: Self::Initial) -> Self;
    fn names(&self) -> &Symbols;
    fn show_initial(&self) -> String;
    fn show_instruction(&self, instruction: &Self::Instruction) -> String;
    /// The symbols on top before and after an instruction, as far as it tells.
    fn tops(instruction: &Self::Instruction) -> [Option<Symbol>; 2];
}

pub(crate) fn symbol(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Symbol> {
    Ok(alphabet.intern(&scanner.symbol("a stack symbol")?))
}

/// Reads `, empty: @`, if it is there.
pub(crate) fn read_bottom(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Option<Symbol>> {
    if !scanner.eat(",") {
        return Ok(None);
    } else if !scanner.key("empty") {
        return Err(scanner.expected("`empty:`"));
    }
    symbol(scanner, alphabet).map(Some)
}

pub(crate) fn show_bottom(names: &Symbols, bottom: Option<Symbol>) -> String {
    bottom.map_or(String::new(), |bottom| format!(", empty: {}", Name(names.name(bottom))))
}

pub(crate) fn read<S: Syntax>(text: &Text) -> Result<Automaton<S, LogProbability>> {
    let (mut alphabet, mut terminals, mut initial, mut transitions) =
        (Alphabet::new(), Symbols::new(), None, Vec::new());
    each_declaration(text, |scanner, _| {
        let start = *scanner;
        if scanner.key("initial") {
            let earlier = initial.replace(S::read_initial(scanner, &mut alphabet)?);
            return earlier.map_or(Ok(()), |_| Err(start.error("an automaton has only one `initial:` line")));
        } else if !scanner.keyword("Transition") {
            return Err(scanner.expected("`Transition` or `initial:`"));
        }
        let mut reads = Vec::new();
        scanner.loose_list(["[", "]"], |scanner| {
            scanner.symbol("a terminal").map(|name| reads.push(terminals.intern(&name)))
        })?;
        scanner.expect("(")?;
        let instruction = S::read_instruction(scanner, &mut alphabet)?;
        scanner.expect(")")?;
        let before_weight = *scanner;
        let weight = scanner.optional_weight()?;
        if weight > 1.0 {
            return Err(before_weight.error("an automaton's runs cannot be ordered if a transition weighs more than 1"));
        }
        transitions.push(Transition::new(instruction, LogProbability::new(weight)).reading(reads));
        Ok(())
    })?;
    let initial = initial.ok_or_else(|| Error::new("the automaton has no `initial:` line").in_file(&text.name))?;
    let mut automaton = Automaton::new(S::assemble(alphabet, initial), terminals);
    transitions.into_iter().for_each(|transition| _ = automaton.add(transition));
    Ok(automaton)
}

/// The ways to show a layer.
pub(crate) trait Shown {
    fn instruction(&self, transition: usize) -> String;
    fn transition(&self, number: usize) -> String;
    /// In the syntax of a `.tsa` or `.pda` file.
    fn text(&self) -> String;
    /// As a Graphviz graph whose nodes are the symbols on top of the storage.
    fn dot(&self, name: &str) -> String;
}

struct View<'a, S: Syntax> {
    storage: &'a S,
    terminals: &'a Symbols,
    transitions: &'a [Transition<S::Instruction, LogProbability>],
}

/// `None` for a storage that has no file format. A finite layer is shown as the push-down whose top it keeps.
pub(crate) fn show(layer: &Layer<LogProbability>) -> Option<Box<dyn Shown + '_>> {
    fn view<'a, S: Syntax, A: Storage<Instruction = S::Instruction>>(
        automaton: Option<&'a Automaton<A, LogProbability>>,
        storage: impl Fn(&'a A) -> &'a S,
    ) -> Option<Box<dyn Shown + 'a>> {
        let automaton = automaton?;
        Some(Box::new(View {
            storage: storage(automaton.storage()),
            terminals: automaton.terminals(),
            transitions: automaton.transitions(),
        }))
    }
    view(layer.automaton::<TreeStack>(), |storage| storage)
        .or_else(|| view(layer.automaton::<PushDown>(), |storage| storage))
        .or_else(|| view(layer.automaton(), TopK::push_down))
}

pub(crate) fn text<S: Syntax>(automaton: &Automaton<S, LogProbability>) -> String {
    View { storage: automaton.storage(), terminals: automaton.terminals(), transitions: automaton.transitions() }.text()
}

impl<S: Syntax> Shown for View<'_, S> {
    fn instruction(&self, transition: usize) -> String {
        self.storage.show_instruction(self.transitions[transition].instruction())
    }

    fn transition(&self, number: usize) -> String {
        let transition = &self.transitions[number];
        let reads = commas(transition.reads().iter().map(|&terminal| Name(self.terminals.name(terminal))));
        // Going through the logarithm has blurred the last digit.
        let weight = format!("{:.14e}", transition.weight().probability()).parse().map_or(Number(0.0), Number);
        format!("Transition [{reads}] ({}) # {weight}", self.instruction(number))
    }

    fn text(&self) -> String {
        let lines = (0..self.transitions.len()).map(|number| self.transition(number) + "\n");
        format!("initial: {}\n\n{}", self.storage.show_initial(), lines.collect::<String>())
    }

    fn dot(&self, name: &str) -> String {
        let mut dot =
            format!("digraph {} {{\n  rankdir=LR;\n  any [label=\"any\", shape=plaintext];\n", dot_string(name));
        for (symbol, name) in self.storage.names().iter() {
            let _ = writeln!(dot, "  s{} [label={}];", symbol.index(), dot_string(name));
        }
        for (number, transition) in self.transitions.iter().enumerate() {
            let [from, to] = S::tops(transition.instruction())
                .map(|top| top.map_or("any".to_owned(), |top| format!("s{}", top.index())));
            let _ = writeln!(
                dot,
                "  {from} -> {to} [label={}];",
                dot_string(&self.transition(number)["Transition ".len()..])
            );
        }
        dot + "}\n"
    }
}
