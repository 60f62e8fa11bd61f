//! A model as text whose format is kept with it.

use std::sync::Arc;

use super::grammar_format::{GrammarFormat as Format, read_settings};
use crate::formats::automata::automaton;
use crate::formats::grammars::{cfg, pmcfg};
use crate::formats::irtg::alto;
use crate::formats::text::lines::Text;
use crate::irtg::Algebras;
use crate::parser::Model;
use crate::util::error::{Result, bail};

/// The inverse of [`write_model`]. The content has no say in the format.
pub(super) fn read_written(extension: &str, content: &str) -> Result<Model> {
    // Not decoded as a file is, which would compose the accents in names.
    let text = Text { name: "<string>".to_owned(), content: content.to_owned() };
    let mut builder = match extension {
        "cfg" => cfg::read(&text)?,
        "pmcfg" => pmcfg::read(&text)?,
        "tsa" => return automaton::read(&text).map(Model::TreeStack),
        "pda" => return automaton::read(&text).map(Model::PushDown),
        "irtg" => return Ok(Model::Irtg(Arc::new(alto::read(&text, &Algebras::default(), false)?))),
        _ => bail!("no model is written as `{extension}`"),
    };
    builder.grammar.settings = read_settings(&text)?;
    builder.build().map(Model::Grammar)
}

/// The extension and the text of a file that is read as the same model.
pub fn write_model(model: &Model) -> Result<(&'static str, String)> {
    Ok(match model {
        Model::Grammar(grammar) if grammar.is_context_free() => ("cfg", Format::Cfg.write(grammar)?),
        Model::Grammar(grammar) => ("pmcfg", Format::Pmcfg.write(grammar)?),
        Model::TreeStack(fine) => ("tsa", automaton::text(fine)),
        Model::PushDown(fine) => ("pda", automaton::text(fine)),
        Model::Irtg(irtg) => ("irtg", alto::write_irtg(irtg)?),
        Model::OtherAutomaton(_) => bail!("only push-down and tree-stack automata have a file format"),
        Model::Latent(_) => bail!("a model of several grammars has no text; save it as a .cribble file"),
        Model::Ltag(_) => bail!("an LTAG has no single file; convert it to an MCFG"),
    })
}
