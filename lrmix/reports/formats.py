"""Prints tables for a terminal, or as Markdown, CSV, JSON or LaTeX."""

import csv
import io
import json
import math
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence

from general_parsers.theory.notation import printable
from lrmix.reports.model import Cell, ReportTable

FORMATS = ("text", "markdown", "csv", "json", "latex")

_WIDTH = 100
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_LATEX = {"\\": r"\textbackslash{}", "Ø": r"{\O}", "~": r"\~{}", "^": r"\^{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}"} | {c: "\\" + c for c in "&%$#_{}"}


def render(
    tables: Sequence[ReportTable], format: str, images: Mapping[str, str] | None = None
) -> str:
    """Return the tables as text in `format`. `images` has the paths of the charts, by name."""
    if format == "csv":
        return _csv(tables)
    if format == "json":
        return _json(tables)
    if format == "markdown":
        return "\n".join(_markdown(table, images or {}) for table in tables)
    return "\n".join(map(_latex if format == "latex" else _text, tables))


def show(cell: Cell) -> str:
    """Return a cell as text. A measurement gets three significant digits."""
    if isinstance(cell, float):
        digits = 2 - math.floor(math.log10(abs(cell))) if cell else 0
        return f"{cell:.{max(digits, 0)}f}"
    return "-" if cell is None else printable(str(cell))


def _grid(table: ReportTable, escape: Callable[[str], str] = str) -> list[list[str]]:
    rows = [[show(row.get(column)) for column in table.columns] for row in table.rows]
    return [[*map(escape, row)] for row in (table.columns, *rows)]


def _text(table: ReportTable) -> str:
    grid = _grid(table)
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    sides = [str.rjust if table.is_numeric(column) else str.ljust for column in table.columns]
    lines = [
        "  ".join(side(cell, n) for side, cell, n in zip(sides, row, widths, strict=True)).rstrip()
        for row in grid
    ]
    title = [table.title, ""] if table.title else []
    notes = [f"\n{textwrap.fill(note, _WIDTH)}" for note in table.notes]
    return "\n".join([*title, *lines, *notes]) + "\n"


def _markdown(table: ReportTable, images: Mapping[str, str]) -> str:
    header, *rows = _grid(table, lambda text: re.sub(r"[\\|*<\[]|\b_|_\b", r"\\\g<0>", text))
    rule = ["---:" if table.is_numeric(column) else "---" for column in table.columns]
    parts = [f"## {table.title}"] if table.title else []
    parts.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
    parts += [textwrap.fill(note, _WIDTH, break_on_hyphens=False) for note in table.notes]
    parts += [f"![{c.title}]({images[c.name]})" for c in table.charts if c.name in images]
    return "\n\n".join(parts) + "\n"


def _latex(table: ReportTable) -> str:
    """Return a LaTeX table that needs no package."""

    def escape(text: str) -> str:
        plain = "".join(_LATEX.get(character, character) for character in text)
        return re.sub(r"`([^`]*)`", r"\\texttt{\1}", plain)

    # The braces keep a leading `[` or `*` from being taken for an option of the line break.
    header, *rows = ("{}" + " & ".join(row) + r" \\" for row in _grid(table, escape))
    sides = "".join("r" if table.is_numeric(column) else "l" for column in table.columns)
    lines = [r"\begin{table}", r"\centering"]
    if table.title:
        caption = escape(re.sub(r"^Table \d+: ", "", table.title))
        lines += [rf"\caption{{{caption}}}", rf"\label{{tab:{table.key}}}"]
    lines += [rf"\begin{{tabular}}{{{sides}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    lines.append(r"\end{tabular}")
    lines += [rf"\par\raggedright\footnotesize {escape(note)}" for note in table.notes]
    return "\n".join([*lines, r"\end{table}"]) + "\n"


def _csv(tables: Sequence[ReportTable]) -> str:
    """Return all tables as one. If they are several, a first column says whose a row is."""
    columns = dict.fromkeys(column for table in tables for column in table.columns)
    text = io.StringIO()
    fields = ["table", *columns] if len(tables) > 1 else [*columns]
    writer = csv.DictWriter(text, fields, extrasaction="ignore", lineterminator="\n")
    writer.writerow({field: _as_text(field) for field in fields})
    for table in tables:
        writer.writerows(
            {"table": table.key} | {column: _as_text(cell) for column, cell in row.items()}
            for row in table.rows
        )
    return text.getvalue()


def _as_text(cell: Cell) -> Cell:
    """Return the cell, with an apostrophe before text that a spreadsheet would run as a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell


def _json(tables: Sequence[ReportTable]) -> str:
    document = {
        table.key: {
            "title": table.title,
            "rows": [{column: row.get(column) for column in table.columns} for row in table.rows],
            "notes": list(table.notes),
        }
        for table in tables
    }
    return json.dumps(document, indent=2) + "\n"
