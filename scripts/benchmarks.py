#!/usr/bin/env python3
"""Records every benchmark, and prints the tables of docs/benchmarks.md.

It builds a release binary, runs the suites in benchmarks/ one job at a time, and then peers.py,
which gets all options that are not listed here.
"""

import argparse
import json
import os
import platform
import re
import statistics
import subprocess
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import circuits

ROOT = Path(__file__).resolve().parent.parent
QHL = ROOT / "target" / "release" / "qhl"
WORK = ROOT / "target" / "benchmarks"
RESULTS = ROOT / "benchmarks" / "results"
PAGE = ROOT / "docs" / "benchmarks.md"

Row = dict[str, Any]


def write_long_programs() -> None:
    """The inputs of the reading suite. The claim is about a qubit that no gate touches."""
    folder = WORK / "inputs"
    folder.mkdir(parents=True, exist_ok=True)
    for gates in (100_000, 1_000_000):
        circuit = [*circuits.clifford(20, gates - 1), circuits.gate("id", 20)]
        claim = "q[20] is |0>"
        source = circuits.as_qhl(circuit, f"requires q is |0>^21 ensures {claim}")
        (folder / f"gates_{gates}.qhl").write_text(source)
        (folder / f"gates_{gates}.qasm").write_text(
            circuits.as_qasm(circuit, f"// @ensures {claim}\n")
        )


def run_suite(name: str, folder: Path) -> list[Row]:
    """Fresh rows. A wrong verdict or a time-out is a row like any other."""
    folder.mkdir(parents=True, exist_ok=True)
    out = folder / f"{name}.jsonl"
    out.unlink(missing_ok=True)
    command = [str(QHL), "bench", f"benchmarks/{name}.toml", "--jobs", "1", "--out", str(out)]
    subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False)
    return [json.loads(line) for line in out.read_text().splitlines()]


def cell(row: Row) -> str:
    return (
        f"{row['seconds']:.2f} s"
        if row["verdict"] == row["expected"]
        else row["verdict"] or "error"
    )


def megabytes(rows: list[Row]) -> str:
    return f"{max(row['peak_memory'] for row in rows) / 2**20:.0f} MiB"


def table(heads: list[str], lines: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(line)} |\n" for line in [heads, ["---"] * len(heads), *lines])


def by_size(rows: list[Row]) -> str:
    def name(row: Row) -> tuple[str, bool, str]:
        return Path(row["file"]).stem, row["expected"] != "verified", row["triple"]

    lines = []
    ordered = sorted(rows, key=lambda row: (name(row), int(row["define"]["n"])))
    for (family, _, triple), group in groupby(ordered, name):
        runs = list(group)
        times = ", ".join(f"{row['define']['n']}: {cell(row)}" for row in runs)
        lines.append([f"`{family}`", f"`{triple}`", runs[0]["expected"], times, megabytes(runs)])
    return table(["Family", "Triple", "Verdict", "n: time", "Peak memory"], lines)


def by_folder(rows: list[Row]) -> str:
    def name(row: Row) -> str:
        return Path(row["file"]).parent.name

    lines = []
    for folder, group in groupby(sorted(rows, key=name), name):
        runs = list(group)
        right = sum(row["verdict"] == row["expected"] for row in runs)
        times = [1000 * row["seconds"] for row in runs]
        figures = [f"{figure:.0f} ms" for figure in (statistics.median(times), max(times))]
        lines.append([f"`{folder}`", f"{right} of {len(runs)}", *figures])
    return table(["Folder", "As expected", "Median", "Slowest"], lines)


def by_file(rows: list[Row]) -> str:
    lines = [[f"`{Path(row['file']).name}`", cell(row), megabytes([row])] for row in rows]
    return table(["File", "Time", "Peak memory"], lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = model[1] if model else platform.processor() or "an unnamed processor"
    return f"Measured on {processor} ({platform.machine()}, {os.cpu_count()} cores, {platform.system()}).\n"


def update_page(tables: dict[str, str]) -> None:
    """Each table stands between the comments `<!-- NAME -->` and `<!-- end -->`."""
    page = PAGE.read_text()
    for name, text in tables.items():
        before, mark, rest = page.partition(f"<!-- {name} -->\n")
        page = before + mark + text + rest[rest.index("<!-- end -->") :]
    PAGE.write_text(page)


def main() -> None:
    layouts = {"targets": by_size, "families": by_size, "small": by_folder, "reading": by_file}
    parts = [*layouts, "peers"]
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", action="append", choices=parts, help="may be repeated")
    parser.add_argument(
        "--record", action="store_true", help="also rewrite the page and benchmarks/results"
    )
    options, for_peers = parser.parse_known_args()
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    write_long_programs()
    tables = {"machine": machine()}
    for part in options.only or parts:
        if part == "peers":
            command = [sys.executable, str(ROOT / "scripts" / "peers.py"), *for_peers]
            tables[part] = subprocess.run(
                command, stdout=subprocess.PIPE, text=True, check=True
            ).stdout
        else:
            tables[part] = layouts[part](run_suite(part, RESULTS if options.record else WORK))
    print("\n".join(tables.values()))
    if options.record:
        update_page(tables)


if __name__ == "__main__":
    main()
