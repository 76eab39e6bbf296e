"""Write a web page that links a grammar, its states, the general parser and the residual code."""

import argparse
import sys
from pathlib import Path

from lrmix.building.pipeline import Build
from lrmix.building.progress import Phases
from lrmix.commands import specialize
from lrmix.commands.arguments import print_notices
from lrmix.commands.inputs import add_input_options, grammar_options, read_input, tokens_for
from lrmix.commands.reporting import require_writable
from lrmix.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    specialize.add_arguments(parser, output="PAGE.html")
    add = parser.add_argument
    add("--input", metavar="FILE", help="show its parse, step by step; - is standard input")
    add_input_options(parser)
    extent = parser.add_mutually_exclusive_group()
    for name, help in (
        ("quick", "leave out direct style beside CPS, which takes most of the time"),
        ("whole", "leave nothing out, however large the page gets"),
    ):
        extent.add_argument(f"--{name}", dest="extent", action="store_const", const=name, help=help)


def run(args: argparse.Namespace) -> int:
    from lrmix.explorer.page import Page
    from lrmix.explorer.replay import Sample

    _check_options(args)
    phases, sample = Phases(show=True), None
    if args.input:
        text, name = read_input(args.input, args)[0], "<stdin>" if args.input == "-" else args.input
        sample = Sample(
            Path(name).name, text, tokens_for([args.grammar], text, args), dict(args.param)
        )
    build = Build(args.grammar, grammar_options(args.grammar, args), phases)
    page = Page(build, sample, args.extent or "")
    print_notices(page.notices)
    for error in page.input_errors:
        lead = {"input": f"{name}:", "action": f"{name}: ", "included": ""}[error["origin"]]
        print_notices([lead + error["message"]])
    specialize.deliver({args.output: page.html.encode()}, args, phases)
    return 0


def _check_options(args: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    specialize.check_output(args, "PAGE.html", *[args.input] * (args.input not in (None, "-")))
    require_writable(args.output)
    if args.native:
        raise UsageError("the page shows the parser in Python: leave out --native")
    if not args.input and (args.tokens or args.param or args.keep_crlf):
        raise UsageError("--tokens, --param and --keep-crlf are about an input: add --input FILE")
    if args.output == "-" and sys.stdout.isatty():
        raise UsageError("name the file to write: -o PAGE.html")
