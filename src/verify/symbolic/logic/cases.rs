//! Case distinctions, for guards that an engine cannot keep symbolic.
//!
//! The program is run once for each case, from the start. A run follows the answers that it was
//! given and then answers true, so the runs walk the tree of cases depth first.

use super::{Bit, Logic};
use crate::budget::Partial;
use crate::verify::symbolic::declined;

/// Each further distinction may double the number of runs.
const DEEPEST: usize = 8;

#[derive(Default)]
pub struct Cases {
    answers: Vec<bool>,
    asked: usize,
}

impl Logic {
    /// The value of `bit` in this run, which is assumed from now on.
    pub fn decide(&mut self, bit: &Bit) -> Partial<bool> {
        if let Some(value) = self.reduce(bit).as_constant() {
            return Ok(value);
        }
        let Cases { answers, asked } = &mut self.cases;
        if *asked == answers.len() {
            answers.push(true);
        }
        let answer = answers[*asked];
        *asked += 1;
        // An answer of false has no sibling left to run, so a chain of `else if` may be long.
        let open = answers.iter().filter(|&&answer| answer).count();
        if open > DEEPEST {
            return Err(declined(
                "many guards around measurements or Clifford gates",
            ));
        }
        self.assume(&(bit.clone() ^ !answer));
        Ok(answer)
    }

    /// An empty circuit for the next case, if one is left.
    pub fn next_case(&self) -> Option<Logic> {
        let mut answers = self.cases.answers.clone();
        answers.truncate(answers.iter().rposition(|&answer| answer)?);
        answers.push(false);
        Some(Logic {
            cases: Cases { answers, asked: 0 },
            ..Logic::default()
        })
    }
}
