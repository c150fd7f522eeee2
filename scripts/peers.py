#!/usr/bin/env python3
"""Times qhl and other tools on the same work, and prints a Markdown table.

MQT QCEC and Stim come from PyPI (pip install mqt.qcec stim); a tool that is missing is named and
left out. qhl and AutoQ are timed as whole processes. The Python packages are timed from reading the
circuit to the answer, without the start of the interpreter or the import.
"""

import argparse
import importlib
import importlib.util
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import circuits

ROOT = Path(__file__).resolve().parent.parent
SCALE = ROOT / "tests" / "cases" / "scale"
FAMILIES = ROOT / "benchmarks" / "families"

# The seconds to the right answer, or what happened instead.
Result = float | str
# A run, given its time limit.
Timer = Callable[[float], Result]


@dataclass(frozen=True)
class Match:
    """One piece of work: the arguments of qhl, and the peer's run."""

    work: str
    size: int
    arguments: list[str]
    peer: str
    run_peer: Timer
    expected_status: int = 0


def time_process(command: list[str], status: int, sign: str, limit: float) -> Result:
    """Times a command that must exit with `status` and print `sign`."""
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return "time-out"
    seconds = time.perf_counter() - start
    return seconds if done.returncode == status and sign in done.stdout else "no answer"


def report_call(module: str, check: Callable[[Any], bool], pipe: Connection) -> None:
    package = importlib.import_module(module)
    pipe.send("imported")
    start = time.perf_counter()
    right = check(package)
    pipe.send(time.perf_counter() - start if right else "no answer")


