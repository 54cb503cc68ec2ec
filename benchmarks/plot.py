"""Draws a column of ratios as SVG bars on a logarithmic scale: wins go left of 1, and losses right."""

from html import escape
from math import log2

from benchmarks.table import Table, text_of

WIDTH, LABEL_WIDTH, MARGIN, ROW_HEIGHT, TOP = 720, 250, 50, 20, 34
WIN, LOSS = "#2b7a78", "#c8553d"


def svg(table: Table, column: str) -> str:
    cells = ((str(row[0]), row[table.columns.index(column)]) for row in table.rows)
    bars = [(label, ratio) for label, ratio in cells if not isinstance(ratio, str) and ratio > 0]
    low = min(-1.0, *(log2(ratio) for _, ratio in bars))
    high = max(1.0, *(log2(ratio) for _, ratio in bars))
    scale = (WIDTH - LABEL_WIDTH - 2 * MARGIN) / (high - low)
    axis = LABEL_WIDTH + MARGIN - low * scale
    height = TOP + ROW_HEIGHT * len(bars) + 8
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="10" y="20" font-weight="bold">{escape(f"{table.title}: {column} (lower is better)")}</text>',
    ]
    for number, (label, ratio) in enumerate(bars):
        y, end = TOP + number * ROW_HEIGHT, axis + log2(ratio) * scale
        colour, anchor, gap = (LOSS, "start", 4) if ratio > 1 else (WIN, "end", -4)
        parts += [
            f'<text x="{LABEL_WIDTH}" y="{y + 12}" text-anchor="end">{escape(label)}</text>',
            f'<rect x="{min(axis, end):.1f}" y="{y}" width="{abs(end - axis):.1f}" height="15" fill="{colour}"/>',
            f'<text x="{end + gap:.1f}" y="{y + 12}" text-anchor="{anchor}">{text_of(ratio)}</text>',
        ]
    parts.append(f'<line x1="{axis:.1f}" x2="{axis:.1f}" y1="{TOP - 4}" y2="{height - 6}" stroke="black"/>')
    return "\n".join([*parts, "</svg>", ""])
