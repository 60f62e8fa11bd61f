//! EVALB's parameter files: a keyword and its values on each line.

use crate::formats::text::lines::Text;
use crate::formats::text::scanner::Scanner;
use crate::formats::text::source::Source;
use crate::treebank::evaluation::parameters::{Parameters, penn_spelling};
use crate::util::error::Result;
use crate::util::escape::unescape;

/// Reads an EVALB parameter file, with disco-dop's additions. Logs a warning for each key that it ignores.
pub fn read_parameters(file: impl Into<Source>) -> Result<Parameters> {
    let mut parameters = Parameters::bare();
    let text = Text::open(&file.into())?;
    if text.content.trim().is_empty() {
        log::warn!("{}: the file is empty, so all brackets and words count", text.name);
    }
    text.each_line(|line, number| {
        let ignore = |key: &str, reason: &str| log::warn!("{}:{number}: {key} is ignored: {reason}", text.name);
        let mut scanner = Scanner::new(line);
        let start = scanner;
        let name = |scanner: &mut Scanner| match scanner.field() {
            "" => Err(scanner.expected("a label or word")),
            name => Ok(unescape(name, false).into_owned()),
        };
        match scanner.field() {
            comment if comment.starts_with('#') => return Ok(()),
            key @ ("DEBUG" | "TED" | "DEP" | "LA") => {
                if scanner.field() != "0" {
                    ignore(key, "only the totals of brackets and tags are given");
                }
                return Ok(());
            }
            "MAX_ERROR" => parameters.max_errors = scanner.number("a number of sentences")? as usize,
            "QUOTE_LABEL" => _ = parameters.quote_labels.insert(name(&mut scanner)?),
            "CUTOFF_LEN" => parameters.cutoff = scanner.number("a length")? as usize,
            "LABELED" => parameters.labeled = scanner.number("0 or 1")? > 0,
            "DISC_ONLY" => parameters.discontinuous_only = scanner.number("0 or 1")? > 0,
            "DELETE_ROOT_PRETERMS" => parameters.delete_root_tags = scanner.number("0 or 1")? > 0,
            "DELETE_LABEL" => _ = parameters.deleted_labels.insert(name(&mut scanner)?),
            "DELETE_WORD" => _ = parameters.deleted_words.insert(name(&mut scanner)?),
            "DELETE_LABEL_FOR_LENGTH" => _ = parameters.unmeasured_labels.insert(name(&mut scanner)?),
            "EQ_LABEL" => parameters.equal_labels.insert([name(&mut scanner)?, name(&mut scanner)?]),
            "EQ_WORD" => {
                let words = [name(&mut scanner)?, name(&mut scanner)?];
                parameters.equal_words.insert(words.map(|word| penn_spelling(&word)));
            }
            _ => return Err(start.expected("a keyword such as DELETE_LABEL")),
        }
        if scanner.rest().is_empty() || scanner.eat("#") {
            Ok(())
        } else {
            Err(scanner.expected("the end of the line"))
        }
    })?;
    Ok(parameters)
}
