//! Classes of nonterminals for RLB: `N [A, B]`, and `R *` for all others.

use cribble_approximations::strategy::Classes;

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::{Scanner, each_declaration};
use crate::util::error::Result;

pub(super) fn read(text: &Text) -> Result<Classes> {
    let mut classes = Classes::new();
    each_declaration(text, |scanner, _| {
        let class = scanner.name("the name of a class")?;
        let mut member = |scanner: &mut Scanner| {
            let start = *scanner;
            let earlier = if scanner.keyword("*") {
                classes.set_rest(&class)
            } else {
                classes.insert(&scanner.symbol("a nonterminal")?, &class)
            };
            match earlier.filter(|earlier| *earlier != class) {
                Some(earlier) => Err(start.error(format!("this is in the class `{earlier}` already"))),
                None => Ok(()),
            }
        };
        if scanner.rest().starts_with('*') { member(scanner) } else { scanner.loose_list(["[", "]"], member) }
    })?;
    Ok(classes)
}
