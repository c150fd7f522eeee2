// An input has any value of its type, and no other.
// @requires n < 15
// @ensures next == n + 1
OPENQASM 3.0;
input uint[4] n;
uint[4] next = n + 1;
