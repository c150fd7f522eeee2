#!/usr/bin/env python3
"""Compares qhl with Qiskit (pip install qiskit).

gates:    the matrix of every gate in docs/gates.md, global phase included.
circuits: the outcome probabilities of random circuits with mid-circuit measurement, reset and
          conditions, as Qiskit exports them in OpenQASM 2 and 3.
equiv:    random circuits against what Qiskit transpiles them to, and against mutated twins.
"""

import argparse
import json
import math
import random
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import ClassicalRegister, Gate, library
from qiskit.quantum_info import Operator, Statevector

ROOT = Path(__file__).resolve().parent.parent
STANDARD = library.get_standard_gate_name_mapping()
EXPORTERS = {2: qasm2.dumps, 3: qasm3.dumps}
BASES = [["rz", "sx", "x", "cx"], ["u", "cz"], ["rx", "ry", "rxx"], ["rz", "sx", "x", "ecr"]]

# The gates that Qiskit has under another name.
RENAMED = {
    "gphase": "global_phase",
    "phase": "p",
    "cphase": "cp",
    "cnot": "cx",
    "c3sqrtx": "c3sx",
    "rc3x": "rcccx",
}
UNLISTED = {"u0": library.IGate(), "c3x": library.C3XGate(), "c4x": library.C4XGate()}

# What was checked, and what is wrong with it, if anything.
Finding = tuple[str, str | None]
# The weight, the state and the classical bits of one way that a run can go.
Branch = tuple[float, Statevector, int]


class Qhl:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary = binary
        self.folder = folder

    def write(self, name: str, text: str) -> str:
        path = self.folder / f"{name}.qasm"
        path.write_text(text, encoding="utf-8")
        return str(path)

    def entry(self, *arguments: str) -> dict[str, Any]:
        """The one triple of the report; a refusal counts as a verdict of its own."""
        command = [str(self.binary), *arguments, "--json"]
        report = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
        if report["errors"]:
            return {"verdict": "refused", "reason": report["errors"][0]["message"]}
        return report["triples"][0]

    def fault(self, expected: str, *arguments: str) -> str | None:
        entry = self.entry(*arguments)
        if entry["verdict"] == expected:
            return None
        return f"{entry['verdict']}, not {expected}: {entry['reason'] or arguments}"


def qiskit_gate(name: str, angles: list[float]) -> Gate:
    if name in UNLISTED:
        return UNLISTED[name]
    return STANDARD[RENAMED.get(name, name)].base_class(*angles)


def matrix_fault(qhl: Qhl, name: str, angles: list[float]) -> str | None:
    """Applies the gate to halves of Bell pairs, under a control in |+> that shows its phase."""
    matrix = Operator(qiskit_gate(name, angles)).data
    width = round(math.log2(len(matrix)))
    operands = "".join(f", q[{1 + place}]" for place in range(width))
    pairs = "".join(f"h q[{1 + k}]; cx q[{1 + k}], q[{1 + width + k}];" for k in range(width))
    text = f"""OPENQASM 3; include "stdgates.inc"; qubit[{1 + 2 * width}] q; h q[0]; {pairs}
        ctrl @ {name}({", ".join(map(str, angles))}) q[0]{operands};"""
    entry = qhl.entry("run", qhl.write(f"gate_{name}", text), "--float")
    if not entry.get("states"):
        return f"not run: {entry['reason']}"
    found = np.zeros((2, len(matrix), len(matrix)), dtype=complex)
    for bits, amplitude in entry["states"][0]["amplitudes"].items():
        # In Qiskit's matrices the first qubit is the least significant.
        row, column = (int("0" + half[::-1], 2) for half in (bits[1:][:width], bits[1:][width:]))
        found[int(bits[0]), row, column] = complex(*amplitude)
    same = np.allclose(found[1] / found[0, 0, 0], matrix, rtol=0, atol=1e-9)
    return None if same else f"the matrices differ at {angles}"


def check_gates(qhl: Qhl, chance: random.Random, _count: int) -> Iterator[Finding]:
    table = (ROOT / "docs" / "gates.md").read_text(encoding="utf-8")
    for name, parameters in re.findall(r"^\| `(\w+)(\(.*?\))?", table, re.MULTILINE):
        count = parameters.count(",") + 1 if parameters else 0
        angles = [round(chance.uniform(-7, 7), 3) for _ in range(count)]
        yield name, matrix_fault(qhl, name, angles)


def add_gate(circuit: QuantumCircuit, chance: random.Random, decimals: bool) -> None:
    gates = [gate for gate in STANDARD.values() if isinstance(gate, Gate)]
    gate = chance.choice([gate for gate in gates if 0 < gate.num_qubits <= circuit.num_qubits])
    angles = [
        chance.uniform(-3, 3) if decimals else chance.randint(-7, 8) * math.pi / 4
        for _ in gate.params
    ]
    qubits = chance.sample(range(circuit.num_qubits), gate.num_qubits)
    circuit.append(qiskit_gate(gate.name, angles), qubits)


