"""The output options that `tables`, `compare` and `sizes` have in common."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from lrmix.errors import Failure
from lrmix.output import write_atomically
from lrmix.reports.formats import FORMATS, render
from lrmix.reports.model import ReportTable
from lrmix.reports.plots import draw, require_matplotlib


def add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=FORMATS, default="text", help="default: text")
    add("--json", dest="format", action="store_const", const="json", help="--format json")
    add("-o", "--output", default="-", metavar="FILE", help="default: standard output")
    add("--plots", type=Path, metavar="DIR", help="draw SVG charts here (needs matplotlib)")


def check_report_options(args: argparse.Namespace) -> None:
    """Refuse an output that cannot be made, before any time goes into measuring."""
    if args.plots:
        require_matplotlib()
        args.plots.mkdir(parents=True, exist_ok=True)
    require_writable(args.output)


def require_writable(output: str) -> None:
    if output != "-" and (Path(output).is_dir() or not Path(output).parent.is_dir()):
        raise Failure(f"{output}: no file can be written there")


def report_text(tables: Sequence[ReportTable], args: argparse.Namespace) -> str:
    """Return the tables in the chosen format, and draw their charts if those are wanted."""
    home = Path("." if args.output == "-" else args.output).parent
    images = {
        chart.name: Path(os.path.relpath(draw(chart, args.plots), home)).as_posix()
        for table in tables
        for chart in table.charts
        if args.plots
    }
    return render(tables, args.format, images)


def deliver(text: str, args: argparse.Namespace) -> None:
    if args.output == "-":
        sys.stdout.write(text)
    else:
        write_atomically(args.output, text)
