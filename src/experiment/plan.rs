//! An experiment's file, and the grammars and sentences that it names.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::formats::text::decoding::Text;
use crate::formats::text::inputs;
use crate::formats::{self, GrammarFormat, InputFormat, ReadOptions};
use crate::parser::{Engine, Model, Parser, Strategies};
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::treebank::{Extractor, Parameters, Settings};
use crate::util::error::{Error, Result, bail};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Plan {
    pub title: String,
    pub chains: Vec<String>,
    pub engines: Vec<Engine>,
    pub n: Vec<NonZeroUsize>,
    /// Seconds for all sentences of a cell.
    pub time_limit: f64,
    /// Seconds for one sentence.
    pub timeout: Option<f64>,
    pub max_states: usize,
    params: Option<PathBuf>,
    grammars: Vec<Source>,
    /// What the file's paths are relative to.
    #[serde(skip)]
    folder: PathBuf,
}

impl Default for Plan {
    fn default() -> Self {
        let (title, chains, engines, n) =
            ("Experiment".to_owned(), vec!["auto".to_owned()], vec![Engine::Chart], vec![NonZeroUsize::MIN]);
        Self {
            title,
            chains,
            engines,
            n,
            time_limit: 60.0,
            timeout: None,
            max_states: 1_000_000,
            params: None,
            grammars: Vec::new(),
            folder: PathBuf::new(),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Source {
    name: Option<String>,
    file: Option<PathBuf>,
    start: Option<String>,
    treebank: Option<PathBuf>,
    prefixes: Option<Vec<usize>>,
    extract: Option<Settings>,
    head_rules: Option<PathBuf>,
    input: Option<PathBuf>,
    input_format: Option<InputFormat>,
    sentences: Option<usize>,
    max_words: Option<usize>,
}

/// A grammar with its sentences.
pub(super) struct Subject {
    pub name: String,
    pub model: Model,
    /// Each with its gold tree, if the input has trees.
    pub sentences: Vec<(Sentence, Option<Tree>)>,
    /// Changes with whatever of this its results depend on.
    pub fingerprint: u64,
}

impl Plan {
    pub fn read(path: &Path) -> Result<Self> {
        let Text { name, content } = Text::open(path)?;
        let mut plan: Self = toml::from_str(&content).map_err(|error| {
            Error::new(error.message()).within(&content, error.span().map_or(0, |span| span.start)).in_file(&name)
        })?;
        plan.folder = path.parent().unwrap_or(path).to_owned();
        plan.check().map_err(|error| error.in_file(&name))?;
        Ok(plan)
    }

    fn check(&self) -> Result<()> {
        if [self.grammars.len(), self.chains.len(), self.engines.len(), self.n.len()].contains(&0) {
            bail!("an experiment needs at least one of each: [[grammars]], chains, engines and n");
        } else if !self.timeout.into_iter().chain([self.time_limit]).all(|seconds| seconds > 0.0 && seconds < 1e9) {
            bail!("time-limit and timeout are seconds, above 0");
        }
        for (source, number) in self.grammars.iter().zip(1..) {
            let extracts = source.prefixes.is_some() || source.extract.is_some() || source.head_rules.is_some();
            match (&source.file, &source.treebank) {
                (Some(_), None) if source.input.is_some() && !extracts => {}
                (None, Some(_))
                    if source.start.is_none() && source.prefixes.as_ref().is_none_or(|all| !all.is_empty()) => {}
                _ => bail!(
                    "[[grammars]] number {number} needs either `file` and `input` (and may have `start`), or `treebank` (and may have `prefixes`, `extract` and `head-rules`)"
                ),
            }
        }
        self.chains.iter().try_for_each(|chain| self.strategies(chain).map(drop))
    }

    pub fn strategies(&self, chain: &str) -> Result<Option<Strategies>> {
        formats::read_chain_with(chain, |name| Text::open(&self.folder.join(name)))
    }

    /// The content of the files that a chain names.
    pub fn files_of(&self, chain: &str) -> Vec<Vec<u8>> {
        chain.split([',', '=']).filter_map(|name| std::fs::read(self.folder.join(name.trim())).ok()).collect()
    }

    pub fn parameters(&self) -> Result<Parameters> {
        self.params.as_ref().map_or(Ok(Parameters::default()), |path| formats::read_parameters(self.folder.join(path)))
    }

    pub fn subjects(&self) -> Result<Vec<Subject>> {
        let mut subjects: Vec<Subject> = Vec::new();
        for source in &self.grammars {
            let path =
                self.folder.join(source.file.as_ref().or(source.treebank.as_ref()).expect("the plan has been checked"));
            let name = source
                .name
                .clone()
                .unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
            for prefix in source.prefixes.as_ref().map_or(vec![None], |all| all.iter().copied().map(Some).collect()) {
                let name = prefix.map_or(name.clone(), |prefix| format!("{name}, first {prefix}"));
                if subjects.iter().any(|subject| subject.name == name) {
                    bail!("two grammars of the experiment are called `{name}`; give one a `name`");
                }
                let model = self.model(source, &path, prefix)?;
                let sentences = self.sentences(source, &path, &model)?;
                let text = match &model {
                    Model::Grammar(grammar) => GrammarFormat::Pmcfg.write(grammar)?,
                    _ => Text::open(&path)?.content,
                };
                let inputs: Vec<_> =
                    sentences.iter().map(|(sentence, gold)| (sentence, gold.as_ref().map(Tree::to_string))).collect();
                self.params.iter().for_each(|path| inputs::note(&self.folder.join(path)));
                let parameters = self.params.as_ref().and_then(|path| std::fs::read(self.folder.join(path)).ok());
                let fingerprint = xxhash_rust::xxh3::xxh3_64(format!("{text}{inputs:?}{parameters:?}").as_bytes());
                subjects.push(Subject { name, model, sentences, fingerprint });
            }
        }
        Ok(subjects)
    }

    fn model(&self, source: &Source, path: &Path, prefix: Option<usize>) -> Result<Model> {
        if source.file.is_some() {
            return source.start.iter().fold(ReadOptions::new(), |options, start| options.start(start)).read(path);
        }
        let heads =
            source.head_rules.as_ref().map(|path| formats::read_head_rules(self.folder.join(path))).transpose()?;
        let mut extractor =
            Extractor::new(source.extract.clone().unwrap_or_default()).head_rules(heads.unwrap_or_default());
        formats::read_treebank([path])
            .take(prefix.unwrap_or(usize::MAX))
            .try_for_each(|tree| tree.map(|tree| extractor.add(tree)))?;
        extractor.grammar().map(Model::Grammar).map_err(|error| error.in_file(path.display()))
    }

    fn sentences(&self, source: &Source, treebank: &Path, model: &Model) -> Result<Vec<(Sentence, Option<Tree>)>> {
        let parser = Parser::builder(model.clone()).chain(Strategies::none()).build()?;
        let path = source.input.as_ref().map_or(treebank.to_owned(), |input| self.folder.join(input));
        let usual = if source.treebank.is_some() { InputFormat::Treebank } else { InputFormat::Tokens };
        let all: Box<dyn Iterator<Item = Result<_>>> = match source.input_format.unwrap_or(usual) {
            InputFormat::Treebank => Box::new(
                formats::read_treebank([path]).map(|tree| tree.map(|tree| (parser.sentence_of(&tree), Some(tree)))),
            ),
            format => Box::new(formats::read_sentences(path, format, &parser)?.map(|sentence| Ok((sentence?, None)))),
        };
        let is_short = |(sentence, _): &(Sentence, _)| source.max_words.is_none_or(|most| sentence.len() <= most);
        all.filter(|each| each.iter().all(is_short)).take(source.sentences.unwrap_or(usize::MAX)).collect()
    }
}
