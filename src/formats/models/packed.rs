//! Any model as bytes, for another process of the same version.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::trained::write_trained;
use super::written::{read_written, write_model};
use crate::formats::compiled::conventions;
use crate::formats::compiled::frame::CompiledFile;
use crate::ltag::Ltag;
use crate::parser::Model;
use crate::util::error::{Error, Result};

#[derive(Serialize, Deserialize)]
enum Packed {
    Written { extension: String, text: String, split: Vec<f64>, conventions: Option<Vec<u8>> },
    Trained(Vec<u8>),
    Ltag(Arc<Ltag>),
}

/// A model with its tuning, to send to a worker. Only the same version [unpacks](unpack) it; to keep it, save it.
pub fn pack(model: &Model) -> Result<Vec<u8>> {
    let packed = match model {
        Model::Latent(model) => Packed::Trained(write_trained(model)?),
        Model::Ltag(ltag) => Packed::Ltag(ltag.clone()),
        _ => {
            let (extension, text) = write_model(model)?;
            let own = if let Model::Grammar(own) = model { Some(own) } else { None };
            let (split, conventions) =
                (own.map_or(Vec::new(), |own| own.split.clone()), own.and_then(conventions::write));
            Packed::Written { extension: extension.to_owned(), text, split, conventions }
        }
    };
    Ok(postcard::to_allocvec(&packed).expect("all lists have a length"))
}

/// The inverse of [`pack`].
pub fn unpack(bytes: &[u8]) -> Result<Model> {
    match postcard::from_bytes(bytes).map_err(|_| Error::new("this is no model that this version has packed"))? {
        Packed::Trained(bytes) => Ok(CompiledFile::new("<bytes>".to_owned(), bytes)?.trained_model()?.into()),
        Packed::Ltag(ltag) => Ok(Model::Ltag(ltag)),
        Packed::Written { extension, text, split, conventions } => {
            let mut model = read_written(&extension, &text)?;
            if let Model::Grammar(grammar) = &mut model {
                (grammar.split, grammar.conventions) =
                    (split, conventions.as_deref().map(conventions::read).transpose()?);
            }
            Ok(model)
        }
    }
}
