// A start value lies in its type, also if the program never reads it.
// @requires (b == 0 ==> q is |0>) && (b == 1 ==> q is |0>)
// @ensures b == 0
OPENQASM 3.0;
qubit q;
bool b;
b = measure q;
