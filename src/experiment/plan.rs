//! An experiment's file, and the grammars and sentences that it names.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::setup::Experiment;
use super::subject::Subject;
use crate::formats::text::lines::Text;
use crate::formats::{self, Encoding, InputFormat, ReadOptions};
use crate::parser::Engine;
use crate::query::sentence::Sentence;
use crate::treebank::{Extractor, Settings};
use crate::util::error::{Error, Result, bail};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Plan {
    title: Option<String>,
    chains: Option<Vec<String>>,
    engines: Option<Vec<Engine>>,
    n: Option<Vec<NonZeroUsize>>,
    beams: Option<Vec<f64>>,
    time_limit: Option<f64>,
    timeout: Option<f64>,
    max_states: Option<usize>,
    repeats: Option<usize>,
    params: Option<PathBuf>,
    #[serde(default)]
    grammars: Vec<Source>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Source {
    name: Option<String>,
    family: Option<String>,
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

impl Experiment {
    /// The experiment that a TOML plan describes, with its grammars and sentences. `docs/experiments.md` lists the keys.
    /// They are in the plan's own encoding.
    pub fn read(file: impl Into<formats::Source>) -> Result<Self> {
        let file = file.into();
        let plan = Plan::read(&file)?;
        let mut experiment = Self::new(plan.title.as_deref().unwrap_or("Experiment"));
        (experiment.file, experiment.encoding) = (Some(file.path), file.encoding);
        experiment = plan.chains.into_iter().fold(experiment, Self::chains);
        experiment = plan.engines.into_iter().fold(experiment, Self::engines);
        experiment = plan.n.map(|all| all.into_iter().map(NonZeroUsize::get)).into_iter().fold(experiment, Self::n);
        experiment = plan.beams.into_iter().fold(experiment, Self::beams);
        experiment = plan.time_limit.map(Duration::from_secs_f64).into_iter().fold(experiment, Self::time_limit);
        experiment = plan.timeout.map(Duration::from_secs_f64).into_iter().fold(experiment, Self::timeout);
        experiment = plan.max_states.into_iter().fold(experiment, Self::max_states);
        experiment = plan.repeats.into_iter().fold(experiment, Self::repeats);
        if let Some(params) = &plan.params {
            experiment.parameters = formats::read_parameters(experiment.encoding.of(experiment.locate(params)))?;
        }
        for source in &plan.grammars {
            let subjects = source.subjects(&experiment)?;
            experiment.subjects.extend(subjects);
        }
        Ok(experiment)
    }
}

impl Plan {
    fn read(file: &formats::Source) -> Result<Self> {
        let Text { name, content } = Text::open(file)?;
        let plan: Self = toml::from_str(&content).map_err(|error| {
            Error::new(error.message()).within(&content, error.span().map_or(0, |span| span.start)).in_file(&name)
        })?;
        plan.check().map_err(|error| error.in_file(&name))?;
        Ok(plan)
    }

    fn check(&self) -> Result<()> {
        if !self.timeout.into_iter().chain(self.time_limit).all(|seconds| seconds > 0.0 && seconds < 1e9) {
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
        Ok(())
    }
}

impl Source {
    fn subjects(&self, experiment: &Experiment) -> Result<Vec<Subject>> {
        let path = experiment.locate(self.file.as_ref().or(self.treebank.as_ref()).expect("the plan has been checked"));
        let name = self.name.clone().unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        let mut subjects = match self.file {
            Some(_) => vec![self.opened(&name, &path, &experiment.encoding)?],
            None => self.extracted(&name, &path, experiment)?,
        };
        let family = self.family.clone().or(self.prefixes.as_ref().filter(|all| all.len() > 1).map(|_| name));
        let input = self.input.as_ref().map_or(path, |input| experiment.locate(input));
        for subject in &mut subjects {
            subject.family = family.clone().unwrap_or_default();
            self.read_sentences(&input, &experiment.encoding, subject)?;
        }
        Ok(subjects)
    }

    fn opened(&self, name: &str, path: &Path, encoding: &Encoding) -> Result<Subject> {
        let model = self
            .start
            .iter()
            .fold(ReadOptions::new().encoding(encoding), |options, start| options.start(start))
            .read(path)?;
        Ok(Subject::new(name, model))
    }

    /// A grammar for each prefix of the treebank.
    fn extracted(&self, name: &str, treebank: &Path, experiment: &Experiment) -> Result<Vec<Subject>> {
        let heads = self
            .head_rules
            .as_ref()
            .map(|path| formats::read_head_rules(experiment.encoding.of(experiment.locate(path))))
            .transpose()?;
        let (mut subjects, mut sizes) = (Vec::new(), Vec::new());
        for prefix in self.prefixes.as_ref().map_or(vec![None], |all| all.iter().copied().map(Some).collect()) {
            let mut extractor =
                Extractor::new(self.extract.clone().unwrap_or_default()).head_rules(heads.clone().unwrap_or_default());
            let mut trees = 0;
            for tree in
                formats::read_treebank([treebank]).encoding(&experiment.encoding).take(prefix.unwrap_or(usize::MAX))
            {
                extractor.add(tree?);
                trees += 1;
            }
            if let Some(prefix) = prefix.filter(|&prefix| prefix > trees) {
                log::warn!("{} has only {trees} trees, so the prefix {prefix} is all of them", treebank.display());
            }
            if !sizes.contains(&trees) {
                sizes.push(trees);
                let grammar = extractor.grammar().map_err(|error| error.in_file(treebank.display()))?;
                let name = prefix.map_or(name.to_owned(), |_| format!("{name}, first {trees}"));
                subjects.push(Subject::new(&name, grammar));
            }
        }
        Ok(subjects)
    }

    fn read_sentences(&self, path: &Path, encoding: &Encoding, subject: &mut Subject) -> Result<()> {
        let reader = subject.reader()?;
        let usual = if self.treebank.is_some() { InputFormat::Treebank } else { InputFormat::Tokens };
        let all: Box<dyn Iterator<Item = Result<_>>> =
            match self.input_format.or(InputFormat::of_path(path)).unwrap_or(usual) {
                InputFormat::Treebank => Box::new(
                    formats::read_treebank([path])
                        .encoding(encoding)
                        .map(|tree| tree.map(|tree| (reader.sentence_of(&tree), Some(tree)))),
                ),
                format => Box::new(
                    formats::read_sentences(encoding.of(path), format, &reader)?.map(|sentence| Ok((sentence?, None))),
                ),
            };
        let is_short = |(sentence, _): &(Sentence, _)| self.max_words.is_none_or(|most| sentence.len() <= most);
        let wanted = all.filter(|each| each.iter().all(is_short)).take(self.sentences.unwrap_or(usize::MAX));
        subject.sentences = wanted.collect::<Result<_>>()?;
        Ok(())
    }
}
