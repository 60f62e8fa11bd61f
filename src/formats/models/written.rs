//! Reading back a text whose format was kept with it.

use std::sync::Arc;

use super::grammar_format::read_settings;
use crate::formats::automata::automaton;
use crate::formats::grammars::{cfg, pmcfg};
use crate::formats::irtg::alto;
use crate::formats::text::decoding::Text;
use crate::irtg::Algebras;
use crate::parser::Model;
use crate::util::error::{Result, bail};

/// The inverse of [`write_model`](super::detection::write_model). The content has no say in the format.
pub fn read_written(extension: &str, content: &str) -> Result<Model> {
    // Not decoded as a file is, which would compose the accents in names.
    let text = Text { name: "<string>".to_owned(), content: content.to_owned() };
    let mut builder = match extension {
        "cfg" => cfg::read(&text)?,
        "pmcfg" => pmcfg::read(&text)?,
        "tsa" => return automaton::read(&text).map(Model::TreeStack),
        "pda" => return automaton::read(&text).map(Model::PushDown),
        "irtg" => return Ok(Model::Irtg(Arc::new(alto::read(&text, &Algebras::default())?))),
        _ => bail!("no model is written as `{extension}`"),
    };
    builder.grammar.settings = read_settings(&text)?;
    builder.build().map(Model::Grammar)
}
