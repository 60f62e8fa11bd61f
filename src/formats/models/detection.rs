//! Telling the formats of grammars and automata apart.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::grammar_format::{GrammarFormat as Format, SETTINGS, read_settings};
use crate::formats::automata::automaton;
use crate::formats::compiled::frame::{CompiledFile, SIGNATURE};
use crate::formats::grammars::{ccpc, cfg, exchange, johnson, nltk, pmcfg, readable, rules};
use crate::formats::irtg::{alto, hrg};
use crate::formats::ltag::{skeletons, tulipac, xtag};
use crate::formats::text::lines::{Lines, Text};
use crate::formats::text::scanner::Scanner;
use crate::formats::text::source::{Encoding, Source, extension};
use crate::grammar::GrammarBuilder;
use crate::irtg::{Algebras, Irtg};
use crate::ltag::Ltag;
use crate::ltag::lexicon::Lexicon;
use crate::ltag::tree::{Constituent, ElementaryTree};
use crate::parser::Model;
use crate::util::error::{Error, Result, bail};

/// How to read a grammar.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    start: Option<String>,
    lexicon: Option<PathBuf>,
    normalize: bool,
    ignores_features: bool,
    algebras: Algebras,
    encoding: Encoding,
}

#[allow(clippy::large_enum_variant, reason = "there is one for each file")]
pub(crate) enum Opened {
    Model(Model),
    Compiled(CompiledFile),
}

/// The lines that are neither blank nor comments.
fn declarations(text: &Text) -> impl Iterator<Item = &str> {
    text.content.lines().map(str::trim_start).filter(|line| !line.is_empty() && !line.starts_with(['%', '#']))
}

/// What follows the arrow, if the line starts with a symbol and an arrow.
fn rule_body(line: &str) -> Option<Scanner<'_>> {
    let mut scanner = Scanner::new(line);
    (scanner.symbol("a nonterminal").is_ok() && (scanner.eat("=>") || scanner.arrow().is_ok())).then_some(scanner)
}

/// The format that the first rule or transition is in, if that is plain to see.
fn sniff(text: &Text) -> Option<Format> {
    let mut has_initial = false;
    for line in declarations(text).take(1000) {
        let mut scanner = Scanner::new(line);
        let body = rule_body(line);
        if body.is_some() {
            // A nonterminal may have the name of any keyword.
        } else if exchange::is_rule(line) && !line.starts_with("initial:") {
            return Some(Format::Exchange);
        } else if scanner.key("initial") {
            has_initial = true;
            continue;
        } else if scanner.keyword("interpretation") && line.contains(':') {
            return Some(Format::Irtg);
        } else if scanner.keyword("Transition") && scanner.peek() == Some('[') {
            // A terminal may hold brackets. Faults are for the reader to report.
            _ = scanner.loose_list(["[", "]"], |scanner| scanner.symbol("a terminal").map(drop));
            let instruction = scanner.rest().split_once('(')?.1.trim_start();
            return Some(if instruction.starts_with("Replace") { Format::Pda } else { Format::Tsa });
        }
        let after_any_arrow =
            || line.split_once('→').or_else(|| line.split_once("->")).map(|(_, body)| Scanner::new(body));
        let Some(mut body) = body.or_else(after_any_arrow) else { continue };
        match (body.eat("["), body.rest().chars().next()) {
            (true, Some('[')) => return Some(Format::Pmcfg),
            (true, Some('"')) => return Some(Format::Readable),
            (true, Some('T' | 'N')) => return Some(Format::Cfg),
            (true, Some(']')) => {}
            _ if text.content.lines().any(exchange::is_rule) => return Some(Format::Exchange),
            _ => return (!has_initial).then_some(Format::Nltk),
        }
    }
    None
}

impl ReadOptions {
    /// The file's own start symbols and weights.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes this the only start symbol.
    #[must_use]
    pub fn start(self, symbol: &str) -> Self {
        Self { start: Some(symbol.to_owned()), ..self }
    }

    /// Names the lexicon of a `.rules` file or a table of skeletons, if it is not the `.lex` file beside it. For
    /// another LTAG, names a lexicon with its weights.
    #[must_use]
    pub fn lexicon(self, path: impl Into<PathBuf>) -> Self {
        Self { lexicon: Some(path.into()), ..self }
    }

