//! Which figures an experiment's rows allow, and what each shows.

use super::drawing::{Axis, Chart, Point, Scale};
use super::row::Row;
use crate::parser::Engine;
use crate::query::outcome::Status;

const TIME: &str = "processor time per sentence (ms)";
const SPREAD: &str = "Times are medians of repeated samples; whiskers span the quartiles.";
/// More lines than this cannot be told apart in a plot of accuracy.
const MOST_CURVES: usize = 7;

/// A plot that can stand alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figure {
    /// Its file's name without `.svg`, such as `time-by-size`. Further figures of one kind are numbered from `-2`.
    pub name: String,
    /// The title that it bears.
    pub title: String,
    /// The picture.
    pub svg: String,
}

pub(super) fn figures(rows: &[Row]) -> Vec<Figure> {
    let rows: Vec<&Row> = rows.iter().filter(|row| row.time().samples > 0).collect();
    let families = groups(&rows, |row| row.family.clone());
    let (growing, others): (Vec<_>, Vec<_>) =
        families.into_iter().partition(|family| groups(family, |row| row.cell.rules).len() > 1);
    // A family's largest grammar speaks for it.
    let largest =
        growing.iter().filter_map(|family| by_grammar(family).into_iter().max_by_key(|rows| rows[0].cell.rules));
    let lone = by_grammar(&others.concat());
    let examples: Vec<Vec<&Row>> = largest.chain(lone.iter().cloned()).collect();
    let kinds: [(&str, Vec<Chart>); 5] = [
        ("time-by-size", growing.iter().map(|rows| time_by_size(rows)).collect()),
        ("time-by-chain", lone.iter().map(|rows| time_by_chain(rows)).collect()),
        ("time-by-height", examples.iter().filter_map(|rows| time_by_height(rows)).collect()),
        ("items-by-layer", examples.iter().filter_map(|rows| items_by_layer(rows)).collect()),
        (
            "accuracy-by-time",
            groups(&rows, |row| row.test_set).iter().filter_map(|rows| accuracy_by_time(rows)).collect(),
        ),
    ];
    let stems = Vec::from_iter(rows.iter().map(|row| stem_and_height(&row.chain).0.to_owned()));
    let mut figures = Vec::new();
    for (kind, charts) in kinds {
        for (mut chart, number) in charts.into_iter().filter(Chart::has_differences).zip(1..) {
            // A chain keeps its colour from figure to figure.
            if stems.contains(&chart.points[0].hue) {
                chart.palette.clone_from(&stems);
            }
            let name = if number == 1 { kind.to_owned() } else { format!("{kind}-{number}") };
            figures.push(Figure { name, svg: chart.svg(), title: chart.title });
        }
    }
    figures
}

/// The rows with equal keys, in the order in which the keys first occur.
fn groups<'a, K: std::hash::Hash + Eq>(rows: &[&'a Row], key: impl Fn(&Row) -> K) -> Vec<Vec<&'a Row>> {
    let mut groups: indexmap::IndexMap<K, Vec<&Row>> = Default::default();
    rows.iter().for_each(|&row| groups.entry(key(row)).or_default().push(row));
    groups.into_values().collect()
}

fn by_grammar<'a>(rows: &[&'a Row]) -> Vec<Vec<&'a Row>> {
    groups(rows, |row| row.grammar.clone())
}

/// A chain's steps before a closing `ptk=K`, and K.
fn stem_and_height(chain: &str) -> (&str, Option<usize>) {
    let (stem, last) = chain.rsplit_once(',').unwrap_or(("none", chain));
    let height = last.split_once('=').filter(|(name, _)| name.trim().eq_ignore_ascii_case("ptk"));
    height.and_then(|(_, height)| height.trim().parse().ok()).map_or((chain, None), |height| (stem, Some(height)))
}

fn with_beam(name: &str, row: &Row) -> String {
    row.beam.map_or(name.to_owned(), |beam| format!("{name}, beam {beam}"))
}

fn list_length(row: &Row) -> String {
    if row.n == 1 { "best parse".to_owned() } else { format!("{} best", row.n) }
}

fn panel(row: &Row) -> String {
    format!("{} engine, {}", row.engine_name(), list_length(row))
}