def time_call(module: str, check: Callable[[Any], bool], limit: float) -> Result:
    """Times `check` on the module in a process of its own, so that it can be stopped."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=report_call, args=(module, check, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()
        result: Result = receiver.recv() if receiver.poll(limit) else "time-out"
    except EOFError:
        result = "crash"
    process.kill()
    process.join()
    return result


def qcec_agrees(files: list[str], equal: bool, qcec: Any) -> bool:
    answer = qcec.verify(*files).equivalence.name
    return answer in (
        ("equivalent", "equivalent_up_to_global_phase") if equal else ("not_equivalent",)
    )


def stim_equal(texts: list[str], stim: Any) -> bool:
    first, second = (stim.Circuit(text).to_tableau() for text in texts)
    return bool(first == second)


def stim_ghz(n: int, stim: Any) -> bool:
    """Undoes a GHZ state by a fan of CX gates, and reads off every qubit."""
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(circuits.as_stim(circuits.ghz(n))))
    simulator.cx(*(qubit for i in range(1, n) for qubit in (0, i)))
    simulator.h(0)
    return all(simulator.peek_z(qubit) == 1 for qubit in range(n))


def stim_one_secret(n: int, stim: Any) -> bool:
    secret = [i % 3 == 0 for i in range(n)]
    simulator = stim.TableauSimulator()
    simulator.x(n)
    simulator.h(*range(n + 1))
    simulator.cx(*(qubit for i in range(n) if secret[i] for qubit in (i, n)))
    simulator.h(*range(n))
    return bool(simulator.measure_many(*range(n)) == secret)


def stim_teleports(n: int, stim: Any) -> bool:
    hops = "".join(
        f"R {b} {c}\nH {c}\nCX {c} {b} {a} {b}\nH {a}\nM {a} {b}\nCX rec[-1] {c}\nCZ rec[-2] {c}\n"
        for a, b, c in ((2 * i, 2 * i + 1, 2 * i + 2) for i in range(n))
    )
    flows = [stim.Flow(f"{pauli}0 -> {pauli}{2 * n}") for pauli in "XZ"]
    return bool(stim.Circuit(hops).has_all_flows(flows))


def verify(file: Path, triple: str, n: int, *more: str) -> list[str]:
    return ["verify", str(file), "--triple", triple, "-D", f"n={n}", *more]


def write_pair(folder: Path, name: str, pair: list[circuits.Circuit]) -> list[str]:
    files = [folder / f"{name}_{index}.qasm" for index in range(2)]
    for file, circuit in zip(files, pair, strict=True):
        file.write_text(circuits.as_qasm(circuit))
    return [str(file) for file in files]


def qcec_matches(folder: Path) -> Iterator[Match]:
    families: list[tuple[Callable[[int], circuits.Circuit], int]] = [
        (circuits.ghz, 1000),
        (circuits.clifford, 100),
        (circuits.toffoli_ladder, 150),
        (circuits.adder, 32),
        (circuits.fourier, 32),
    ]
    for family, n in families:
        original = family(n)
        right = circuits.transpiled(original)
        lost = len(right) // 3
        wrong = right[:lost] + right[lost + 1 :]
        for word, other, equal in (("transpiled", right, True), ("a gate lost", wrong, False)):
            files = write_pair(folder, f"{family.__name__}_{equal}", [original, other])
            run = partial(time_call, "mqt.qcec", partial(qcec_agrees, files, equal))
            work = f"`equiv`: {family.__name__}, {word}"
            yield Match(work, n, ["equiv", *files], "MQT QCEC", run, 0 if equal else 1)


def stim_matches(folder: Path) -> Iterator[Match]:
    for file, triple, n, check, peer in (
        ("ghz", "ghz", 10000, stim_ghz, "Stim"),
        ("bernstein_vazirani", "finds_the_secret", 5000, stim_one_secret, "Stim, one secret"),
        ("teleport_chain", "chain", 1000, stim_teleports, "Stim, sampled flows"),
    ):
        run = partial(time_call, "stim", partial(check, n))
        yield Match(f"`{file}`", n, verify(SCALE / f"{file}.qhl", triple, n), peer, run)
    for n in (100, 1000):
        pair = [circuits.clifford(n), circuits.transpiled(circuits.clifford(n))]
        run = partial(time_call, "stim", partial(stim_equal, list(map(circuits.as_stim, pair))))
        arguments = ["equiv", *write_pair(folder, f"stim_{n}", pair)]
        yield Match("`equiv`: clifford, transpiled", n, arguments, "Stim", run)


def autoq_matches(binary: Path, instances: Path) -> Iterator[Match]:
    """AutoQ runs its own versions of the families, from its source tree."""
    for file, triple, n, name, more in (
        (SCALE / "ghz.qhl", "ghz", 1000, "GHZzero", []),
        (SCALE / "bernstein_vazirani.qhl", "finds_the_secret", 400, "MOBV_reorder", []),
        (SCALE / "toffoli_ladder.qhl", "ladder", 150, "MCToffoli", []),
        (SCALE / "grover.qhl", "finds", 16, "Grover", ["-D", "rounds=201"]),
        (FAMILIES / "weak_grover.qhl", "with_invariant", 50, "GroverWhile", []),
    ):
        files = [
            instances / name / str(n) / part for part in ("pre.hsl", "circuit.qasm", "post.hsl")
        ]
        if not all(part.is_file() for part in files):
            sys.exit(f"{files[0].parent} is missing; pass --autoq-instances AutoQ/benchmarks/all")
        run = partial(time_process, [str(binary), "ver", *map(str, files)], 0, "[OK]")
        yield Match(f"`{file.stem}`", n, verify(file, triple, n, *more), "AutoQ", run)


def is_installed(module: str) -> bool:
    try:
        found = importlib.util.find_spec(module) is not None
    except ModuleNotFoundError:
        found = False
    if not found:
        print(f"{module} is left out: pip install {module}", file=sys.stderr)
    return found


def median(run: Timer, limit: float, repeats: int) -> Result:
    """The median time; the first failure ends the runs."""
    times = []
    for _ in range(repeats):
        result = run(limit)
        if isinstance(result, str):
            return result
        times.append(result)
    return statistics.median(times)


def row(match: Match, options: argparse.Namespace) -> str:
    command = [str(options.qhl), *match.arguments, "--timeout", str(options.timeout)]
    run_qhl = partial(time_process, command, match.expected_status, "")
    ours, theirs = (
        median(run, options.timeout, options.repeats) for run in (run_qhl, match.run_peer)
    )
    cells = [result if isinstance(result, str) else f"{result:.3f} s" for result in (ours, theirs)]
    ratio = "" if isinstance(ours, str) or isinstance(theirs, str) else f"{theirs / ours:.2f}"
    return f"| {match.work} | {match.size} | {cells[0]} | {match.peer} | {cells[1]} | {ratio} |"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qhl", type=Path, default=ROOT / "target" / "release" / "qhl")
    parser.add_argument("--autoq", type=Path, help="the AutoQ 2.0 binary")
    parser.add_argument(
        "--autoq-instances",
        type=Path,
        help="its folder benchmarks/all (default: in the tree of build/cli/autoq)",
    )
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each run")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the median counts")
    options = parser.parse_args()
    for binary in (options.qhl, options.autoq):
        if binary and not binary.is_file():
            parser.error(f"there is no program at {binary}")
    if options.repeats < 1 or options.timeout <= 0:
        parser.error("--repeats and --timeout must be positive")
    return options


def main() -> None:
    options = arguments()
    with tempfile.TemporaryDirectory() as folder:
        matches: list[Match] = []
        if is_installed("mqt.qcec"):
            matches += qcec_matches(Path(folder))
        if is_installed("stim"):
            matches += stim_matches(Path(folder))
        if options.autoq:
            binary = options.autoq.resolve()
            instances = options.autoq_instances or binary.parent.parent.parent / "benchmarks/all"
            matches += autoq_matches(binary, instances)
        print("| Work | n | qhl | Peer | Its time | Peer ÷ qhl |\n|---|--:|--:|---|--:|--:|")
        for match in matches:
            print(row(match, options), flush=True)


if __name__ == "__main__":
    main()
