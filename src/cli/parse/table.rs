//! Surprisal as a table with a row for each word, as R and pandas read it.

use crate::query::prefixes::Prefixes;

pub(super) const HEADER: &str = "line\tposition\tword\tsurprisal_bits\tentropy_bits\n";

pub(super) fn rows<'a>(line: usize, prefixes: impl Iterator<Item = &'a Prefixes>) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
    for ((word, bits), position) in prefixes.flat_map(Prefixes::bits).zip(1_usize..) {
        let [surprisal, entropy] = bits.map(|bits| bits.map_or("NA".to_owned(), |bits| format!("{bits:.6}")));
        writer.serialize((line, position, word, surprisal, entropy)).expect("memory takes any row");
    }
    String::from_utf8(writer.into_inner().expect("memory takes any row")).expect("the rows are text")
}
