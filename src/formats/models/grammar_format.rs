//! The formats of grammars and automata: their names, and writing a grammar in each.

use std::path::Path;

use crate::formats::automata::automaton;
use crate::formats::grammars::{cfg, exchange, nltk, pmcfg, readable, rules};
use crate::formats::irtg::from_grammar;
use crate::formats::text::atomic::Unwritten;
use crate::formats::text::lines::Text;
use crate::formats::text::protection::note_output;
use crate::formats::text::source::extension;
use crate::grammar::Grammar;
use crate::grammar::settings::{Punctuation, Settings, Terminals};
use crate::parser::{Engine, Parser, Strategies};
use crate::treebank::HeadRules;
use crate::util::error::{Error, Result, bail};

/// The formats in which a grammar can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum GrammarFormat {
    /// rustomata's multiple context-free grammars
    Pmcfg,
    /// rustomata's context-free grammars
    Cfg,
    /// Vanda's grammars
    Readable,
    /// disco-dop's binarised grammars, with a lexicon beside them
    Rules,
    /// The PMCFG exchange format
    Exchange,
    /// NLTK's context-free grammars
    Nltk,
    /// BitPar's context-free grammars, with a lexicon beside them
    Bitpar,
    /// A tree-stack automaton
    Tsa,
    /// A push-down automaton
    Pda,
    /// Alto's interpreted regular tree grammars
    Irtg,
}

/// Starts the comment that records an extraction's settings.
pub(super) const SETTINGS: &str = "cribble: ";

/// The settings in a file's first lines, or at the end of a file of rules.
pub(super) fn read_settings(text: &Text) -> Result<Option<Settings>> {
    let lines = || text.content.trim_end().lines().zip(1..);
    let last_field = lines().last().and_then(|(line, number)| Some((line.rsplit('\t').next()?, number)));
    let found = lines().take(20).chain(last_field).find_map(|(remark, line)| {
        let comment = remark.trim().strip_prefix(['%', '#', '/']);
        let pairs = comment?.trim_start_matches(['/', ' ', '\t']).strip_prefix("cribble:")?;
        // A remark in words may start in the same way.
        pairs.split_whitespace().next()?.contains('=').then_some((pairs, line))
    });
    let read = |pairs: &str| {
        let settings: Settings = pairs.parse()?;
        HeadRules::of_stored(&settings.heads)
            .map_err(|error| Error::new(format!("the head rules are damaged: {error}")))?;
        Ok(settings)
    };
    found.map(|(pairs, line)| read(pairs).map_err(|error: Error| error.at_line(line))).transpose()
}

impl GrammarFormat {
    /// The format that a file's extension names.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        Some(match extension(path.as_ref()).as_str() {
            "pmcfg" | "mcfg" => Self::Pmcfg,
            "cfg" => Self::Cfg,
            "pcfg" | "nltk" => Self::Nltk,
            "gram" | "bitpar" => Self::Bitpar,
            "readable" => Self::Readable,
            "rules" => Self::Rules,
            "tsa" => Self::Tsa,
            "pda" => Self::Pda,
            "irtg" | "auto" => Self::Irtg,
            _ => return None,
        })
    }

    /// The grammar's text, and that of its lexicon if the format has one. Fails if the format cannot hold the grammar.
    fn texts(self, grammar: &Grammar) -> Result<(String, Option<String>)> {
        let automaton = |grammar: Grammar| -> Result<String> {
            if let Some(rule) = grammar.rules().find(|rule| rule.weight() > 1.0) {
                return Err(rule.error("weighs more than 1, which no transition may; use --normalize"));
            }
            let copies = grammar.copies();
            let parser =
                Parser::builder(grammar).chain(Strategies::none()).engine((!copies).then_some(Engine::Runs)).build()?;
            let Some(chain) = parser.chain() else {
                bail!("the grammar copies components, which no tree-stack automaton can")
            };
            Ok(automaton::show(&chain.layers()[0]).expect("a grammar's storage has a format").text())
        };
        let mark = match self {
            Self::Irtg => "//",
            Self::Exchange | Self::Nltk => "#",
            _ => "%",
        };
        let settings = grammar.settings.as_ref().map(|settings| format!("{mark} {SETTINGS}{settings}"));
        let with_lexicon = |[rules, lexicon]: [String; 2]| (rules, Some(lexicon));
        let text = match self {
            Self::Pmcfg => pmcfg::write(grammar),
            Self::Cfg => cfg::write(&grammar.declared_context_free(true)?),
            Self::Readable => readable::write(grammar),
            Self::Exchange => exchange::write(grammar),
            Self::Nltk => nltk::write(&grammar.declared_context_free(true)?)?,
            Self::Bitpar => {
                return rules::write(&grammar.declared_context_free(true)?, true, settings).map(with_lexicon);
            }
            Self::Rules => return rules::write(grammar, false, settings).map(with_lexicon),
            Self::Tsa => automaton(grammar.declared_context_free(false)?)?,
            Self::Pda => automaton(grammar.declared_context_free(true)?)?,
            Self::Irtg => from_grammar::write(grammar)?,
        };
        if let (Self::Tsa | Self::Pda | Self::Irtg, Some(settings)) = (self, &grammar.settings) {
            if settings.terminals == Terminals::Words && settings.unknown_words {
                bail!(
                    "an automaton or IRTG cannot read unseen words as this grammar does; extract it with --no-unknown-words"
                );
            } else if settings.punctuation == Punctuation::Remove {
                bail!(
                    "an automaton or IRTG cannot skip punctuation as this grammar does; extract it with --punctuation move"
                );
            }
        }
        Ok((settings.map_or(String::new(), |settings| settings + "\n") + &text, None))
    }

    /// The grammar as text. Fails if the format cannot hold it, or takes two files.
    pub fn write(self, grammar: &Grammar) -> Result<String> {
        match self.texts(grammar)? {
            (text, None) => Ok(text),
            _ => bail!("this format has a lexicon beside the grammar, so it must be written to a file"),
        }
    }

    /// Replaces the file, and the `.lex` beside it if the format has a lexicon. A name that ends in `.gz` is gzipped.
    pub fn save(self, grammar: &Grammar, path: impl AsRef<Path>) -> Result<()> {
        self.files(grammar, path.as_ref())?.write()
    }

    /// Fails if the lexicon of a grammar at `path` would replace a file that is not an earlier one's there alone.
    pub(crate) fn check_target(self, path: &Path) -> Result<()> {
        let [lexicon, _] = rules::lexicon_paths(path);
        if !matches!(self, Self::Rules | Self::Bitpar) {
            return Ok(());
        } else if lexicon == path {
            bail!("{} is the name of the lexicon; name the rules", path.display());
        }
        note_output(&lexicon)?;
        let mut users =
            ["rules", "gram", "bitpar", "tsv", "csv"].into_iter().map(|other| lexicon.with_extension(other));
        if lexicon.exists() && (!path.exists() || users.any(|other| other != path && other.exists())) {
            bail!(
                "its lexicon would replace {}, which may be another grammar's; move that, or choose another name than {}",
                lexicon.display(),
                path.display()
            );
        }
        Ok(())
    }

    pub(super) fn files(self, grammar: &Grammar, path: &Path) -> Result<Unwritten> {
        let (text, lexicon) = self.texts(grammar)?;
        let beside = rules::lexicon_paths(path).into_iter().next().expect("a name for the lexicon");
        self.check_target(path)?;
        Ok(Unwritten(
            lexicon
                .map(|lexicon| (beside, lexicon.into_bytes()))
                .into_iter()
                .chain([(path.to_owned(), text.into_bytes())])
                .collect(),
        ))
    }
}
