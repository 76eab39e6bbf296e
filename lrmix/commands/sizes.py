"""Compare the sizes of a grammar's residual parsers, for each style and method."""

import argparse
import json
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.methods import METHODS
from general_parsers.theory.notation import printable
from lrmix.commands.arguments import (
    add_grammar_options,
    add_pass_options,
    options_from,
    print_notices,
)
from lrmix.commands.reporting import add_report_options, check_report_options, deliver, report_text
from lrmix.errors import UsageError
from lrmix.pipeline import Build
from lrmix.progress import Phases
from lrmix.readers.formats import GRAMMAR_HELP, read_grammar
from lrmix.reports.model import BarChart, ReportTable
from lrmix.sizes import Size, size_of
from lrmix.styles import STYLES

LABELS = ("grammar", "style", "method")
FIGURES = ("states", *Size._fields)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grammars", nargs="+", metavar="GRAMMAR", help=GRAMMAR_HELP)
    repeat = "may be repeated (default: all)"
    add("--style", dest="styles", action="append", metavar="STYLE", help=repeat)
    add("--method", dest="methods", action="append", choices=METHODS, help=repeat)
    add_pass_options(parser)
    add_report_options(parser)
    add_grammar_options(parser, method=False)


def run(args: argparse.Namespace) -> int:
    if os.path.realpath(args.output) in map(os.path.realpath, args.grammars + (args.styles or [])):
        raise UsageError(f"{args.output} is an input: choose another name for the output")
    check_report_options(args)
    rows = [row for grammar in args.grammars for row in measure(grammar, args)]
    text = report_text([table(rows)], args)
    deliver(json.dumps(rows, indent=2) + "\n" if args.format == "json" else text, args)
    print_notices(dict.fromkeys(row["error"] for row in rows if "error" in row))
    measured = {row["grammar"] for row in rows if "error" not in row}
    return 0 if measured == set(args.grammars) else 1


def measure(grammar: str, args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """A method that is too weak or too large for the grammar gets a row with an `error`."""
    options = options_from(args)
    file = read_grammar(grammar, options)
    print_notices(file.notices)
    for style, method in product(args.styles or STYLES, args.methods or METHODS):
        row = {"grammar": grammar, "style": style, "method": method, "k": options.k}
        build = Build(grammar, replace(options, style=style, method=method), Phases(True), file)
        try:
            size = size_of(build.residual_parser.code)
        except GrammarError as error:
            yield row | {"error": str(error)}
        else:
            yield row | {"states": build.state_count, **size._asdict()}


def table(rows: list[dict[str, Any]]) -> ReportTable:
    nodes = {(row["grammar"], row["method"], row["style"]): row.get("nodes") for row in rows}
    groups = dict.fromkeys(key[:2] for key in nodes)
    series = {style: [nodes[*group, style] for group in groups] for *_, style in nodes}
    names = [printable(f"{Path(grammar).name}, {method}") for grammar, method in groups]
    chart = BarChart("sizes", "Size of the residual parsers", "syntax nodes", names, series)
    return ReportTable("sizes", "", (*LABELS, *FIGURES), rows, chart=chart)
