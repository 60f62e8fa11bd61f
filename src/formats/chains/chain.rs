//! Chains as they are named on the command line: `tts,rlb=stts,ptk=5`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use cribble_approximations::strategy::{Ptk, Rlb, Tts};

use super::classes;
use crate::formats::text::lines::Text;
use crate::formats::text::source::Source;
use crate::parser::Strategies;
use crate::util::error::{Result, bail};

/// The strategies that `spec` names from fine to coarse, with commas between them, or `none`.
///
/// They are `tts`, `rlb=fanout`, `rlb=stts`, `rlb=base`, `rlb=round-K`, `rlb=unsplit`, `rlb=FILE` for a `.classes` file, and `ptk=HEIGHT`. `auto` gives `None`,
/// which leaves the choice to the parser.
pub fn read_chain(spec: &str) -> Result<Option<Strategies>> {
    ClassFiles::default().read_chain(spec, |name| name.into())
}

/// The content of the `.classes` files that chains name, so that those can be read again where the files are not.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ClassFiles(pub BTreeMap<String, String>);

impl ClassFiles {
    /// As [`read_chain`]. A file that it lacks is read from where `locate` says, and added.
    pub fn read_chain(&mut self, spec: &str, locate: impl Fn(&str) -> Source) -> Result<Option<Strategies>> {
        read_chain_with(spec, |name| match self.0.get(name) {
            Some(content) => Text::of_text(name, content),
            None => Text::open(&locate(name)).inspect(|text| _ = self.0.insert(name.to_owned(), text.content.clone())),
        })
    }
}

/// `open` gives the text of a file of classes.
fn read_chain_with(spec: &str, mut open: impl FnMut(&str) -> Result<Text>) -> Result<Option<Strategies>> {
    match spec.trim() {
        "auto" => return Ok(None),
        "none" => return Ok(Some(Strategies::none())),
        _ => {}
    }
    let add = |strategies: Strategies, step: &str| {
        let (name, argument) = step.split_once('=').unwrap_or((step, ""));
        let rounds = argument.trim().strip_prefix("round-").and_then(|number| number.parse().ok());
        Ok(match (name.trim().to_lowercase().as_str(), argument.trim()) {
            ("tts", "") => strategies.then(Tts),
            ("rlb", "fanout") => strategies.then(Rlb::fan_out()),
            ("rlb", "stts") => strategies.then(Rlb::stts()),
            ("rlb", "base") => strategies.then(Rlb::base()),
            ("rlb", "unsplit") => strategies.then_round(0),
            ("rlb", _) if rounds.is_some() => strategies.then_round(rounds.unwrap_or(0)),
            ("rlb", file) => match open(file) {
                Err(_) if !file.contains(['.', '/']) => {
                    bail!(
                        "`{step}`: write rlb=fanout, rlb=stts, rlb=base, rlb=round-K, rlb=unsplit or rlb=FILE.classes"
                    )
                }
                text => strategies.then(Rlb::classes(file, classes::read(&text?)?)),
            },
            ("ptk", height) => match height.parse() {
                Ok(height @ 1..) => strategies.then(Ptk::new(height)),
                _ => bail!("`{step}`: write the height of the stack, at least 1, as in ptk=5"),
            },
            _ => bail!("`{step}` is not a strategy: a chain is `auto`, `none`, or a list such as `tts,rlb=stts,ptk=5`"),
        })
    };
    spec.split(',').try_fold(Strategies::none(), add).map(Some)
}
