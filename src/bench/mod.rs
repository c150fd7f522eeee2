//! Batch runs: a suite becomes jobs, each job a process and a row, and rows become tables and plots.

mod compare;
mod journal;
mod plot;
mod row;
mod runner;
mod suite;
mod table;

pub use compare::{Slowdown, compare};
pub use journal::{Journal, read};
pub use plot::plots;
pub use row::{Row, merge};
pub use runner::run;
pub use suite::{Shard, jobs};
pub use table::{csv, markdown, table};
