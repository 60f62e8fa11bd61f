//! `cribble::plot`

use cribble::plot::{bars, by_size, rounded};

signatures! {
    bars => fn(title: &str, values: &[(String, f64)], is_log: bool) -> String;
    by_size => fn(title: &str, x_label: &str, y_label: &str, series: &[(String, Vec<(usize, f64)>)]) -> String;
    rounded => fn(value: f64) -> String;
}
