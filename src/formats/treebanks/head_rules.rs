//! Head rules as rparse and disco-dop have them: `NP right-to-left NN NE`.

use std::path::Path;

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::Scanner;
use crate::treebank::HeadRules;
use crate::util::error::Result;

/// Reads a file of head rules.
pub fn read_head_rules(path: impl AsRef<Path>) -> Result<HeadRules> {
    let mut rules = HeadRules::default();
    Text::open(path.as_ref())?.each_line(|line, _| {
        let mut scanner = Scanner::new(line);
        if !scanner.eat("%") {
            let (phrase, start) = (scanner.field(), scanner);
            let from_left = match scanner.field().to_lowercase().as_str() {
                "left-to-right" | "left" => true,
                "right-to-left" | "right" => false,
                _ => return Err(start.expected("`left-to-right` or `right-to-left`")),
            };
            rules.add(phrase, from_left, scanner.rest().split_whitespace().take_while(|label| !label.starts_with('%')));
        }
        Ok(())
    })?;
    Ok(rules)
}
