// @ensures Obs(q is |1>) == sin(theta)^2
// @expect refuted
OPENQASM 3.0;
include "stdgates.inc";
input float[64] theta;
qubit q;
h q;
rz(theta) q;
h q;
