//! EVALB's parameter files: a keyword and its values on each line.

use std::path::Path;

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::Scanner;
use crate::treebank::Parameters;
use crate::util::error::Result;
use crate::util::escape::unescape;

/// Reads an EVALB parameter file, with disco-dop's additions.
pub fn read_parameters(path: impl AsRef<Path>) -> Result<Parameters> {
    let mut parameters = Parameters::bare();
    Text::open(path.as_ref())?.each_line(|line, _| {
        let mut scanner = Scanner::new(line);
        let start = scanner;
        let name = |scanner: &mut Scanner| match scanner.field() {
            "" => Err(scanner.expected("a label or word")),
            name => Ok(unescape(name, true).into_owned()),
        };
        match scanner.field() {
            comment if comment.starts_with('#') => return Ok(()),
            // These only change what other programs print.
            "DEBUG" | "MAX_ERROR" | "TED" | "DEP" | "LA" | "QUOTE_LABEL" => return Ok(()),
            "CUTOFF_LEN" => parameters.cutoff = scanner.number("a length")? as usize,
            "LABELED" => parameters.labeled = scanner.number("0 or 1")? > 0,
            "DISC_ONLY" => parameters.discontinuous_only = scanner.number("0 or 1")? > 0,
            "DELETE_ROOT_PRETERMS" => parameters.delete_root_tags = scanner.number("0 or 1")? > 0,
            "DELETE_LABEL" => _ = parameters.deleted_labels.insert(name(&mut scanner)?),
            "DELETE_WORD" => _ = parameters.deleted_words.insert(name(&mut scanner)?),
            "DELETE_LABEL_FOR_LENGTH" => _ = parameters.unmeasured_labels.insert(name(&mut scanner)?),
            keyword @ ("EQ_LABEL" | "EQ_WORD") => {
                let equal =
                    if keyword == "EQ_LABEL" { &mut parameters.equal_labels } else { &mut parameters.equal_words };
                let [kept, merged] =
                    [name(&mut scanner)?, name(&mut scanner)?].map(|name| equal.get(&name).cloned().unwrap_or(name));
                equal.values_mut().filter(|class| **class == merged).for_each(|class| class.clone_from(&kept));
                equal.insert(merged, kept);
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
