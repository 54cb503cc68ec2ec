"""The search tree of the GaS paper: `search_tree.py (gas | cpython) ITERATIONS`.

Each iteration makes three look-ups, an insertion and a deletion. The output is as that of Pauses.java.
Under CPython's own collector the nodes are Python objects, and every other one is part of a cycle."""

import importlib
import random
import sys
import time
from typing import Any

KEYS = 1 << 15
SHORTEST_GAP_S = 0.0002


class Node:
    __slots__ = ("key", "value", "children", "cycle")

    def __init__(self, key: float, value: object) -> None:
        self.key, self.value = key, value
        self.children: list[Node | None] = [None, None]
        self.cycle = self if key < 0.5 else None


class Tree:
    """Random keys keep it balanced."""

    def __init__(self) -> None:
        self.top: list[Node | None] = [None]

    def place_of(self, key: float) -> tuple[list[Node | None], int]:
        children, side = self.top, 0
        while (node := children[side]) and node.key != key:
            children, side = node.children, key > node.key
        return children, side

    def __contains__(self, key: float) -> bool:
        children, side = self.place_of(key)
        return children[side] is not None

    def __setitem__(self, key: float, value: object) -> None:
        children, side = self.place_of(key)
        children[side] = Node(key, value)

    def __delitem__(self, key: float) -> None:
        children, side = self.place_of(key)
        node = children[side]
        assert node
        if all(node.children):
            kept, near = node, random.getrandbits(1)
            children, side = node.children, near
            while (node := children[side]) and node.children[not near]:
                children, side = node.children, not near
            assert node
            kept.key, kept.value = node.key, node.value
        children[side] = node.children[0] or node.children[1]


def main(collector: str, iterations: int) -> None:
    random.seed(1)
    tree: Any = importlib.import_module("gas").Tree() if collector == "gas" else Tree()
    keys = [random.random() for _ in range(KEYS)]
    for key in keys:
        tree[key] = str(key)
    gaps: list[float] = []
    start = before = time.perf_counter()
    for iteration in range(iterations):
        assert all(keys[(iteration * step) % KEYS] in tree for step in (3, 5, 7))
        del tree[keys[iteration % KEYS]]
        key = keys[iteration % KEYS] = random.random()
        tree[key] = str(iteration)
        now = time.perf_counter()
        if now - before > SHORTEST_GAP_S:
            gaps += before - start, now - start
        before = now
    print(*(seconds * 1000 for seconds in [before - start, *gaps]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
