//! Saving and loading ready parsers.

use std::collections::BTreeMap;
use std::path::Path;

use super::detection::{Opened, ReadOptions, write_model};
use super::trained;
use crate::formats::chains::chain::read_chain_with;
use crate::formats::compiled::frame::{self, CompiledFile, Recipe};
use crate::formats::text::decoding::Text;
use crate::parser::{Model, Parser, ParserBuilder, Strategies};
use crate::util::error::{Result, bail};

/// Saves a parser for `model` that starts at once and has a tuned split. That takes some seconds for a large grammar.
///
/// `chain` is as for [`read_chain`](crate::formats::read_chain). The file holds all that the parser needs, and is replaced whole or
/// not at all.
pub fn compile(model: impl Into<Model>, chain: &str, path: impl AsRef<Path>) -> Result<()> {
    prepare_compile(model.into(), chain)?(path.as_ref())
}

/// The slow part of [`compile`], which writes nothing. The function that it returns writes the file.
pub fn prepare_compile(model: Model, chain: &str) -> Result<impl FnOnce(&Path) -> Result<()> + Send + use<>> {
    let bytes = compiled_file(model, chain)?;
    Ok(move |path: &Path| frame::save(path, &bytes))
}

fn compiled_file(model: Model, chain: &str) -> Result<Vec<u8>> {
    let mut classes = BTreeMap::new();
    let strategies = read_chain_with(chain, |name| {
        Text::open(Path::new(name)).inspect(|text| _ = classes.insert(name.to_owned(), text.content.clone()))
    })?;
    if matches!(model, Model::Ltag(_)) {
        bail!("an LTAG builds its automata as words come up, and is not compiled");
    } else if let Model::Latent(latent) = &model {
        // Its unsplit grammar is too small to gain from tables, but the chain must fit it.
        strategies.into_iter().fold(Parser::builder(latent.base().clone()), ParserBuilder::chain).build()?;
        return trained::file_of(latent, Recipe { format: String::new(), chain: chain.to_owned(), classes });
    }
    let (format, text) = write_model(&model)?;
    // From the text, so that the tables are the same as those that a later release makes.
    let (mut model, mut split) =
        (ReadOptions::new().read_str(&format!("the compiled grammar.{format}"), &text)?, Vec::new());
    if let Model::Grammar(grammar) = &mut model {
        split = Parser::new(grammar.clone())?.tuned_split().unwrap_or_default();
        grammar.split.clone_from(&split);
    }
    let tables = match model {
        Model::Irtg(_) if strategies.is_none() => Vec::new(),
        model => strategies.into_iter().fold(Parser::builder(model), ParserBuilder::chain).build()?.tables(),
    };
    let recipe = Recipe { format: format.to_owned(), chain: chain.to_owned(), classes };
    frame::parser_file(&recipe, &text, &split, &tables)
}

/// The parser in a compiled file, or the default parser for a file in any other format.
pub fn load_parser(path: impl AsRef<Path>) -> Result<Parser> {
    match ReadOptions::new().open(path.as_ref())? {
        Opened::Compiled(file) => file.parser(),
        Opened::Model(model) => Parser::new(model),
    }
}

impl CompiledFile {
    pub fn is_irtg(&self) -> bool {
        self.recipe.format == "irtg"
    }

    pub fn strategies(&self) -> Result<Option<Strategies>> {
        let stored = |name: &str| {
            Text::from_bytes(name, self.recipe.classes.get(name).map_or(&[], |content| content.as_bytes()))
        };
        read_chain_with(&self.recipe.chain, stored).map_err(|error| error.in_file(&self.name))
    }

    pub fn parser(&self) -> Result<Parser> {
        let strategies = self.strategies()?;
        match self.tables().map(|tables| Parser::from_tables(tables, strategies.clone())) {
            Some(Some(parser)) => return Ok(parser),
            Some(None) => {}
            None if self.latent_part().is_some() => {}
            None => log::info!("{} is from another version; compile it again for a faster start", self.name),
        }
        strategies.into_iter().fold(Parser::builder(ReadOptions::new().unpack(self)?), ParserBuilder::chain).build()
    }
}
