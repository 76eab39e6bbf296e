"""Compare the sizes of a grammar's residual parsers, for each style and method."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.methods import METHODS
from general_parsers.theory.notation import printable
from lrmix.commands.arguments import add_grammar_options, options_from, print_notices
from lrmix.pipeline import Build, read_grammar
from lrmix.progress import Phases
from lrmix.sizes import Size, size_of
from lrmix.styles import STYLES

LABELS = ("grammar", "style", "method")
FIGURES = ("states", *Size._fields)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grammars", nargs="+", metavar="GRAMMAR", help="a .y, .yy or .lark file")
    add("--json", action="store_true", help="print a list with an object for each row")
    repeat = "may be repeated (default: all)"
    add("--style", dest="styles", action="append", metavar="STYLE", help=repeat)
    add("--method", dest="methods", action="append", choices=METHODS, help=repeat)
    add_grammar_options(parser, method=False)


def run(args: argparse.Namespace) -> int:
    rows = [row for grammar in args.grammars for row in measure(grammar, args)]
    print(json.dumps(rows, indent=2) if args.json else table(rows))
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
            size = size_of(build.residual_parser.body)
        except GrammarError as error:
            yield row | {"error": str(error)}
        else:
            yield row | {"states": build.state_count, **size._asdict()}


def table(rows: list[dict[str, Any]]) -> str:
    cells = [[*LABELS, *FIGURES]]
    cells += [[printable(str(row.get(name, "-"))) for name in cells[0]] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    alignments = "<" * len(LABELS) + ">" * len(FIGURES)
    layout = "  ".join(
        f"{{:{side}{width}}}" for side, width in zip(alignments, widths, strict=True)
    )
    return "\n".join(layout.format(*line) for line in cells)
