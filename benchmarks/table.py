"""A table of results, as Markdown that also reads well on a terminal."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import floor, log10
from statistics import geometric_mean

Cell = str | int | float


def text_of(cell: Cell) -> str:
    """Measured numbers get three significant digits."""
    if isinstance(cell, float):
        return f"{cell:,.{min(3, max(0, 2 - floor(log10(abs(cell))))) if cell else 0}f}"
    return f"{cell:,}" if isinstance(cell, int) else cell


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    plotted: str | None = None  # a column of ratios to draw

    def add(self, *cells: Cell) -> None:
        self.rows.append(list(cells))

    def numbers(self, column: str) -> list[float]:
        cells = (row[self.columns.index(column)] for row in self.rows)
        return [cell for cell in cells if not isinstance(cell, str)]

    def add_means(self, columns: Iterable[str]) -> dict[str, float]:
        means = {column: geometric_mean(self.numbers(column)) for column in columns}
        self.add("geometric mean", *(means.get(column, "") for column in self.columns[1:]))
        return means

    def at_most(self, measure: str, value: float, target: float) -> None:
        self.note_target(measure, value, f"at most {target:g}", value <= target)

    def at_least(self, measure: str, value: float, target: float) -> None:
        self.note_target(measure, value, f"at least {target:g}", value >= target)

    def note_target(self, measure: str, value: float, target: str, met: bool) -> None:
        self.notes.append(f"{measure}: {text_of(value)}. The target, {target}, is {'met' if met else '**missed**'}.")

    def markdown(self) -> str:
        lines = [self.columns, *([text_of(cell) for cell in row] for row in self.rows)]
        widths = [max(3, *(len(line[n]) for line in lines)) for n in range(len(self.columns))]
        lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
        padded = [[line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in lines]
        grid = "".join(f"| {' | '.join(line)} |\n" for line in padded)
        notes = "".join(f"- {note}\n" for note in self.notes)
        return "\n".join(filter(None, [f"### {self.title}\n", grid, notes]))
