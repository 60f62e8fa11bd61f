//! Saving and loading trained models.

use std::path::Path;

use super::grammar_format::GrammarFormat;
use super::written::read_written;
use crate::formats::compiled::frame::{self, CompiledFile, Recipe};
use crate::formats::compiled::{conventions, trained};
use crate::formats::text::atomic::Unwritten;
use crate::latent::LatentModel;
use crate::parser::Model;
use crate::util::error::{Result, bail};

/// The format of the unsplit grammar's text.
const BASE_FORMAT: &str = "pmcfg";

/// Saves a trained model as a `.cribble` file, which is replaced whole or not at all. [`read_model`](super::detection::read_model)
/// and [`load_parser`](super::ready::load_parser) read it.
pub fn save_trained(model: &LatentModel, path: impl AsRef<Path>) -> Result<()> {
    Unwritten(vec![(path.as_ref().to_owned(), write_trained(model)?)]).write()
}

/// The content of a trained model's file.
pub(crate) fn write_trained(model: &LatentModel) -> Result<Vec<u8>> {
    file_of(model, Recipe { format: String::new(), chain: "auto".to_owned(), classes: Default::default() })
}

pub(super) fn file_of(model: &LatentModel, recipe: Recipe) -> Result<Vec<u8>> {
    let recipe = Recipe { format: BASE_FORMAT.to_owned(), ..recipe };
    frame::trained_file(
        &recipe,
        &GrammarFormat::Pmcfg.write(model.base())?,
        &trained::write(model),
        conventions::write(model.base()).as_deref(),
    )
}

impl CompiledFile {
    pub(super) fn trained_model(&self) -> Result<LatentModel> {
        let read = || match (self.latent_part(), self.recipe.format.as_str()) {
            (Some(bytes), BASE_FORMAT) => match read_written(BASE_FORMAT, &self.verbatim_text()?)? {
                Model::Grammar(mut base) => {
                    base.conventions = self.conventions()?;
                    trained::read(base, bytes)
                }
                _ => unreachable!("the format is a grammar's"),
            },
            _ => bail!("this is no trained model"),
        };
        read().map_err(|error| error.in_file(&self.name))
    }
}
