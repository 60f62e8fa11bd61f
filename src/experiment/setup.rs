//! What an experiment is to run.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use cribble_approximations::Strategy;

use super::subject::Subject;
use crate::formats;
use crate::parser::{Engine, Strategies};
use crate::treebank::Parameters;
use crate::util::error::{Error, Result, bail};

type Progress = dyn Fn(&str) + Send + Sync;

/// A grid: each subject is parsed with each chain, engine, list length and beam.
pub struct Experiment {
    pub(super) title: String,
    pub(super) subjects: Vec<Subject>,
    pub(super) chains: Vec<String>,
    own_strategies: BTreeMap<String, Strategies>,
    pub(super) engines: Vec<Engine>,
    pub(super) n: Vec<usize>,
    pub(super) beams: Vec<f64>,
    pub(super) time_limit: Duration,
    pub(super) timeout: Option<Duration>,
    pub(super) max_states: usize,
    pub(super) repeats: usize,
    pub(super) parameters: Parameters,
    /// The plan, if it was read from one. The files that chains name are relative to it.
    pub(super) file: Option<PathBuf>,
    pub(super) encoding: formats::Encoding,
    pub(super) stop: Arc<AtomicBool>,
    pub(super) progress: Box<Progress>,
}

impl Experiment {
    /// An experiment without subjects yet: the chain `auto`, the `chart` engine, the best parse and no beam.
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            subjects: Vec::new(),
            chains: vec!["auto".to_owned()],
            own_strategies: BTreeMap::new(),
            engines: vec![Engine::Chart],
            n: vec![1],
            beams: vec![f64::INFINITY],
            time_limit: Duration::from_secs(60),
            timeout: None,
            max_states: 1_000_000,
            repeats: 30,
            parameters: Parameters::default(),
            file: None,
            encoding: Default::default(),
            stop: Arc::default(),
            progress: Box::new(|_| ()),
        }
    }

    /// Replaces the report's title.
    #[must_use]
    pub fn title(self, title: &str) -> Self {
        Self { title: title.to_owned(), ..self }
    }

    /// Adds a grammar with its sentences.
    #[must_use]
    pub fn subject(mut self, subject: Subject) -> Self {
        self.subjects.push(subject);
        self
    }

    /// Lets chains have a step called `name`. Their cells are never stored, since code may change unseen.
    #[must_use]
    pub fn strategy(self, name: &str, strategy: impl Strategy + Send + Sync + 'static) -> Self {
        self.strategies(name, Strategies::none().then(strategy))
    }

    /// As [`strategy`](Self::strategy), for a step of several layers or one from [`Strategies::then_with`].
    #[must_use]
    pub fn strategies(mut self, name: &str, layers: Strategies) -> Self {
        self.own_strategies.insert(name.to_owned(), layers);
        self
    }

    /// Replaces the chains. Each is as for [`read_chain`](formats::read_chain), and may name a [`strategy`](Self::strategy).
    #[must_use]
    pub fn chains(self, chains: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { chains: chains.into_iter().map(Into::into).collect(), ..self }
    }

    /// Replaces the engines.
    #[must_use]
    pub fn engines(self, engines: impl IntoIterator<Item = Engine>) -> Self {
        Self { engines: engines.into_iter().collect(), ..self }
    }

    /// Replaces the numbers of parses to ask for.
    #[must_use]
    pub fn n(self, lengths: impl IntoIterator<Item = usize>) -> Self {
        Self { n: lengths.into_iter().collect(), ..self }
    }

    /// Replaces the [beams](crate::Options::beam), in nats. Infinity stands for no beam.
    #[must_use]
    pub fn beams(self, beams: impl IntoIterator<Item = f64>) -> Self {
        Self { beams: beams.into_iter().collect(), ..self }
    }

    /// Limits the elapsed time for a cell, with its repetitions (default: a minute).
    #[must_use]
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Limits the elapsed time for one sentence.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Limits the states of a finite layer (default: a million). One that has more is skipped.
    #[must_use]
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Limits the samples of a cell's time (default: 30). With 0, the pass that finds the parses is the only one.
    #[must_use]
    pub fn repeats(self, repeats: usize) -> Self {
        Self { repeats, ..self }
    }

    /// Scores parses with these parameters.
    #[must_use]
    pub fn parameters(self, parameters: Parameters) -> Self {
        Self { parameters, ..self }
    }

    /// Lets another thread end the experiment with an error, by setting `flag`.
    #[must_use]
    pub fn stop_when(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Hands `report` a line about each finished cell.
    #[must_use]
    pub fn progress(self, report: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    pub(super) fn locate(&self, name: impl AsRef<Path>) -> PathBuf {
        self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(name)
    }

    pub(super) fn in_plan(&self, error: Error) -> Error {
        self.file.iter().fold(error, |error, file| error.in_file(file.display()))
    }

    pub(super) fn has_own_step(&self, chain: &str) -> bool {
        chain.split(',').any(|step| self.own_strategies.contains_key(step.trim()))
    }

    pub(super) fn resolve(&self, chain: &str) -> Result<Option<Strategies>> {
        let built_in =
            |spec: &str| formats::ClassFiles::default().read_chain(spec, |name| self.encoding.of(self.locate(name)));
        if !self.has_own_step(chain) {
            return built_in(chain);
        }
        let add = |finer: Strategies, step: &str| match self.own_strategies.get(step.trim()) {
            Some(own) => Ok(finer.then_all(own.clone())),
            None => match built_in(step)? {
                Some(layers) => Ok(finer.then_all(layers)),
                None => bail!("`auto` is a whole chain, and no step of one"),
            },
        };
        chain.split(',').try_fold(Strategies::none(), add).map(Some)
    }

    /// Finds the faults that would otherwise show in the middle of a run.
    pub(super) fn check(&self) -> Result<()> {
        if [self.subjects.len(), self.chains.len(), self.engines.len(), self.n.len(), self.beams.len()].contains(&0) {
            bail!("an experiment needs at least one of each: grammars, chains, engines, n and beams");
        } else if self.n.contains(&0) {
            bail!("n is a number of parses, at least 1");
        } else if !self.beams.iter().all(|&beam| beam >= 0.0) {
            bail!("a beam is a number of nats, 0 or more; inf stands for none");
        } else if let Some(name) = self.own_strategies.keys().find(|name| name.contains(',') || name.trim() != *name) {
            bail!("no chain can name the strategy `{name}`; leave out commas, and spaces at its ends");
        }
        for (at, Subject { name, sentences, .. }) in self.subjects.iter().enumerate() {
            if self.subjects[..at].iter().any(|earlier| earlier.name == *name) {
                bail!("two grammars of the experiment are called `{name}`; give one a `name`");
            } else if sentences.is_empty() {
                bail!("`{name}` has no sentences to parse");
            }
        }
        for name in self.own_strategies.keys() {
            if !self.chains.iter().flat_map(|chain| chain.split(',')).any(|step| step.trim() == name) {
                log::warn!("no chain names the strategy `{name}`");
            }
        }
        self.chains.iter().try_for_each(|chain| self.resolve(chain).map(drop))
    }
}

impl fmt::Debug for Experiment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Experiment").field("title", &self.title).field("chains", &self.chains).finish_non_exhaustive()
    }
}
