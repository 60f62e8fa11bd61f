//! Tree-stack automata: rustomata's `Push`, `Up` and `Down`, and the `Enter` and `Pop` that grammars compile to.

use cribble_approximations::storage::{Alphabet, Task, TreeInstruction, TreeStack};
use cribble_approximations::{Symbol, Symbols};

use super::automaton::{Syntax, read_bottom, show_bottom, symbol};
use crate::formats::text::scanner::{Name, Scanner, commas};
use crate::util::error::Result;

/// Reads `[A 0, B 1]`: symbols, each with the child in which it is carried out.
fn read_agenda(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Vec<Task>> {
    let mut agenda = Vec::new();
    scanner.list(["[", "]"], |scanner| {
        agenda.push(Task::new(symbol(scanner, alphabet)?, scanner.number("a child's number")?));
        Ok(())
    })?;
    Ok(agenda)
}

fn show_agenda(names: &Symbols, agenda: &[Task]) -> String {
    format!("[{}]", commas(agenda.iter().map(|task| format!("{} {}", Name(names.name(task.symbol)), task.child))))
}

impl Syntax for TreeStack {
    type Initial = (Vec<Task>, Option<Symbol>);

    fn read_initial(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<Self::Initial> {
        let agenda = match scanner.rest().starts_with('[') {
            true => read_agenda(scanner, alphabet)?,
            false => vec![Task::new(symbol(scanner, alphabet)?, 0)],
        };
        Ok((agenda, read_bottom(scanner, alphabet)?))
    }

    fn read_instruction(scanner: &mut Scanner, alphabet: &mut Alphabet) -> Result<TreeInstruction> {
        let Some(kind) = ["Push", "Up", "Down", "Enter", "Pop"].into_iter().find(|kind| scanner.keyword(kind)) else {
            return Err(scanner.expected("`Push`, `Up`, `Down`, `Enter` or `Pop`"));
        };
        let child = if matches!(kind, "Push" | "Up") { scanner.number("a child's number")? } else { 0 };
        let current = symbol(scanner, alphabet)?;
        let mut next = || symbol(scanner, alphabet);
        Ok(match kind {
            "Push" => TreeInstruction::Push { child, current, new: next()? },
            "Up" => TreeInstruction::Up { child, current, old: next()?, new: next()? },
            "Down" => TreeInstruction::Down { current, old: next()?, new: next()? },
            "Enter" => TreeInstruction::Enter {
                current,
                mark: scanner.number("a mark")?,
                agenda: read_agenda(scanner, alphabet)?.into(),
            },
            _ => TreeInstruction::Pop { current },
        })
    }

    fn assemble(alphabet: Alphabet, (agenda, bottom): Self::Initial) -> Self {
        Self::new(alphabet, agenda, bottom)
    }

    fn names(&self) -> &Symbols {
        self.alphabet().names()
    }

    fn show_initial(&self) -> String {
        let agenda = match self.initial_agenda() {
            [only] if only.child == 0 => Name(self.names().name(only.symbol)).to_string(),
            agenda => show_agenda(self.names(), agenda),
        };
        agenda + &show_bottom(self.names(), self.bottom())
    }

    fn show_instruction(&self, instruction: &TreeInstruction) -> String {
        let name = |symbol: &Symbol| Name(self.names().name(*symbol));
        let current = name(&instruction.current());
        match instruction {
            TreeInstruction::Push { child, new, .. } => format!("Push {child} {current} {}", name(new)),
            TreeInstruction::Up { child, old, new, .. } => format!("Up {child} {current} {} {}", name(old), name(new)),
            TreeInstruction::Down { old, new, .. } => format!("Down {current} {} {}", name(old), name(new)),
            TreeInstruction::Enter { mark, agenda, .. } => {
                format!("Enter {current} {mark} {}", show_agenda(self.names(), agenda))
            }
            _ => format!("Pop {current}"),
        }
    }

    fn tops(instruction: &TreeInstruction) -> [Option<Symbol>; 2] {
        let after = match instruction {
            TreeInstruction::Push { new, .. } | TreeInstruction::Up { new, .. } | TreeInstruction::Down { new, .. } => {
                Some(*new)
            }
            TreeInstruction::Enter { agenda, .. } => agenda.last().map(|task| task.symbol),
            _ => None,
        };
        [Some(instruction.current()), after]
    }
}
