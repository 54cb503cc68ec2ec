#!/usr/bin/env python3
"""Measures mvm beside its peers. Each section is a file of benchmarks/sections.

    benchmarks/run.py --quick kernels --only sieve,matrix
    benchmarks/run.py --publish          every section, written into docs/benchmarks.md

Tables and plots are also saved under build/benchmarks.
"""

import argparse
import importlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent)

from benchmarks import plot
from benchmarks.measuring import Settings
from benchmarks.table import Table
from tests import support

SECTIONS = sorted(path.stem for path in support.ROOT.glob("benchmarks/sections/*.py"))
PAGE = support.ROOT / "docs/benchmarks.md"


def machine() -> str:
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    version = re.findall(r'JAVA_VERSION="(.*)"', support.jdk_identity())[0]
    return f"{len(os.sched_getaffinity(0))} cores of {processor}, OpenJDK {version}"


def render(section: str, tables: list[Table], folder: Path) -> str:
    """Draws the plots into `folder`, and returns the section's Markdown."""
    parts = []
    for number, table in enumerate(tables, 1):
        parts.append(table.markdown())
        if table.plotted:
            name = f"plots/{section}-{number}.svg"
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(plot.svg(table, table.plotted))
            parts.append(f"![{table.title}]({name})\n")
    return "\n".join([*parts, f"Measured by `make bench BENCH={section}` on {machine()}.\n"])


def publish(section: str, tables: list[Table]) -> None:
    """Replaces what stands between the section's two marks in the manual."""
    opening, closing = f"<!-- {section} -->\n", f"<!-- end of {section} -->\n"
    before, _, rest = PAGE.read_text().partition(opening)
    PAGE.write_text(before + opening + render(section, tables, PAGE.parent) + closing + rest.partition(closing)[2])


def run_section(section: str, settings: Settings) -> list[Table]:
    start = time.monotonic()
    tables = []
    for table in importlib.import_module(f"benchmarks.sections.{section}").measure(settings):
        print(table.markdown(), flush=True)
        tables.append(table)
    saved = support.BUILD / "benchmarks"
    saved.mkdir(exist_ok=True)
    (saved / f"{section}.md").write_text(render(section, tables, saved))
    print(f"({section} took {time.monotonic() - start:.0f} s)\n", flush=True)
    return tables


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="shorter runs, fewer workloads and fewer peers")
    parser.add_argument("--only", default="", metavar="NAMES", help="these kernels and workloads, with commas between")
    parser.add_argument("--publish", action="store_true", help=f"write the results into {PAGE.relative_to(support.ROOT)}")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    if options.publish and (options.quick or options.only):
        parser.error("only whole measurements are published")

    print(f"On {machine()}\n", flush=True)
    status = 0
    for section in options.sections or SECTIONS:
        try:
            tables = run_section(section, Settings(options.quick, options.only.replace(",", " ").split()))
        except (AssertionError, subprocess.TimeoutExpired) as failure:
            print(f"{section} failed: {failure}", file=sys.stderr)
            status = 1
            continue
        if options.publish:
            publish(section, tables)
    return status


if __name__ == "__main__":
    sys.exit(main())
