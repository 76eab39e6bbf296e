"""Write a standalone Python parser for a grammar."""

import argparse
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import zip_longest
from pathlib import Path

from lrmix.building.pipeline import Build
from lrmix.building.progress import Phases
from lrmix.commands.arguments import (
    add_grammar_options,
    add_native_option,
    add_pass_options,
    add_style_option,
    options_from,
    print_notices,
)
from lrmix.errors import Failure, UsageError
from lrmix.imports import import_whole
from lrmix.output import write_atomically
from lrmix.readers.formats import GRAMMAR_HELP, is_ply


def add_arguments(
    parser: argparse.ArgumentParser, with_style: bool = True, output: str = "OUT.py"
) -> None:
    add = parser.add_argument
    add("grammar", metavar="GRAMMAR", help=GRAMMAR_HELP)
    add("-o", "--output", default="-", metavar=output, help="default: standard output")
    add("--check", action="store_true", help=f"write nothing; exit with 1 if {output} is stale")
    add("--timings", action="store_true", help="show how long each phase took")
    add("--bare", action="store_true", help="only the parser, for reading: no lexer, no diagnosis")
    add("--push", action="store_true", help="add push_parser, which is fed one token at a time")
    add("--tolerant", action="store_true", help="add parse_tolerant and complete, for broken text")
    add_pass_options(parser)
    if with_style:
        add_style_option(parser)
    add_native_option(parser)
    add_grammar_options(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args, "OUT.py")
    phases = Phases(show=True, even_in_logs=args.native)
    is_native = args.native and not args.bare  # a bare build refuses it
    if is_ply(args.grammar):
        write = import_whole("lrmix.readers.ply.writing").written_module
        source, notices = write(args.grammar, args.output, options_from(args))
        print_notices(notices)
        files = {args.output: source.encode()}
    else:
        files = native_files(args, phases) if is_native else pure_file(args, phases)
    deliver(files, args, phases)
    return 0


def check_output(args: argparse.Namespace, example: str, *inputs: str) -> None:
    if args.check and args.output == "-":
        raise UsageError(f"--check needs the file to compare with: -o {example}")
    if os.path.realpath(args.output) in map(os.path.realpath, (args.grammar, args.style, *inputs)):
        raise UsageError(f"{args.output} is an input: choose another name for the output")


def deliver(files: dict[str, bytes], args: argparse.Namespace, phases: Phases) -> None:
    """Write the files, or with `--check` compare them."""
    if args.timings:
        print_notices(f"{seconds:8.2f} s  {name}" for name, seconds in phases.seconds.items())
    for output, content in files.items():
        if args.check:
            require_current(Path(output), content, args.grammar)
        elif output == "-":
            sys.stdout.buffer.write(content)
        else:
            write_atomically(output, content)


def pure_file(args: argparse.Namespace, phases: Phases) -> dict[str, bytes]:
    build = Build(args.grammar, options_from(args), phases)
    build.generate = getattr(args, "generate", None)
    print_notices(build.notices)
    for suffix in EXTENSION_SUFFIXES:
        if os.path.exists(extension := args.output.removesuffix(".py") + suffix):
            print_notices([f"{extension}: warning: `import` prefers this to {args.output}"])
    return {args.output: build.source.encode()}


def native_files(args: argparse.Namespace, phases: Phases) -> dict[str, bytes]:
    from lrmix.native.shipping import shipped_files

    build = Build(args.grammar, options_from(args), phases)
    print_notices(build.notices)
    return shipped_files(build, args.output, compiles=not args.check)


def require_current(output: Path, source: bytes, grammar: str) -> None:
    # A checkout on Windows may have changed the line ends.
    present = output.read_bytes().replace(b"\r\n", b"\n")
    if present != source:
        pairs = zip_longest(present.split(b"\n"), source.split(b"\n"))
        line = next(n for n, (old, new) in enumerate(pairs, 1) if old != new)
        raise Failure(f"{output}:{line}:1: stale: specialize {grammar} again, without --check")
