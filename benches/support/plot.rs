//! Line and bar plots as SVG, for the benchmarks. Not part of the stable interface.

use std::collections::BTreeMap;
use std::fmt::Write;

use quick_xml::escape::escape;

/// Okabe and Ito's colours, which most people can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];
const WIDTH: f64 = 760.0;

/// Maps values to the unit interval.
struct Axis {
    ticks: Vec<f64>,
    is_log: bool,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, is_log: bool) -> Self {
        let (low, high) = values
            .filter(|&value| value > 0.0)
            .fold((f64::MAX, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        let (low, high) = if high > 0.0 { (low, high) } else { (1.0, 1.0) };
        if is_log {
            let first = (low * 0.99).log10().floor() as i32;
            return Self {
                ticks: (first..=(high.log10().ceil() as i32).max(first + 1)).map(|power| 10_f64.powi(power)).collect(),
                is_log,
            };
        }
        let power = 10_f64.powf((high / 8.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * power)
            .find(|step| high / step <= 8.0)
            .unwrap_or(10.0 * power);
        Self { ticks: (0..=(high / step).ceil() as i32).map(|at| f64::from(at) * step).collect(), is_log }
    }

    fn place(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.is_log { value.max(self.ticks[0]).ln() } else { value };
        (scale(value) - scale(self.ticks[0])) / (scale(self.ticks[self.ticks.len() - 1]) - scale(self.ticks[0]))
    }
}

/// A number to three significant digits.
pub fn rounded(value: f64) -> String {
    format!("{value:.2e}").parse().map_or(String::new(), |short: f64| short.to_string())
}

fn open(title: &str, height: f64) -> String {
    let title = escape(title);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" role=\"img\" font-family=\"sans-serif\" \
         font-size=\"12\"><title>{title}</title><rect width=\"100%\" height=\"100%\" fill=\"white\"/>\
         <text x=\"12\" y=\"20\" font-size=\"14\" font-weight=\"bold\">{title}</text>\n"
    )
}

fn label(svg: &mut String, (x, y): (f64, f64), anchor: &str, text: &str) {
    let _ = writeln!(svg, "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>", escape(text));
}

fn grid_line(svg: &mut String, (x1, y1): (f64, f64), (x2, y2): (f64, f64)) {
    let _ = writeln!(svg, "<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"#ddd\"/>");
}

/// A line for each series, through the geometric mean of its values at each size, on a logarithmic scale.
pub fn by_size(title: &str, x_label: &str, y_label: &str, series: &[(String, Vec<(usize, f64)>)]) -> String {
    let means = |points: &Vec<(usize, f64)>| {
        let mut logs: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
        points
            .iter()
            .filter(|(_, value)| *value > 0.0)
            .for_each(|&(size, value)| logs.entry(size).or_default().push(value.ln()));
        logs.into_iter()
            .map(|(size, logs)| (size as f64, (logs.iter().sum::<f64>() / logs.len() as f64).exp()))
            .collect::<Vec<_>>()
    };
    let lines: Vec<Vec<(f64, f64)>> = series.iter().map(|(_, points)| means(points)).collect();
    let across = Axis::new(lines.iter().flatten().map(|point| point.0), false);
    let up = Axis::new(lines.iter().flatten().map(|point| point.1), true);
    let (left, right, top, bottom) = (64.0, 500.0, 56.0, 330.0);
    let (x, y) =
        (|value| left + across.place(value) * (right - left), |value| bottom - up.place(value) * (bottom - top));
    let mut svg = open(title, 376_f64.max(top + 18.0 * series.len() as f64));
    for &tick in &across.ticks {
        grid_line(&mut svg, (x(tick), top), (x(tick), bottom));
        label(&mut svg, (x(tick), bottom + 16.0), "middle", &rounded(tick));
    }
    for &tick in &up.ticks {
        grid_line(&mut svg, (left, y(tick)), (right, y(tick)));
        label(&mut svg, (left - 6.0, y(tick) + 4.0), "end", &rounded(tick));
    }
    label(&mut svg, ((left + right) / 2.0, bottom + 36.0), "middle", x_label);
    label(&mut svg, (12.0, top - 14.0), "start", y_label);
    for (at, ((name, _), line)) in series.iter().zip(&lines).enumerate() {
        let (colour, dashes, key) =
            (COLOURS[at % COLOURS.len()], DASHES[at / COLOURS.len() % DASHES.len()], top + 18.0 * at as f64);
        let points: String = line.iter().map(|point| format!("{:.1},{:.1} ", x(point.0), y(point.1))).collect();
        let _ = write!(svg, "<g stroke=\"{colour}\" stroke-width=\"2\" stroke-dasharray=\"{dashes}\" fill=\"none\">");
        let _ = writeln!(svg, "<polyline points=\"{points}\"/><path d=\"M{} {key}h24\"/></g>", right + 16.0);
        line.iter().for_each(|point| {
            _ = write!(svg, "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"2\" fill=\"{colour}\"/>", x(point.0), y(point.1))
        });
        label(&mut svg, (right + 46.0, key + 4.0), "start", name);
    }
    svg + "</svg>\n"
}

/// A bar for each name.
pub fn bars(title: &str, values: &[(String, f64)], is_log: bool) -> String {
    let axis = Axis::new(values.iter().map(|(_, value)| *value), is_log);
    let longest = values.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let (left, right, top) = ((20.0 + 7.0 * longest as f64).min(440.0), WIDTH - 70.0, 36.0);
    let (bottom, x) = (top + 20.0 * values.len() as f64, |value| left + axis.place(value) * (right - left));
    let mut svg = open(title, bottom + 26.0);
    for &tick in &axis.ticks {
        grid_line(&mut svg, (x(tick), top), (x(tick), bottom));
        label(&mut svg, (x(tick), bottom + 16.0), "middle", &rounded(tick));
    }
    for (at, (name, value)) in values.iter().enumerate() {
        let y = top + 20.0 * at as f64;
        let _ = writeln!(
            svg,
            "<rect x=\"{left}\" y=\"{}\" width=\"{:.1}\" height=\"14\" fill=\"{}\"/>",
            y + 3.0,
            x(*value) - left,
            COLOURS[0]
        );
        label(&mut svg, (left - 6.0, y + 14.0), "end", name);
        label(&mut svg, (x(*value) + 5.0, y + 14.0), "start", &rounded(*value));
    }
    svg + "</svg>\n"
}