fn grammar_and_sentences(row: &Row) -> String {
    let sentences = row.cell.sentences.len();
    format!("{} ({} rules, {sentences} sentence{})", row.grammar, row.cell.rules, if sentences == 1 { "" } else { "s" })
}

/// A point of the row's chain, whose colour it shares with the chains that differ in their height alone.
fn point(row: &Row, place: f64, value: Option<f64>) -> Point {
    Point {
        panel: panel(row),
        series: with_beam(&row.chain, row),
        hue: stem_and_height(&row.chain).0.to_owned(),
        place,
        value,
        spread: None,
        label: None,
        is_at_limit: row.count(Status::Limit) > 0,
        has_skipped: row.skipped() > 0,
    }
}

fn timed_point(row: &Row, place: f64) -> Point {
    let begun = row.cell.sentences.iter().filter(|sentence| sentence.seconds.is_some()).count();
    let (time, each) = (row.time(), |seconds: f64| 1e3 * seconds / begun as f64);
    Point {
        spread: (time.samples > 1).then(|| (each(time.low), each(time.high))),
        // Where no sentence has ended, the time up to the limit is all that is known.
        ..point(row, place, row.time_per_sentence().0.or(Some(each(time.median))))
    }
}

fn time_chart(title: String, places: Axis, points: Vec<Point>) -> Chart {
    Chart {
        title,
        note: SPREAD,
        places,
        values: Axis::new(TIME, Scale::Log),
        is_sideways: false,
        has_lines: true,
        palette: Vec::new(),
        points,
    }
}

fn time_by_size(rows: &[&Row]) -> Chart {
    let sizes = || rows.iter().map(|row| row.cell.rules);
    let scale = if sizes().max() > sizes().min().map(|least| 20 * least) { Scale::Log } else { Scale::Linear };
    let name = match rows[0].family.as_str() {
        "" => Vec::from_iter(by_grammar(rows).iter().map(|rows| rows[0].grammar.as_str())).join("; "),
        family => family.to_owned(),
    };
    let mut points = Vec::from_iter(rows.iter().map(|row| timed_point(row, row.cell.rules as f64)));
    points.sort_by(|a, b| a.place.total_cmp(&b.place));
    time_chart(
        format!("Parsing time against grammar size, for each chain: {name}"),
        Axis::new("rules in the grammar", scale),
        points,
    )
}

fn time_by_chain(rows: &[&Row]) -> Chart {
    let chains = groups(rows, |row| with_beam(&row.chain, row));
    let names = chains.iter().map(|rows| with_beam(&rows[0].chain, rows[0])).collect();
    let mut points = Vec::new();
    for (rows, place) in chains.iter().zip(0..) {
        points.extend(rows.iter().map(|row| Point {
            panel: String::new(),
            series: panel(row),
            hue: row.engine_name(),
            ..timed_point(row, f64::from(place))
        }));
    }
    let title = format!("Parsing time of each chain: {}", grammar_and_sentences(rows[0]));
    Chart { is_sideways: true, has_lines: false, ..time_chart(title, Axis::new("", Scale::Names(names)), points) }
}

fn time_by_height(rows: &[&Row]) -> Option<Chart> {
    let chains = rows.iter().map(|row| stem_and_height(&row.chain));
    let (stems, heights): (Vec<&str>, Vec<usize>) = chains.filter_map(|(stem, height)| Some((stem, height?))).unzip();
    if heights.iter().all(|&height| height == heights[0]) {
        return None;
    }
    let point = |row: &&Row| {
        let (stem, height) = stem_and_height(&row.chain);
        let series = with_beam(&if stem == "none" { "ptk=K".to_owned() } else { format!("{stem},ptk=K") }, row);
        stems.contains(&stem).then(|| Point { series, ..timed_point(row, height.unwrap_or(0) as f64) })
    };
    let mut points: Vec<Point> = rows.iter().filter_map(point).collect();
    points.sort_by(|a, b| a.place.total_cmp(&b.place));
    let title = format!("Parsing time against the height of PTK: {}", grammar_and_sentences(rows[0]));
    let axis = if points[0].place == 0.0 { "height K (0: without PTK)" } else { "height K" };
    Some(time_chart(title, Axis::new(axis, Scale::Linear), points))
}

