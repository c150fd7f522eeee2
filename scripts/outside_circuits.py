#!/usr/bin/env python3
"""Checks qhl on circuits that others wrote, which are not part of this repository.

The folder holds `qasmbench/`, circuits of PNNL's QASMBench with an `expected.tsv` that gives the
likeliest outcome of each and its probability, and `spec-examples/`, the examples of the OpenQASM
specification.
"""

import argparse
import csv
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

TOLERANCE = Decimal("1e-8")
SHIFT = Decimal("1e-6")

# What the error of each example that cannot be read must name. The others must be read.
REFUSED_EXAMPLES = {
    "arrays": "index 4 is out of range",
    "cphase": "`q` is not defined",
    "dd": "`u` takes 3 parameters",
    "defcal": "`defcalgrammar`",
    "gateteleport": "`extern`",
    "msd": "`success` is not defined",
    "scqec": "`extern`",
    "t1": "`extern`",
    "vqe": "`extern`",
}

# What was checked, and what is wrong with it, if anything.
Finding = tuple[str, str | None]


class Verifier:
    def __init__(self, binary: Path, seconds: float) -> None:
        self.binary = binary
        self.seconds = seconds

    def report(self, circuit: Path, claim: str) -> dict[str, Any]:
        command = [str(self.binary), "verify", str(circuit), "--json", f"--ensures={claim}"]
        command += ["--timeout", str(self.seconds)]
        return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)

    def verdict_fault(self, circuit: Path, claim: str, expected: str) -> str | None:
        start = time.monotonic()
        report = self.report(circuit, claim)
        seconds = time.monotonic() - start
        if report["errors"]:
            return f"refused: {report['errors'][0]['message']}"
        triple = report["triples"][0]
        if triple["verdict"] != expected:
            return f"{triple['verdict']}, not {expected}: {triple['reason'] or claim}"
        return f"took {seconds:.1f} s" if seconds > self.seconds else None

    def reading_fault(self, circuit: Path) -> str | None:
        errors = self.report(circuit, "true")["errors"]
        return f"refused: {errors[0]['message']}" if errors else None

    def refusal_fault(self, circuit: Path, named: str) -> str | None:
        errors = self.report(circuit, "true")["errors"]
        if errors and named in errors[0]["message"] and errors[0]["line"] > 0:
            return None
        found = errors[0]["message"] if errors else "none"
        return f"expected an error with {named}, found {found}"


def near(outcome: str, probability: Decimal) -> str:
    return f"{probability - TOLERANCE:f} <= Pr({outcome}) <= {probability + TOLERANCE:f}"


def qasmbench(verifier: Verifier, folder: Path) -> Iterator[Finding]:
    with (folder / "expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in rows:
        name, outcome = row["file"], row["outcome"]
        if outcome == "error":
            yield name, verifier.refusal_fault(folder / name, row["probability"].replace("'", "`"))
            continue
        probability = Decimal(row["probability"])
        # Towards 1/2, so that the shifted claim is not false merely for being no probability.
        shifted = probability + SHIFT.copy_sign(Decimal("0.5") - probability)
        for centre, expected in [(probability, "verified"), (shifted, "refuted")]:
            fault = verifier.verdict_fault(folder / name, near(outcome, centre), expected)
            yield f"{name} ({expected})", fault


def spec_examples(verifier: Verifier, folder: Path) -> Iterator[Finding]:
    for example in sorted(folder.glob("*.qasm")):
        if example.stem in REFUSED_EXAMPLES:
            yield example.name, verifier.refusal_fault(example, REFUSED_EXAMPLES[example.stem])
        else:
            yield example.name, verifier.reading_fault(example)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--qhl", type=Path, default=Path("qhl"), help="the binary to check")
    parser.add_argument("--seconds", type=float, default=20, help="the limit for each claim")
    arguments = parser.parse_args()
    verifier = Verifier(arguments.qhl, arguments.seconds)
    failures = 0
    for name, check in [("spec-examples", spec_examples), ("qasmbench", qasmbench)]:
        passed = total = 0
        for subject, fault in check(verifier, arguments.folder / name):
            total += 1
            if fault is None:
                passed += 1
            else:
                print(f"FAILED {subject}: {fault}", flush=True)
        print(f"{name}: {passed} of {total} checks passed", flush=True)
        failures += total - passed if total else 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
