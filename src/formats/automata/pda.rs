//! Push-down automata: `initial: stack: [@ I], empty: @` and `Replace a, b // c, d`.

use cribble_approximations::storage::{Alphabet, PushDown, Replace};
use cribble_approximations::{Storage, Symbol, Symbols};

use super::automaton::{Syntax, read_bottom, show_bottom, symbol};
use crate::formats::text::scanner::{Name, Scanner, commas};
use crate::util::error::Result;

/// Symbols up to `close`, which is left to read, with or without commas between them.
fn symbols(scanner: &mut Scanner, alphabet: &mut Alphabet, close: &str) -> Result<Vec<Symbol>> {
    let mut symbols = Vec::new();
    while !scanner.rest().starts_with(close) {
        symbols.push(alphabet.intern(&scanner.symbol_before("//", &format!("a stack symbol or `{close}`"))?));
        scanner.eat(",");
    }
    Ok(symbols)
}

impl Syntax for PushDown {
    type Initial = (Vec<Symbol>, Option<Symbol>);

    fn read_initial(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Self::Initial> {
        if !scanner.key("stack") {
            return Err(scanner.expected("`stack:`"));
        }
        scanner.expect("[")?;
        let mut stack = vec![symbol(scanner, alphabet)?];
        scanner.eat(",");
        stack.extend(symbols(scanner, alphabet, "]")?);
        scanner.expect("]")?;
        Ok((stack, read_bottom(scanner, alphabet)?))
    }

    fn read_instruction(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Replace> {
        if !scanner.keyword("Replace") {
            return Err(scanner.expected("`Replace`"));
        }
        let pops = symbols(scanner, alphabet, "//")?;
        scanner.expect("//")?;
        Ok(Replace::new(pops, symbols(scanner, alphabet, ")")?))
    }

    fn assemble(alphabet: Alphabet, (stack, bottom): Self::Initial) -> Self {
        Self::new(alphabet, stack, bottom)
    }

    fn names(&self) -> &Symbols {
        self.alphabet().names()
    }

    fn show_initial(&self) -> String {
        let stack: Vec<String> =
            self.initial().iter().map(|&symbol| Name(self.names().name(symbol)).to_string()).collect();
        format!("stack: [{}]{}", stack.join(" "), show_bottom(self.names(), self.bottom()))
    }

    fn show_instruction(&self, replace: &Replace) -> String {
        let list = |symbols: &[Symbol]| commas(symbols.iter().map(|&symbol| Name(self.names().name(symbol))));
        format!("Replace {} // {}", list(replace.pops()), list(replace.pushes()))
    }

    fn tops(replace: &Replace) -> [Option<Symbol>; 2] {
        [replace.pops().first().copied(), replace.pushes().last().copied()]
    }
}
