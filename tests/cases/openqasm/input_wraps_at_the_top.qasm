// 15 + 1 wraps around.
// @ensures next == n + 1
// @expect refuted
OPENQASM 3.0;
input uint[4] n;
uint[4] next = n + 1;
