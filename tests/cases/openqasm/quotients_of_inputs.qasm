// Qiskit writes a quotient as a negative power.
// @requires t == pi / 4 && q is |0>
// @ensures q is |1>
OPENQASM 3.0;
include "stdgates.inc";
input float t;
qubit q;
rx(t ** (-1) * tan(t) * pi * pi / 4) q;
