"""Compares the cells of docs/tables.md that do not rest on a time with those of a new run.

Run `python -m checks.table_cells [--mend]`, with the Python that the page names: the counts of
instructions depend on it. Nothing is timed.
"""

import argparse
import sys
from collections.abc import Sequence
from difflib import unified_diff
from pathlib import Path

from lrmix.building.progress import Phases
from lrmix.reports.formats import render
from lrmix.reports.model import ReportTable
from lrmix.reports.plots import draw, require_matplotlib
from lrmix.reproduction.experiments import measure
from lrmix.reproduction.tables import tabulate

PAGE = Path(__file__).parent.parent / "docs" / "tables.md"
# The columns that tell a table's rows apart.
LABELS = ("claim", "passes", "grammar", "source", "parser", "variant")
TIMES = ("time", "time ratio")

Cells = dict[str, str]


def rows_in(page: str, title: str) -> dict[tuple[str, ...], tuple[int, Cells]]:
    """Return the rows of a Markdown table by their labels, each with the index of its line.

    Claims about time are left out.
    """
    lines = page.split("\n")
    top = lines.index(f"## {title}") + 2
    columns, rows = lines[top][2:-2].split(" | "), {}
    for index in range(top + 2, lines.index("", top)):
        cells = dict(zip(columns, lines[index][2:-2].split(" | "), strict=True))
        if not cells.get("ratio", "").startswith("time"):
            rows[tuple(cells[label] for label in LABELS if label in cells)] = index, cells
    return rows


def mended(page: str, tables: Sequence[ReportTable], whole: bool = True) -> str:
    """Return the page with the cells of `tables`. If they are `whole`, it has no other rows."""
    lines = page.split("\n")
    for table in tables:
        old, new = (rows_in(text, table.title) for text in (page, render([table], "markdown")))
        if odd := (old.keys() ^ new.keys() if whole else new.keys() - old.keys()):
            raise LookupError(f"{table.title}: only the page or only the run has {sorted(odd)}")
        for label, (_, fresh) in new.items():
            index, cells = old[label]
            cells |= {column: cell for column, cell in fresh.items() if column not in TIMES}
            lines[index] = f"| {' | '.join(cells.values())} |"
    return "\n".join(lines)


def untimed_tables() -> list[ReportTable]:
    figures = measure(None, Phases(show=True), counts=True)
    return [table for table in tabulate(figures) if table.key != "setting"]


def main() -> int:
    """Print how the page differs from a new run, or mend it. Return 1 if it is left stale."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mend", action="store_true", help="correct the page and its size plot")
    if mends := parser.parse_args().mend:
        require_matplotlib()
    tables, page = untimed_tables(), PAGE.read_text(encoding="utf-8")
    try:
        fresh = mended(page, tables)
    except LookupError as error:
        sys.exit(f"{error}: write the page anew with `lrmix tables`")
    sys.stdout.writelines(unified_diff(page.splitlines(True), fresh.splitlines(True), n=0))
    if mends:
        PAGE.write_text(fresh, encoding="utf-8")
        charts = {chart.name: chart for table in tables for chart in table.charts}
        draw(charts["sizes"], PAGE.parent / "plots")
    return int(fresh != page and not mends)


if __name__ == "__main__":
    sys.exit(main())