fn items_by_layer(rows: &[&Row]) -> Option<Chart> {
    let depth = rows.iter().map(|row| row.cell.layers().len()).max().filter(|&depth| depth > 1)?;
    let unit = |row: &Row| if row.engine == Engine::Runs { "candidates" } else { "items" };
    let units = Vec::from_iter(groups(rows, unit).iter().map(|rows| unit(rows[0])));
    let mut kinds: Vec<Vec<String>> = vec![Vec::new(); depth];
    let mut points = Vec::new();
    for row in rows {
        for (layer, place) in row.cell.layers().iter().rev().zip((0..depth).rev()) {
            let kind = layer.name.split('=').next().unwrap_or_default().to_owned();
            if !kinds[place].contains(&kind) {
                kinds[place].push(kind);
            }
            let mean = (layer.items > 0).then(|| layer.items as f64 / layer.used as f64);
            let panel = format!("{}: {}", panel(row), unit(row));
            points.push(Point { panel, has_skipped: layer.skipped > 0, ..point(row, place as f64, mean) });
        }
    }
    Some(Chart {
        title: format!("Work in each layer of each chain: {}", grammar_and_sentences(rows[0])),
        note: match points.iter().any(|point| point.value.is_none()) {
            true => "A mark on the lower edge stands for a layer that was skipped, or has counted nothing.",
            false => "",
        },
        places: Axis::new(
            "layer, from coarse to fine",
            Scale::Names(kinds.iter().map(|kinds| kinds.join(" / ")).collect()),
        ),
        values: Axis::new(&format!("{} per sentence", units.join(" or ")), Scale::Log),
        is_sideways: false,
        has_lines: true,
        palette: Vec::new(),
        points,
    })
}

/// F1 where that differs, and otherwise agreement.
fn accuracy_by_time(rows: &[&Row]) -> Option<Chart> {
    type Measure = fn(&Row) -> Option<f64>;
    let measures: [(&str, Measure); 2] =
        [("labelled F1", Row::f1), ("agreement with the exact result", Row::agreement)];
    let differs = |measure: Measure| {
        // A cell that was cut short has traded nothing for its time.
        let finished = rows.iter().filter(|row| row.count(Status::Limit) == 0);
        let values: Vec<f64> = finished.filter_map(|row| measure(row)).collect();
        values.iter().any(|value| (value - values[0]).abs() > 1e-9)
    };
    let (name, measure) = measures.into_iter().find(|&(_, measure)| differs(measure))?;

    let facets: [fn(&Row) -> String; 3] = [|row| row.grammar.clone(), |row| row.chain.clone(), panel];
    let varying: Vec<_> = facets.into_iter().filter(|facet| groups(rows, facet).len() > 1).collect();
    let curve = |row: &Row| Vec::from_iter(varying.iter().map(|facet| facet(row))).join("; ");
    let has_lines = groups(rows, curve).len() <= MOST_CURVES;
    let has_beams = rows.iter().any(|row| row.beam.is_some());
    let point = |row: &&Row| {
        let series = match varying.first() {
            None => format!("{}; {}", row.chain, panel(row)),
            Some(_) if has_lines => curve(row),
            Some(first) => first(row),
        };
        let label = (has_lines && has_beams).then(|| row.beam.map_or("∞".to_owned(), |beam| beam.to_string()));
        Some(Point { panel: String::new(), hue: series.clone(), series, label, ..timed_point(row, measure(row)?) })
    };
    let subject = match by_grammar(rows).len() {
        1 => grammar_and_sentences(rows[0]),
        grammars => format!("{grammars} grammars on the same {} sentences", rows[0].cell.sentences.len()),
    };
    let mut by_beam = rows.to_vec();
    by_beam.sort_by(|a, b| a.beam.unwrap_or(f64::INFINITY).total_cmp(&b.beam.unwrap_or(f64::INFINITY)));
    let title = format!("Accuracy against parsing time: {subject}");
    let chart =
        time_chart(title, Axis::new(&format!("{name} (%)"), Scale::Linear), by_beam.iter().filter_map(point).collect());
    let labelled =
        "Times are medians; whiskers span the quartiles. Labels are beams in nats; ∞ means that none was set.";
    Some(Chart { is_sideways: true, has_lines, note: if has_lines && has_beams { labelled } else { SPREAD }, ..chart })
}
