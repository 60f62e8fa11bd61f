//! The public items of release 458b67a, one file for each module. The test is that this compiles.
//!
//! An error here means that a program written against that release breaks: mend the library, not these files.
//! Structs and enums that users could match exhaustively are matched so here, and each trait with methods is
//! implemented with just those that were required.

#![allow(dead_code, unused_imports, deprecated, reason = "items are named, not run")]
#![allow(clippy::all, reason = "the signatures are those of the release")]

/// `path => fn[generics](arguments) -> result;` checks that `path` can be called in this way.
macro_rules! signatures {
    ($(
        $function:expr => $($keyword:ident)+ $([$($generics:tt)*])? ($($argument:ident: $type:ty),*)
        $(-> $result:ty)? $(where [$($bounds:tt)*])?;
    )*) => {$(
        const _: () = {
            $($keyword)+ call<$($($generics)*)?>($($argument: $type),*) $(-> $result)? where $($($bounds)*)? {
                $function($($argument),*)
            }
        };
    )*};
}

/// `Type: Trait, Trait;` checks that the type has these traits.
macro_rules! implements {
    ($($type:ty: $($bound:path),+;)*) => {$(
        const _: () = {
            const fn check<T: $($bound +)+>() {}
            check::<$type>();
        };
    )*};
}

mod approximations;
mod approximations_lookahead;
mod approximations_storage;
mod approximations_strategy;
#[cfg(feature = "cli")]
mod cli;
mod formats;
mod grammar;
mod irtg;
mod irtg_algebras;
mod ltag;
mod plot;
mod rewrite;
mod root;
mod sgraph;
mod tree;
mod treebank;

/// A user's type, which implements the library's traits.
#[derive(Clone, Debug)]
struct Own<T>(T);