def dynamic_circuit(chance: random.Random, version: int) -> QuantumCircuit:
    """OpenQASM 2 has no `else`, and tests only whole registers."""
    circuit = QuantumCircuit(3, 3)
    circuit.h(range(3))
    for _ in range(12):
        kind = chance.random()
        if kind < 0.2:
            circuit.measure(chance.randrange(3), chance.randrange(3))
        elif kind < 0.25:
            circuit.reset(chance.randrange(3))
        elif kind < 0.45:
            condition = (circuit.cregs[0], chance.randrange(4))
            if version == 3 and chance.random() < 0.5:
                condition = (chance.choice(circuit.clbits), chance.randrange(2))
            with circuit.if_test(condition) as otherwise:
                add_gate(circuit, chance, decimals=False)
            if version == 3:
                with otherwise:
                    add_gate(circuit, chance, decimals=False)
        else:
            add_gate(circuit, chance, decimals=chance.random() < 0.2)
    circuit.measure(range(3), range(3))
    return circuit


def collapse(branch: Branch, qubit: int) -> Iterator[tuple[int, float, Statevector]]:
    weight, state, _ = branch
    for outcome, probability in enumerate(state.probabilities([qubit])):
        if probability > 1e-20:
            projector = np.diag([1 - outcome, outcome]) / math.sqrt(probability)
            yield outcome, weight * probability, state.evolve(Operator(projector), [qubit])


def step(circuit: QuantumCircuit, instruction: Any, branch: Branch) -> Iterator[Branch]:
    weight, state, bits = branch
    operation = instruction.operation
    qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
    if operation.name == "measure":
        place = circuit.find_bit(instruction.clbits[0]).index
        for outcome, share, after in collapse(branch, qubits[0]):
            yield share, after, bits & ~(1 << place) | outcome << place
    elif operation.name == "reset":
        for outcome, share, after in collapse(branch, qubits[0]):
            yield share, after.evolve(library.XGate(), qubits) if outcome else after, bits
    elif operation.name == "if_else":
        tested, wanted = operation.condition
        whole = isinstance(tested, ClassicalRegister)
        value = bits if whole else bits >> circuit.find_bit(tested).index & 1
        block = operation.params[0 if value == wanted else 1]
        yield weight, state if block is None else state.evolve(block, qubits), bits
    else:
        yield weight, state.evolve(operation, qubits), bits


def distribution(circuit: QuantumCircuit) -> dict[int, float]:
    branches = [(1.0, Statevector.from_label("0" * circuit.num_qubits), 0)]
    for instruction in circuit.data:
        branches = [after for branch in branches for after in step(circuit, instruction, branch)]
    probabilities: dict[int, float] = defaultdict(float)
    for weight, _, bits in branches:
        probabilities[bits] += weight
    return probabilities


def near(outcome: int, probability: float) -> str:
    return f"{probability - 1e-8:.12f} <= Pr(c == {outcome}) <= {probability + 1e-8:.12f}"


def check_circuits(qhl: Qhl, chance: random.Random, count: int) -> Iterator[Finding]:
    for number in range(count):
        for version, export in EXPORTERS.items():
            circuit = dynamic_circuit(chance, version)
            name, expected = f"circuit_{number}_version_{version}", distribution(circuit)
            path = qhl.write(name, export(circuit))
            claim = " && ".join(near(outcome, expected[outcome]) for outcome in range(8))
            yield name, qhl.fault("verified", "verify", path, f"--ensures={claim}")
            outcome = chance.randrange(8)
            claim = near(outcome, expected[outcome] + 1e-6)
            yield f"{name}, shifted", qhl.fault("refuted", "verify", path, f"--ensures={claim}")


def mutated(circuit: QuantumCircuit, chance: random.Random) -> QuantumCircuit:
    twin = circuit.copy()
    place = chance.randrange(len(twin.data))
    instruction = twin.data.pop(place)
    if len(instruction.qubits) == 2 and chance.random() < 0.5:
        twin.data.insert(place, instruction.replace(qubits=instruction.qubits[::-1]))
    return twin


def check_equiv(qhl: Qhl, chance: random.Random, count: int) -> Iterator[Finding]:
    for number in range(count):
        circuit = QuantumCircuit(4)
        for _ in range(8):
            add_gate(circuit, chance, decimals=False)
        # Higher levels merge rotations numerically, which gives a circuit that is only close.
        compiled = transpile(circuit, basis_gates=chance.choice(BASES), optimization_level=0)
        before = qhl.write(f"equiv_{number}", EXPORTERS[chance.choice([2, 3])](circuit))
        for label, other in [("transpiled", compiled), ("mutated", mutated(compiled, chance))]:
            name = f"equiv_{number}_{label}"
            after = qhl.write(name, EXPORTERS[chance.choice([2, 3])](other))
            expected = "verified" if Operator(circuit).equiv(Operator(other)) else "refuted"
            yield name, qhl.fault(expected, "equiv", before, after, "--round-angles")


CHECKS = {"gates": check_gates, "circuits": check_circuits, "equiv": check_equiv}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--qhl", type=Path, default=Path("qhl"), help="the binary to check")
    parser.add_argument("--only", choices=CHECKS, help="run one of the checks")
    parser.add_argument("--count", type=int, default=25, help="random circuits of each kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="leave the circuits in this folder")
    arguments = parser.parse_args()
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        qhl = Qhl(arguments.qhl, arguments.keep or Path(scratch))
        qhl.folder.mkdir(parents=True, exist_ok=True)
        for name in [arguments.only] if arguments.only else CHECKS:
            findings = list(CHECKS[name](qhl, random.Random(arguments.seed), arguments.count))
            faults = [f"FAILED {subject}: {fault}" for subject, fault in findings if fault]
            summary = f"{name}: {len(findings) - len(faults)} of {len(findings)} checks passed"
            print(*faults, summary, sep="\n", flush=True)
            failures += len(faults)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
