//! What is infinite in a probabilistic triple, as far as the [rounds](super::evaluate) of a loop
//! leave it: `sum(k in 0.. :: …)`, and loops with more states than can be solved.

pub mod bounds;
pub mod series;
mod support;
pub mod termination;
#[cfg(test)]
mod tests;