    /// Whether to divide each rule's weight by the total of its left-hand side.
    #[must_use]
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize, ..self }
    }

    /// Whether to take just the skeleton of a grammar with feature structures, which accepts more.
    #[must_use]
    pub fn ignore_features(self, ignores_features: bool) -> Self {
        Self { ignores_features, ..self }
    }

    /// The encoding of the files. One with the arrow `→` or an extraction's settings is in UTF-8 in any case.
    #[must_use]
    pub fn encoding(self, encoding: &Encoding) -> Self {
        Self { encoding: encoding.clone(), ..self }
    }

    /// The algebras that an IRTG may name.
    #[must_use]
    pub fn algebras(self, algebras: Algebras) -> Self {
        Self { algebras, ..self }
    }

    /// Reads an IRTG. A context-free or multiple context-free grammar becomes one with the interpretation `string`.
    pub fn read_irtg(&self, path: impl AsRef<Path>) -> Result<Arc<Irtg>> {
        match self.read(&path)? {
            Model::Irtg(irtg) => Ok(irtg),
            Model::Grammar(grammar) => Ok(Arc::new(Irtg::from(&grammar))),
            _ => Err(Error::new("this is neither an IRTG nor a multiple context-free grammar")
                .in_file(path.as_ref().display())),
        }
    }

    /// Reads a grammar or automaton. Its format is told by extension and content; it may be gzipped.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        match self.open(path.as_ref())? {
            Opened::Model(model) => Ok(model),
            Opened::Compiled(file) => self.unpack(&file),
        }
    }

    pub(crate) fn open(&self, path: &Path) -> Result<Opened> {
        if path.is_dir() {
            return xtag::read(path, &self.encoding, !self.ignores_features)
                .and_then(|parts| self.finish_ltag(parts, false))
                .map(Opened::Model)
                .map_err(|error| error.in_file(path.display()));
        }
        let source = self.encoding.of(path);
        let (name, mut reader) = (source.name(), source.bytes()?);
        let start = reader.fill_buf().map_err(|error| Error::from(error).in_file(&name))?;
        // A grammar's text may have been saved under that extension too.
        let is_damaged = extension(path) == "cribble" && (start.len() < SIGNATURE.len() || start.contains(&0));
        if !start.starts_with(&SIGNATURE[..2]) && !is_damaged {
            let is_own = ["→", SETTINGS].iter().any(|mark| memchr::memmem::find(start, mark.as_bytes()).is_some());
            let lines = Lines::new(name, reader, source.named_encoding().filter(|_| !is_own))?;
            return self.read_text(&Text::read(lines)?, path).map(Opened::Model);
        }
        let mut bytes =
            Vec::with_capacity(std::fs::metadata(path).map_or(0, |metadata| metadata.len().min(1 << 30) as usize + 1));
        let file = reader
            .take(8 << 30)
            .read_to_end(&mut bytes)
            .map_err(Error::from)
            .and_then(|_| CompiledFile::new(name.clone(), bytes));
        file.map(Opened::Compiled).map_err(|error| error.in_file(name))
    }

    /// The model in a compiled file, with its tuned split.
    pub(crate) fn unpack(&self, file: &CompiledFile) -> Result<Model> {
        if file.latent_part().is_some() {
            return match file.trained_model()?.into() {
                model if self.is_plain() => Ok(model),
                Model::Grammar(grammar) if self.lexicon.is_none() => self.finish(grammar.to_builder(), Format::Pmcfg),
                _ => Err(Error::new("--start, --lexicon and --normalize are not for this trained model")),
            }
            .map_err(|error| error.in_file(&file.name));
        }
        let mut model = self.read_text(
            &file.text()?,
            &Path::new("model").with_extension(file.recipe.format.replace(['/', '\\'], "")),
        )?;
        if let Model::Grammar(grammar) = &mut model {
            (grammar.split, grammar.conventions) = (file.split(), file.conventions()?);
        }
        Ok(model)
    }

    /// Whether a model is taken as its file has it.
    pub(crate) fn is_plain(&self) -> bool {
        self.start.is_none() && self.lexicon.is_none() && !self.normalize
    }

    /// Reads a grammar or automaton from `content`, as if that were in a file called `name`.
    pub fn read_str(&self, name: &str, content: &str) -> Result<Model> {
        self.read_text(&Text::of_text(name, content)?, Path::new(name))
    }

    fn read_text(&self, text: &Text, path: &Path) -> Result<Model> {
        self.read_format(text, path).map_err(|error| error.in_file(&text.name))
    }

    fn read_format(&self, text: &Text, path: &Path) -> Result<Model> {
        let named = Format::of_path(path).map(|format| if format == Format::Bitpar { Format::Rules } else { format });
        if text.content.trim().is_empty() && named != Some(Format::Rules) {
            bail!("the file is empty");
        }
        if extension(path) == "tag" {
            return self.finish_ltag(tulipac::read(text, path, &self.encoding)?, false);
        }
        let is_johnson = johnson::is_notation_of(text);
        let is_ccpc = extension(path) == "wmcfg" || (extension(path) != "lt" && ccpc::is_notation_of(text));
        if (is_ccpc || is_johnson) && named != Some(Format::Rules) && self.lexicon.is_none() {
            let builder = if is_ccpc { ccpc::read(text, self.start.is_some()) } else { johnson::read(text) };
            return self.finish(builder?, Format::Pmcfg);
        }
        // Symbols may make a grammar's first line look like that of another format.
        let first = declarations(text).next().unwrap_or_default();
        let is_rules = named == Some(Format::Rules) && rules::is_rule(first) && rule_body(first).is_none();
        let is_grammar = is_rules || first.starts_with("initial:") || rule_body(first).is_some();
        if !is_grammar && skeletons::is_table(text) {
            return self.finish_ltag(skeletons::read(text, &Text::open(&self.lexicon_of(path)?)?)?, true);
        } else if extension(path) == "hrg" || extension(path) == "shrg" {
            return self.finish_irtg(hrg::read(text, &self.algebras, self.start.as_deref())?);
        }
        let sniffed = sniff(text).filter(|&sniffed| match named {
            _ if is_rules => false,
            Some(Format::Tsa | Format::Pda | Format::Irtg) => false,
            Some(Format::Pmcfg | Format::Readable | Format::Rules) => sniffed != Format::Nltk,
            _ => true,
        });
        let Some(format) = sniffed.or(self.lexicon.as_ref().map(|_| Format::Rules)).or(named) else {
            bail!(
                "this is in no known format; a grammar is a .pmcfg, .cfg, .readable, .rules, .tsa, .pda, .irtg, .hrg, .tag, .wmcfg or .lt file, or a table of skeletons"
            );
        };
        if self.lexicon.is_some() && format != Format::Rules {
            bail!("--lexicon is for .rules files and tables of skeletons, and this is neither");
        }
        let mut builder = match format {
            Format::Tsa | Format::Pda if self.start.is_some() || self.normalize => {
                bail!("--start and --normalize are for grammars, and this is an automaton")
            }
            Format::Tsa => return automaton::read(text).map(Model::TreeStack),
            Format::Pda => return automaton::read(text).map(Model::PushDown),
            Format::Irtg => return self.finish_irtg(alto::read(text, &self.algebras, self.ignores_features)?),
            Format::Pmcfg => pmcfg::read(text)?,
            Format::Cfg => cfg::read(text)?,
            Format::Readable => readable::read(text)?,
            Format::Exchange => exchange::read(text)?,
            Format::Nltk => nltk::read(text)?,
            Format::Rules | Format::Bitpar => rules::read(text, &Text::open(&self.lexicon_of(path)?)?)?,
        };
        builder.grammar.settings = read_settings(text)?;
        self.finish(builder, format)
    }

    fn finish(&self, mut builder: GrammarBuilder, format: Format) -> Result<Model> {
        self.start.iter().try_for_each(|start| builder.start_only(start))?;
        let mut grammar = builder.build()?;
        if self.normalize || format == Format::Rules {
            grammar.normalize()?;
        }
        Ok(Model::Grammar(grammar))
    }

    fn finish_irtg(&self, mut irtg: Irtg) -> Result<Model> {
        for each in irtg.interpretations.iter().filter(|each| !each.is_supported()) {
            log::warn!(
                "parses have no value for the interpretation `{}`: {} is not supported",
                each.name(),
                each.class()
            );
        }
        let automaton = &mut irtg.automaton;
        if let Some(start) = &self.start {
            let Some(state) = automaton.states().get(start) else { bail!("the start symbol `{start}` has no rule") };
            automaton.finals = vec![state.index() as u32];
        } else if automaton.finals.is_empty() {
            bail!("the grammar has no final state; mark one with `!` or name one with --start");
        }
        if self.normalize {
            automaton.normalize()?;
        }
        Ok(Model::Irtg(Arc::new(irtg)))
    }

    fn finish_ltag(&self, (trees, mut lexicon): (Vec<ElementaryTree>, Lexicon), is_tabular: bool) -> Result<Model> {
        let start = self.start.as_deref().unwrap_or("S");
        if self.normalize {
            bail!("--normalize is not for LTAGs, whose weights may be above 1");
        } else if !trees.iter().any(|tree| tree.kind == Constituent::Initial(start.into())) {
            bail!("no initial tree has the root `{start}`; name another start symbol with --start");
        }
        lexicon.features.take_if(|_| self.ignores_features);
        // XTAG's start condition is about sentences.
        lexicon.features.iter_mut().filter(|_| start != "S").for_each(|features| features.start.clear());
        let ltag = Ltag::new(trees, lexicon, start, is_tabular);
        Ok(Model::Ltag(Arc::new(match self.lexicon.as_ref().filter(|_| !is_tabular) {
            Some(weights) => skeletons::reweighted(&ltag, &Text::open(&self.encoding.of(weights))?)?,
            None => ltag,
        })))
    }

    fn lexicon_of(&self, rules: &Path) -> Result<Source> {
        let beside = rules::lexicon_paths(rules);
        match self.lexicon.iter().chain(beside.iter().filter(|path| path.exists())).next() {
            Some(path) => Ok(self.encoding.of(path)),
            None => bail!("its lexicon {} is missing; name another with --lexicon", beside[0].display()),
        }
    }
}

/// Reads a grammar or automaton with the default [`ReadOptions`].
pub fn read_model(path: impl AsRef<Path>) -> Result<Model> {
    ReadOptions::new().read(path)
}
