"""Circuits for the benchmarks, as lists of gates, and their text in three languages."""

import random
from dataclasses import dataclass


@dataclass(frozen=True)
class Gate:
    """A gate of OpenQASM's standard library."""

    name: str
    qubits: tuple[int, ...]
    angle: str = ""

    def text(self) -> str:
        """The statement, which is the same in OpenQASM and in qhl."""
        angle = f"({self.angle})" if self.angle else ""
        return f"{self.name}{angle} " + ", ".join(f"q[{qubit}]" for qubit in self.qubits) + ";"


Circuit = list[Gate]


def gate(name: str, *qubits: int, angle: str = "") -> Gate:
    return Gate(name, qubits, angle)


def width(circuit: Circuit) -> int:
    return 1 + max(max(step.qubits) for step in circuit)


def ghz(n: int) -> Circuit:
    return [gate("h", 0), *(gate("cx", i - 1, i) for i in range(1, n))]


def clifford(n: int, gates: int | None = None) -> Circuit:
    """Random Clifford gates, by default 10 to a qubit. The seed is fixed."""
    chance = random.Random(n)
    circuit = [gate("h", n - 1)]
    while len(circuit) < (gates or 10 * n):
        name = chance.choice(["h", "s", "cx"])
        circuit.append(gate(name, *chance.sample(range(n), 2 if name == "cx" else 1)))
    return circuit


def toffoli_ladder(n: int) -> Circuit:
    """An X under the controls 0 to n - 1, with n - 1 ancillas before its target."""
    ladder = [gate("ccx", 0, 1, n), *(gate("ccx", i, n + i - 2, n + i - 1) for i in range(2, n))]
    return [*ladder, gate("cx", 2 * n - 2, 2 * n - 1), *reversed(ladder)]


def adder(n: int) -> Circuit:
    """The ripple-carry adder of Cuccaro et al., with the operands interleaved."""
    up: Circuit = []
    down: Circuit = []
    for x, y, z in ((2 * i, 2 * i + 1, 2 * i + 2) for i in range(n)):
        up += [gate("cx", z, y), gate("cx", z, x), gate("ccx", x, y, z)]
        down = [gate("ccx", x, y, z), gate("cx", z, x), gate("cx", x, y), *down]
    return up + down


def fourier(n: int) -> Circuit:
    circuit = []
    for j in range(n):
        circuit.append(gate("h", j))
        circuit += [gate("cp", i, j, angle=f"pi/{2 ** (i - j)}") for i in range(j + 1, n)]
    return circuit


def lowered(step: Gate) -> Circuit:
    """The gate in rz, sx and cx, exactly but for a global phase."""
    last = step.qubits[-1]
    if step.name in ("s", "t", "tdg"):
        return [gate("rz", last, angle={"s": "pi/2", "t": "pi/4", "tdg": "-pi/4"}[step.name])]
    if step.name == "h":
        return [gate("rz", last, angle="pi/2"), gate("sx", last), gate("rz", last, angle="pi/2")]
    if step.name == "cp":
        half, cx = f"{step.angle}/2", gate("cx", *step.qubits)
        halves = [gate("rz", qubit, angle=half) for qubit in step.qubits]
        return [halves[0], cx, gate("rz", last, angle=f"-{half}"), cx, halves[1]]
    if step.name == "ccx":
        x, y, z = step.qubits
        turns = [gate("cx", y, z), gate("tdg", z), gate("cx", x, z), gate("t", z)]
        controls = [gate("t", y), gate("cx", x, y), gate("t", x), gate("tdg", y), gate("cx", x, y)]
        return transpiled([gate("h", z), *turns, *turns, gate("h", z), *controls])
    return [step]


def transpiled(circuit: Circuit) -> Circuit:
    return [part for step in circuit for part in lowered(step)]


def as_qasm(circuit: Circuit, clauses: str = "") -> str:
    head = f'{clauses}OPENQASM 3;\ninclude "stdgates.inc";\nqubit[{width(circuit)}] q;\n'
    return head + "".join(f"{step.text()}\n" for step in circuit)


def as_qhl(circuit: Circuit, clauses: str) -> str:
    body = "".join(f"  {step.text()}\n" for step in circuit)
    return f"qubit q[{width(circuit)}];\ntriple circuit {clauses} {{\n{body}}}\n"


def as_stim(circuit: Circuit) -> str:
    """For Clifford circuits, in which every rz is by pi/2."""
    names = {"h": "H", "s": "S", "cx": "CX", "sx": "SQRT_X", "rz": "S"}
    return "".join(f"{names[step.name]} {' '.join(map(str, step.qubits))}\n" for step in circuit)
