#!/usr/bin/env python3
"""Checks the include rule of docs/architecture.md. usage: check_includes.py SRC"""

import re
import sys
from pathlib import Path
from typing import Iterator, Optional

# What each folder of src/ may include, besides itself and the standard library.
MAY_INCLUDE = {
    "base": "",
    "kernels": "base",
    "comm": "base",
    "sparse": "base comm",
    "symbolic": "base comm sparse",
    "factor": "base comm kernels symbolic",
    "numeric": "base comm kernels sparse symbolic factor",
    "solver": "base comm kernels sparse symbolic factor numeric",
    "petsc": "base comm kernels sparse symbolic factor numeric solver",
}

# The one folder that may include each outside library.
HOME_OF = {
    r"petsc\w*\.h|petsc/.*\.h": "petsc",
    r"mpi\.h": "comm",
    r"\w*intrin\.h|arm_\w+\.h|cpuid\.h": "kernels",
}


def objection(folder: str, header: str, quoted: bool) -> Optional[str]:
    """Why a file in `folder` may not include `header`, if it may not."""
    for pattern, home in HOME_OF.items():
        if re.fullmatch(pattern, header):
            return None if folder == home else f"only src/{home} may include {header}"
    target = header.split("/")[0]
    if ".." in header or (quoted and target not in MAY_INCLUDE):
        return f'"{header}" must be written from src/, like "base/pool.hpp"'
    if "/" in header and target in MAY_INCLUDE and target not in [folder, *MAY_INCLUDE[folder].split()]:
        return f"src/{folder} may not include src/{target}"
    return None


def violations(src: Path) -> Iterator[str]:
    sources = sorted(path for path in src.rglob("*") if path.suffix in {".c", ".h", ".cpp", ".hpp", ".inc", ".ipp"})
    if not sources:
        yield f"{src}: there are no sources"
    for path in sources:
        folder = path.relative_to(src).parts[0]
        if folder not in MAY_INCLUDE:
            yield f"{path}: the include rule does not know src/{folder}"
            continue
        for number, line in enumerate(path.read_text().splitlines(), start=1):
            include = re.match(r'\s*#\s*include\s*(["<])([^">]+)', line)
            if include and (reason := objection(folder, include[2], quoted=include[1] == '"')):
                yield f"{path}:{number}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or 0)
