#!/usr/bin/env python3
"""Reproduces the tables and figures of Feliu-Faba and Ying, and runs the extensions.

Writes a copy of docs/paper.md in which what stands between the markers of each chosen section is measured anew.
`--output docs` updates the manual itself. A table that the manual leaves out goes to a file of its own in BUILD.
"""
from __future__ import annotations

import argparse
import re
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import paper_figures
import paper_tables
import published
from runner import Build, RunFailed
from study import Study

MANUAL = Path(__file__).resolve().parents[2] / "docs"

TIMED: dict[str, Callable[[Study], str]] = {
    **{f"{problem}-{dim}d": partial(paper_tables.problem_table, problem=problem, dim=dim)
       for problem, dim in published.TABLES},
    "plate": paper_tables.plate_table,
    "moving": paper_tables.moving_table,
}
SECTIONS = TIMED | {
    "increment": paper_tables.increment_table,
    "error": paper_tables.error_table,
    "order": paper_figures.order_figure,
    "levels": paper_figures.levels_figure,
    "fields": paper_figures.fields_figure,
    "ringing": paper_figures.ringing_figure,
    "gallery": paper_figures.gallery_figure,
}


def replace_section(document: str, name: str, content: str) -> str:
    begin, end = f"<!-- begin {name} -->\n", f"<!-- end {name} -->"
    document, count = re.subn(f"{begin}.*?{end}", lambda _: f"{begin}\n{content}\n{end}", document, flags=re.DOTALL)
    if count != 1:
        sys.exit(f"error: paper.md has {count} pairs of markers for {name}")
    return document


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", help="of " + ", ".join(SECTIONS) + " (default: all)")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build directory")
    parser.add_argument("--output", type=Path, help="where to write paper.md and figures/ (default: BUILD/paper)")
    parser.add_argument("--full", action="store_true", help="every grid of the paper that fits in memory; hours")
    parser.add_argument("--sizes", type=int, choices=range(1, 5), help="how many of its grids (default: 1 or 4)")
    parser.add_argument("--seconds", type=float, help="of stepping in one run of the four tables (default: 5 or 600)")
    args = parser.parse_args()
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]}")
    return args


def main() -> int:
    args = parse_arguments()
    output = args.output or args.build / "paper"
    study = Study(Build(args.build), output / "figures", args.full, sizes=args.sizes or (4 if args.full else 1),
                  seconds=args.seconds or (600 if args.full else 5))
    mode = " --full" * args.full + "".join(f" --{name} {value:g}" for name in ("sizes", "seconds")
                                           if (value := getattr(args, name)))
    if output.resolve() != MANUAL:  # The sections that are not chosen keep the manual's figures.
        shutil.copytree(MANUAL / "figures", study.figures, dirs_exist_ok=True)
    document = (MANUAL / "paper.md").read_text(encoding="utf-8")

    failed = []
    for name in args.sections or SECTIONS:
        print(f"== {name}", flush=True)
        try:
            content = SECTIONS[name](study)
        except RunFailed as failure:
            content = f"Failed: {failure}.\n"
            failed.append(name)
        if name in TIMED or name in ("increment", "error", "order"):
            hardware = f", one core of {study.build.describe()}" if name in TIMED else ""
            content += f'\n`make paper ARGS="{name}{mode}"`{hardware}.\n'
        print(f"\n{content}", flush=True)
        if f"<!-- begin {name} -->" in document:
            document = replace_section(document, name, content)
        else:
            (args.build / f"paper-{name}.md").write_text(content, encoding="utf-8")
        (output / "paper.md").write_text(document, encoding="utf-8")  # An interrupt loses one section.
    print(f"Wrote {output / 'paper.md'} and {study.figures}." + f" Failed: {', '.join(failed)}." * bool(failed))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
