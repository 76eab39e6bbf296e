"""Write a standalone Python parser for a grammar."""

import argparse
import os
import sys
from itertools import zip_longest
from pathlib import Path

from lrmix.commands.arguments import (
    add_grammar_options,
    add_style_option,
    options_from,
    print_notices,
)
from lrmix.errors import Failure, UsageError
from lrmix.output import write_atomically
from lrmix.pipeline import Build
from lrmix.progress import Phases


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grammar", metavar="GRAMMAR", help="a .y, .yy or .lark file")
    add("-o", "--output", default="-", metavar="OUT.py", help="default: standard output")
    add("--check", action="store_true", help="write nothing; exit with 1 if OUT.py is stale")
    add("--timings", action="store_true", help="show how long each phase took")
    add_style_option(parser)
    add_grammar_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.check and args.output == "-":
        raise UsageError("--check needs the file to compare with: -o OUT.py")
    if os.path.realpath(args.output) in map(os.path.realpath, (args.grammar, args.style)):
        raise UsageError(f"{args.output} is an input: choose another name for the output")
    build = Build(args.grammar, options_from(args), Phases(show=True))
    print_notices(build.notices)
    source = build.source.encode()
    if args.timings:
        print_notices(f"{seconds:8.2f} s  {name}" for name, seconds in build.phases.seconds.items())
    if args.check:
        require_current(Path(args.output), source, args.grammar)
    elif args.output == "-":
        sys.stdout.buffer.write(source)
    else:
        write_atomically(args.output, source)
    return 0


def require_current(output: Path, source: bytes, grammar: str) -> None:
    # A checkout on Windows may have changed the line ends.
    present = output.read_bytes().replace(b"\r\n", b"\n")
    if present != source:
        pairs = zip_longest(present.split(b"\n"), source.split(b"\n"))
        line = next(n for n, (old, new) in enumerate(pairs, 1) if old != new)
        raise Failure(f"{output}:{line}:1: stale: specialize {grammar} again, without --check")
