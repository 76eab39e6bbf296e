"""Runs a command, and turns its failures into messages and an exit status."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.notation import printable
from lrmix.errors import Failure, UsageError
from specializer.errors import SpecializationError

INTERRUPTED = 130
BROKEN_PIPE = 141


def run_command(parser: argparse.ArgumentParser, argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names, and return its exit status.

    A fault of the user's becomes a message, without a traceback.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parser.parse_args(argv)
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
