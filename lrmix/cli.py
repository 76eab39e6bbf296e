"""The command line: finds the command, and runs it."""

import argparse
import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from lrmix.commands.running import run_command
from lrmix.version import __version__

# Each is a module of `lrmix.commands`, with `add_arguments(parser)` and `run(args)`.
COMMANDS = (
    "specialize",
    "parse",
    "check",
    "explore",
    "ship",
    "steps",
    "compare",
    "sizes",
    "tables",
    "upgrade",
)


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lrmix",
        description="Fast, standalone Python parsers from grammars, by partial evaluation.",
    )
    parser.add_argument("--version", action="version", version=f"lrmix {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        command = import_module(f"lrmix.commands.{name}")
        summary = (command.__doc__ or "").partition("\n")[0]
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    import_module("lrmix.commands.programs").add_commands(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is not None or sys.argv[1:2] not in (["specialize"], ["explore"]):
        return run_command(argument_parser(), argv)
    # The process is ours, and a build keeps most of its objects to the end. Searching them for
    # garbage would take a fifth of the time, and again on the way out.
    gc.disable()
    try:
        return run_command(argument_parser(), argv)
    finally:
        gc.freeze()
