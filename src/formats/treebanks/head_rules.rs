//! Head rules as disco-dop has them: `NP right-to-left NN NE`, `NP rightdis NN NNS` and `NX like NP`.

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::formats::text::source::Source;
use crate::treebank::HeadRules;
use crate::treebank::heads::Priority;
use crate::util::error::Result;

/// Reads a file of head rules. As in disco-dop, a rule without labels has no effect.
pub fn read_head_rules(file: impl Into<Source>) -> Result<HeadRules> {
    let mut rules = HeadRules::default();
    let text = Text::open(&file.into())?;
    if text.content.trim().is_empty() {
        log::warn!("{}: the file is empty, so there are no head rules", text.name);
    }
    text.each_line(|line, _| read_rule(line, &mut rules))?;
    Ok(rules)
}

fn read_rule(line: &str, rules: &mut HeadRules) -> Result<()> {
    let mut scanner = Scanner::new(line);
    if scanner.eat("%") {
        return Ok(());
    }
    let phrase = scanner.field();
    let at_direction = scanner;
    let direction = scanner.field().to_lowercase();
    let labels: Vec<&str> = scanner.rest().split_whitespace().take_while(|label| !label.starts_with('%')).collect();
    let (from_left, priority) = match direction.as_str() {
        "left-to-right" | "left" => (true, Priority::Label),
        "right-to-left" | "right" => (false, Priority::Label),
        "leftdis" => (true, Priority::Position),
        "rightdis" => (false, Priority::Position),
        "like" => {
            return match labels[..] {
                [model] if rules.add_like(phrase, model) => Ok(()),
                _ => Err(scanner.expected("one label that has rules further up")),
            };
        }
        _ => {
            return Err(at_direction.expected("`left-to-right` or `right-to-left`, `leftdis`, `rightdis` or `like`"));
        }
    };
    if labels.is_empty() {
        rules.declare(phrase);
    } else {
        rules.add_by(priority, phrase, from_left, labels);
    }
    Ok(())
}
