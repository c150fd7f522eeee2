// A measured register chooses the qubit to flip.
// @ensures target is basis(2^c)
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] address;
qubit[4] target;
h address;
bit[2] c = measure address;
x target[uint[2](c)];
