//! Saving and loading ready parsers.

use std::path::Path;

use super::detection::{Opened, ReadOptions};
use super::grammar_format::GrammarFormat;
use super::trained;
use super::written::write_model;
use crate::formats::chains::chain::ClassFiles;
use crate::formats::compiled::conventions;
use crate::formats::compiled::frame::{self, CompiledFile, Recipe};
use crate::formats::grammars::rules::lexicon_paths;
use crate::formats::irtg::alto::write_irtg;
use crate::formats::ltag::weights;
use crate::formats::text::atomic::Unwritten;
use crate::formats::text::source::{Encoding, extension};
use crate::parser::{Ability, Model, Parser, Strategies};
use crate::util::error::{Result, bail};

/// Saves a parser for `model` that starts at once and has a tuned split. That takes some seconds for a large grammar.
///
/// `chain` is as for [`read_chain`](crate::formats::read_chain). The file holds all that the parser needs, and is replaced whole or
/// not at all.
pub fn compile(model: impl Into<Model>, chain: &str, path: impl AsRef<Path>) -> Result<()> {
    compiled(model.into(), chain, &Encoding::default(), path.as_ref())?.write()
}

/// The file that [`compile`] writes. The `encoding` is that of the files that the chain names.
pub fn compiled(model: Model, chain: &str, encoding: &Encoding, path: &Path) -> Result<Unwritten> {
    Ok(Unwritten(vec![(path.to_owned(), compiled_file(model, chain, encoding)?)]))
}

/// A model's files in a `format`. Without one the extension decides, where `.cribble` compiles, and else it is pmcfg.
/// An IRTG is written as one. An LTAG gets two tables, or under `.lex` just the lexicon with its weights.
pub fn saved(model: &Model, format: Option<GrammarFormat>, path: &Path) -> Result<Unwritten> {
    match model {
        _ if format.is_none() && extension(path) == "cribble" => {
            compiled(model.clone(), "auto", &Encoding::default(), path)
        }
        Model::Grammar(grammar) => {
            format.or(GrammarFormat::of_path(path)).unwrap_or(GrammarFormat::Pmcfg).files(grammar, path)
        }
        Model::Latent(_) => bail!("a model of several grammars is saved as a .cribble file"),
        Model::Ltag(ltag) if format.is_none() => {
            let lexicon = weights::lexicon(ltag).into_bytes();
            let [beside, _] = lexicon_paths(path);
            Ok(Unwritten(match extension(path).as_str() {
                "lex" => vec![(path.to_owned(), lexicon)],
                _ => vec![(beside, lexicon), (path.to_owned(), weights::skeletons(ltag)?.into_bytes())],
            }))
        }
        _ => Ok(Unwritten(vec![(
            path.to_owned(),
            text_of(model, format.or(GrammarFormat::of_path(path)))?.into_bytes(),
        )])),
    }
}

/// A model as one text in a `format`, or else in its own. That of an LTAG is its lexicon.
pub(crate) fn text_of(model: &Model, format: Option<GrammarFormat>) -> Result<String> {
    match (model, format) {
        (Model::Grammar(grammar), _) => format.unwrap_or(GrammarFormat::Pmcfg).write(grammar),
        (Model::Irtg(irtg), None | Some(GrammarFormat::Irtg)) => write_irtg(irtg),
        (Model::Irtg(_), _) => bail!("an IRTG can only be written as an IRTG"),
        (Model::Ltag(ltag), None) => Ok(weights::lexicon(ltag)),
        _ => bail!("only a context-free or multiple context-free grammar is saved in another format"),
    }
}

fn compiled_file(model: Model, chain: &str, encoding: &Encoding) -> Result<Vec<u8>> {
    model.require(Ability::Compile)?;
    let mut files = ClassFiles::default();
    let (strategies, ClassFiles(classes)) = (files.read_chain(chain, |name| encoding.of(name))?, files);
    if let Model::Latent(latent) = &model {
        // Its unsplit grammar is too small to gain from tables, but the chain must fit it.
        Parser::builder(model.clone()).chain(strategies).build()?;
        return trained::file_of(latent, Recipe { format: String::new(), chain: chain.to_owned(), classes });
    }
    let (format, text) = write_model(&model)?;
    let conventions = if let Model::Grammar(grammar) = &model { conventions::write(grammar) } else { None };
    // From the text, so that the tables are the same as those that a later release makes.
    let (mut model, mut split) =
        (ReadOptions::new().read_str(&format!("the compiled grammar.{format}"), &text)?, Vec::new());
    if let Model::Grammar(grammar) = &mut model {
        split = Parser::new(grammar.clone())?.tuned_split().unwrap_or_default();
        grammar.split.clone_from(&split);
    }
    let tables = Parser::builder(model).chain(strategies).build()?.tables();
    let recipe = Recipe { format: format.to_owned(), chain: chain.to_owned(), classes };
    frame::parser_file(&recipe, &text, &split, &tables, conventions.as_deref())
}

/// The parser in a compiled file, or the default parser for a file in any other format.
pub fn load_parser(path: impl AsRef<Path>) -> Result<Parser> {
    match ReadOptions::new().open(path.as_ref())? {
        Opened::Compiled(file) => file.parser(),
        Opened::Model(model) => Parser::new(model),
    }
}

impl CompiledFile {
    fn strategies(&self) -> Result<Option<Strategies>> {
        // A name that the file has no content for is no path to follow.
        ClassFiles(self.recipe.classes.clone())
            .read_chain(&self.recipe.chain, |_| "".into())
            .map_err(|error| error.in_file(&self.name))
    }

    /// The stored chain, if its `model` has any use for one.
    pub fn strategies_for(&self, model: &Model) -> Result<Option<Strategies>> {
        Ok(self.strategies()?.filter(|_| model.require(Ability::Chain).is_ok()))
    }

    pub fn parser(&self) -> Result<Parser> {
        let strategies = self.strategies()?;
        match self.tables().map(|tables| Parser::from_tables(tables, strategies)) {
            Some(Some(parser)) => return Ok(parser),
            Some(None) => {}
            None if !self.may_have_tables() => {}
            None => log::info!("{} is from another version; compile it again for a faster start", self.name),
        }
        let model = ReadOptions::new().unpack(self)?;
        let strategies = self.strategies_for(&model)?;
        Parser::builder(model).chain(strategies).build()
    }
}
