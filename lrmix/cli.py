"""The command line: finds the command, runs it, and turns failures into messages."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.notation import printable
from lrmix.errors import Failure, UsageError
from lrmix.version import __version__
from specializer.errors import SpecializationError

# Each is a module of `lrmix.commands`, with `add_arguments(parser)` and `run(args)`.
COMMANDS = ("specialize", "parse", "check", "sizes", "tables")

INTERRUPTED = 130
BROKEN_PIPE = 141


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
    import_module("lrmix.commands.programs").register(subparsers)
    return parser


def main(argv: Sequence[str] | None = None, parser: argparse.ArgumentParser | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = (parser or argument_parser()).parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except UsageError as error:
        return _fail(f"lrmix: error: {error}", 2)
    except (GrammarError, Failure) as error:
        return _fail(str(error))
    except SpecializationError as error:
        print(error, file=sys.stderr)  # it may quote the program, on lines of its own
        return 1
    except BrokenPipeError:
        # Python would complain again when it flushes on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        return _fail(f"{error.filename or 'lrmix'}: {error.strerror or error}")
    except KeyboardInterrupt:
        return INTERRUPTED


def _fail(message: str, status: int = 1) -> int:
    print(printable(message), file=sys.stderr)
    return status
