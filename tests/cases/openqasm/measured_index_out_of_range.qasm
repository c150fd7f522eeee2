// One outcome selects no qubit: that refutes even the empty claim.
// @ensures true
// @expect refuted
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] address;
qubit[3] target;
h address;
bit[2] c = measure address;
x target[uint[2](c)];
