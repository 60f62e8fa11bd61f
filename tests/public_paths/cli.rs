//! `cribble::cli`

use std::ffi::OsString;

use cribble::cli::run;

signatures! {
    run => fn(arguments: impl IntoIterator<Item = OsString>) -> u8;
}
