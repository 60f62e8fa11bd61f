//! `cribble::irtg::algebras`

use std::fmt::Debug;

use cribble::irtg::Algebra;
use cribble::irtg::algebras::Algebras;

signatures! {
    Algebras::with => fn[A: Algebra](it: Algebras, name: &str, new: impl Fn() -> A + Send + Sync + 'static) -> Algebras;
}

implements! {
    Algebras: Clone, Debug, Default, Send, Sync;
}
