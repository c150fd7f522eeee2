// The range includes its end: there are three tries and not two.
// @ensures Pr(tries == 0) == 1/4
// @expect refuted
OPENQASM 3.0;
include "stdgates.inc";
def first_one(qubit coin) -> uint[2] {
  for uint[2] attempt in [1:3] {
    reset coin;
    h coin;
    bit outcome = measure coin;
    if (outcome) return attempt;
  }
  return 0;
}
qubit q;
uint[2] tries = first_one(q);
