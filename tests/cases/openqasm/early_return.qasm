// Up to three tries at a fair coin; the subroutine returns as soon as one gives 1.
// @ensures Pr(tries == 2) == 1/4 && Pr(tries == 0) == 1/8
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
