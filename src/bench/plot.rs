//! Time against size as SVG, on logarithmic axes.

use std::collections::BTreeMap;
use std::path::Path;

use super::row::Row;
use crate::report::Status;
use crate::report::text::{FileNames, decimal, markup, shortened};

const LEFT: f64 = 70.0;
const RIGHT: f64 = 520.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 340.0;
/// Told apart also with the common kinds of colour blindness.
const COLOURS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
];

struct Point {
    size: f64,
    seconds: f64,
    as_expected: bool,
}

/// Lines by their labels.
type Series = BTreeMap<String, Vec<Point>>;

/// A name and a picture for each file that has rows with a size. The rows are in order of size.
pub fn plots(rows: &[Row]) -> Vec<(String, String)> {
    let mut files: BTreeMap<(&str, &str), Series> = BTreeMap::new();
    for row in rows {
        let (Some(axis), Some(size)) = (&row.axis, row.size().filter(|&size| size > 0.0)) else {
            continue;
        };
        let mut rest = row.key.clone();
        rest.define.remove(axis);
        let label = format!("{} {}", rest.triple, rest.variant());
        let as_expected = row.status() == Status::Success;
        let series = files.entry((&row.key.file, axis)).or_default();
        series.entry(label).or_default().push(Point {
            size,
            seconds: row.seconds.max(1e-4),
            as_expected,
        });
    }
    let mut names = FileNames::default();
    let named = |((file, axis), series): ((&str, &str), Series)| {
        let stem = Path::new(file)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        (names.fresh(&[&stem]), plot(&stem, axis, &series))
    };
    files.into_iter().map(named).collect()
}

/// Whole decades that hold some values, laid over a stretch of pixels.
struct Axis {
    low: i32,
    high: i32,
    from: f64,
    to: f64,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, from: f64, to: f64) -> Axis {
        let low = values.clone().fold(f64::MAX, f64::min).log10().floor() as i32;
        let high = values.fold(f64::MIN_POSITIVE, f64::max).log10().ceil() as i32;
        Axis {
            low,
            high: high.max(low + 1),
            from,
            to,
        }
    }

    fn pixel(&self, value: f64) -> f64 {
        let share = (value.log10() - f64::from(self.low)) / f64::from(self.high - self.low);
        ((self.from + share * (self.to - self.from)) * 10.0).round() / 10.0
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let steps: &[f64] = if self.high - self.low <= 2 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let values =
            (self.low..self.high).flat_map(|n| steps.iter().map(move |s| s * 10f64.powi(n)));
        values
            .chain([10f64.powi(self.high)])
            .map(|value| (self.pixel(value), decimal(value, 1)))
    }
}

fn plot(title: &str, size_name: &str, series: &Series) -> String {
    let points = || series.values().flatten();
    let x = Axis::new(points().map(|point| point.size), LEFT, RIGHT);
    let y = Axis::new(points().map(|point| point.seconds), BOTTOM, TOP);
    let legend = |place: usize| TOP + 6.0 + 20.0 * place as f64;
    let height = legend(series.len() + 1).max(BOTTOM + 50.0);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 780 {height}' width='780' \
         font-family='sans-serif' font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n\
         <text x='{LEFT}' y='26' font-size='16' font-weight='bold'>{}</text>\n",
        markup(title)
    );
    svg += &grid(&x, &y, size_name);
    for (place, (label, points)) in series.iter().enumerate() {
        let colour = COLOURS[place % COLOURS.len()];
        svg += &line(points, &x, &y, colour);
        svg += &key(legend(place), label, colour, true);
    }
    if points().any(|point| !point.as_expected) {
        svg += &key(
            legend(series.len()),
            "not the expected verdict",
            "#555",
            false,
        );
    }
    svg + "</svg>\n"
}

fn grid(x: &Axis, y: &Axis, size_name: &str) -> String {
    let (below, beside) = (BOTTOM + 18.0, LEFT - 8.0);
    let upright = x.ticks().map(|(at, label)| {
        format!(
            "<path d='M{at} {TOP}V{BOTTOM}' stroke='#ddd'/>\
             <text x='{at}' y='{below}' text-anchor='middle'>{label}</text>\n"
        )
    });
    let level = y.ticks().map(|(at, label)| {
        format!(
            "<path d='M{LEFT} {at}H{RIGHT}' stroke='#ddd'/>\
             <text x='{beside}' y='{at}' dy='4' text-anchor='end'>{label}</text>\n"
        )
    });
    let titles = format!(
        "<text x='{}' y='{}' text-anchor='middle'>{}</text>\n\
         <text transform='translate(18 {}) rotate(-90)' text-anchor='middle'>seconds</text>\n",
        f64::midpoint(LEFT, RIGHT),
        BOTTOM + 38.0,
        markup(size_name),
        f64::midpoint(TOP, BOTTOM),
    );
    upright.chain(level).chain([titles]).collect()
}

fn line(points: &[Point], x: &Axis, y: &Axis, colour: &str) -> String {
    let pixels = points
        .iter()
        .map(|point| (x.pixel(point.size), y.pixel(point.seconds)));
    let corners: String = pixels.clone().map(|(x, y)| format!("{x},{y} ")).collect();
    let markers = pixels
        .zip(points)
        .map(|((x, y), point)| marker(x, y, colour, point.as_expected));
    let path =
        format!("<polyline points='{corners}' fill='none' stroke='{colour}' stroke-width='2'/>\n");
    [path].into_iter().chain(markers).collect()
}

fn key(y: f64, label: &str, colour: &str, as_expected: bool) -> String {
    let label = markup(&shortened(label.trim(), 32));
    let text = format!("<text x='{}' y='{y}' dy='4'>{label}</text>\n", RIGHT + 36.0);
    marker(RIGHT + 24.0, y, colour, as_expected) + &text
}

fn marker(x: f64, y: f64, colour: &str, as_expected: bool) -> String {
    match as_expected {
        true => format!("<circle cx='{x}' cy='{y}' r='4' fill='{colour}'/>\n"),
        false => format!(
            "<path d='M{x} {y}m-5-5l10 10m0-10l-10 10' stroke='{colour}' stroke-width='2'/>\n"
        ),
    }
}
