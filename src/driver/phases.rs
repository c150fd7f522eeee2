//! The time spent in each phase, summed from the `tracing` spans.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use tracing::level_filters::LevelFilter;
use tracing::{Subscriber, span};
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{Layer, fmt};

type Phases = BTreeMap<String, f64>;

static TOTALS: Mutex<Phases> = Mutex::new(Phases::new());

/// Starts timing. From verbosity 1 on, each span is also logged to standard error as it closes.
pub fn listen(verbosity: u8) {
    let level = match verbosity {
        0 | 1 => LevelFilter::INFO,
        2 => LevelFilter::DEBUG,
        _ => LevelFilter::TRACE,
    };
    let log = fmt::layer()
        .with_writer(std::io::stderr)
        .with_span_events(FmtSpan::CLOSE)
        .with_target(false)
        .with_timer(fmt::time::uptime());
    tracing_subscriber::registry()
        .with(level)
        .with(Stopwatch)
        .with((verbosity > 0).then_some(log))
        .init();
}

/// The phases that have ended since the last call.
pub(super) fn take() -> Phases {
    std::mem::take(&mut TOTALS.lock().unwrap_or_else(PoisonError::into_inner))
}

struct Stopwatch;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Stopwatch {
    fn on_new_span(&self, _: &span::Attributes<'_>, id: &span::Id, context: Context<'_, S>) {
        let Some(span) = context.span(id) else { return };
        let is_recursive = span
            .scope()
            .skip(1)
            .any(|outer| outer.name() == span.name());
        if !is_recursive {
            span.extensions_mut().insert(Instant::now());
        }
    }

    fn on_close(&self, id: span::Id, context: Context<'_, S>) {
        if let Some(span) = context.span(&id)
            && let Some(started) = span.extensions().get::<Instant>()
        {
            let mut totals = TOTALS.lock().unwrap_or_else(PoisonError::into_inner);
            *totals.entry(span.name().to_owned()).or_default() += started.elapsed().as_secs_f64();
        }
    }
}
