//! Amplitudes and probabilities as inline SVG.

use crate::report::text::{decimal, markup};

const BAR: f64 = 120.0;
const ROW: usize = 22;
/// The advance of one character of the labels, in pixels.
const CHARACTER: usize = 8;

/// A row to an amplitude: its basis state, its phase on a dial, and its probability as a bar.
pub fn amplitudes(bars: &[(String, [f64; 2])]) -> String {
    let Some(longest) = bars.iter().map(|(label, _)| label.chars().count()).max() else {
        return String::new();
    };
    let dial = (longest + 2) * CHARACTER + 16;
    let (start, width, height) = (dial + 16, dial + 216, bars.len() * ROW);
    let row = |(at, (label, [re, im])): (usize, &(String, [f64; 2]))| {
        let (probability, phase) = (re * re + im * im, im.atan2(*re));
        format!(
            "<g transform='translate(0 {})'><title>phase {:.0}°</title>\
             <text dy='4'>|{}⟩</text><circle class='dial' cx='{dial}' r='8'/>\
             <path class='hand' d='M{dial} 0l{:.1} {:.1}'/>\
             <g transform='translate({start} -6)'>{}</g><text x='{}' dy='4'>{}</text></g>",
            at * ROW + ROW / 2,
            phase.to_degrees(),
            markup(label),
            8.0 * phase.cos(),
            -8.0 * phase.sin(),
            bar(probability),
            start + 128,
            decimal(probability, 3),
        )
    };
    let rows: String = bars.iter().enumerate().map(row).collect();
    format!(
        "<svg role='img' aria-label='phases and probabilities' width='{width}' height='{height}'>{rows}</svg>"
    )
}

/// Nothing for a number that is not a probability.
pub fn probability(value: Option<f64>) -> String {
    match value {
        Some(share @ 0.0..=1.0) => {
            format!(
                "<svg role='img' aria-label='{share}' width='{BAR}' height='12'>{}</svg>",
                bar(share)
            )
        }
        _ => String::new(),
    }
}

fn bar(share: f64) -> String {
    format!(
        "<rect class='track' width='{BAR}' height='12'/><rect class='bar' width='{:.1}' height='12'/>",
        BAR * share
    )
}
