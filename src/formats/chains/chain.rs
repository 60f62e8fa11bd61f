//! Chains as they are named on the command line: `tts,rlb=stts,ptk=5`.

use std::path::Path;

use cribble_approximations::strategy::{Ptk, Rlb, Tts};

use super::classes;
use crate::formats::text::decoding::Text;
use crate::parser::Strategies;
use crate::util::error::{Result, bail};

/// The strategies that `spec` names from fine to coarse, with commas between them, or `none`.
///
/// They are `tts`, `rlb=fanout`, `rlb=stts`, `rlb=base`, `rlb=FILE` for a `.classes` file, and `ptk=HEIGHT`. `auto` gives `None`,
/// which leaves the choice to the parser.
pub fn read_chain(spec: &str) -> Result<Option<Strategies>> {
    read_chain_with(spec, |name| Text::open(Path::new(name)))
}

/// `open` gives the text of a file of classes.
pub(crate) fn read_chain_with(spec: &str, mut open: impl FnMut(&str) -> Result<Text>) -> Result<Option<Strategies>> {
    match spec.trim() {
        "auto" => return Ok(None),
        "none" => return Ok(Some(Strategies::none())),
        _ => {}
    }
    let add = |strategies: Strategies, step: &str| {
        let (name, argument) = step.split_once('=').unwrap_or((step, ""));
        Ok(match (name.trim().to_lowercase().as_str(), argument.trim()) {
            ("tts", "") => strategies.then(Tts),
            ("rlb", "fanout") => strategies.then(Rlb::fan_out()),
            ("rlb", "stts") => strategies.then(Rlb::stts()),
            ("rlb", "base") => strategies.then(Rlb::base()),
            ("rlb", file) => match open(file) {
                Err(_) if !file.contains(['.', '/']) => {
                    bail!("`{step}`: write rlb=fanout, rlb=stts, rlb=base or rlb=FILE.classes")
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
