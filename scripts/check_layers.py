#!/usr/bin/env python3
"""Checks that every include follows the order of the layers, which are given lowest first."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

INCLUDE = re.compile(r'\s*#\s*include\s+"([^"]+)"')

# Folders that stand apart from the VM, and all that they may include of the project.
SELF_CONTAINED = {
    "gc/gas/": ("gc/gas/",),
    "isolate/cli/": ("isolate/cli/", "isolate/mvm.h"),
}


def objection(source: str, included: str, layers: list[str]) -> str | None:
    """Says why the file `source` may not include `included`, if it may not."""
    target = included.split("/")[0]
    if target not in layers or ".." in included:
        return "an include starts with the name of a layer"
    for folder, allowed in SELF_CONTAINED.items():
        if source.startswith(folder) and not included.startswith(allowed):
            return f"{folder} may include only {' and '.join(allowed)}"
    layer = source.split("/")[0]
    if layers.index(target) > layers.index(layer):
        return f"{target}/ is a later layer than {layer}/"
    return None


def violations(layers: list[str]) -> Iterator[str]:
    for path in sorted(path for layer in layers for path in Path(layer).rglob("*.[chS]")):
        for number, line in enumerate(path.read_text().splitlines(), 1):
            include = INCLUDE.match(line)
            if include and (reason := objection(str(path), include[1], layers)):
                yield f"{path}:{number}: {include[1]}: {reason}"


def main() -> int:
    found = list(violations(sys.argv[1:]))
    for violation in found:
        print(violation, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
