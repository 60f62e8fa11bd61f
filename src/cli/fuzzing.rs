//! The readers that only the command line has, for `fuzz/`. This is no part of the public interface.

use std::path::Path;

use crate::experiment;
use crate::formats::ReadOptions;
use crate::formats::irtg::corpus::Instances;
use crate::formats::text::decoding::Lines;
use crate::irtg::Interpretation;
use crate::sgraph::{SGraph, bolinas};
use crate::util::error::Result;

/// Reads graphs as `convert` does.
pub fn amr_bank(path: &Path) -> Result<()> {
    let mut instances = Instances::new(Lines::open(path)?, &[], &["graph"])?;
    instances.has_graphs = true;
    for (_, instance) in instances {
        let text = &instance?.values[0].1;
        let graph = if bolinas::is_notation_of(text) { bolinas::read(text) } else { SGraph::read_penman(text, true) }?;
        std::hint::black_box((graph.dot(), graph.to_string()));
    }
    Ok(())
}

/// Reads the inputs of an IRTG as `parse` does.
pub fn alto_corpus(grammar: &str, path: &Path) -> Result<()> {
    let irtg = ReadOptions::new().read_irtg(grammar)?;
    let names: Vec<_> = irtg.interpretations().iter().map(Interpretation::name).collect();
    for (_, instance) in Instances::new(Lines::open(path)?, &[], &names)? {
        instance?.values.iter().try_for_each(|(name, text, _)| irtg.input(name, text).map(drop))?;
    }
    Ok(())
}

/// Reads an experiment's description.
pub fn experiment(path: &Path) -> Result<()> {
    experiment::check(path)
}
