"""Parse a file with a grammar, and print its tree or value."""

import argparse
import os
import sys
import traceback
from itertools import islice
from types import ModuleType
from typing import Any

from general_parsers.runtime.depth import MAX_DEPTH
from general_parsers.runtime.errors import ParameterError, ParseError, escaped
from general_parsers.runtime.parts.tracebacks import ACTION_FRAME
from general_parsers.runtime.search.allowance import MAX_WORK, TooAmbiguousError
from general_parsers.runtime.search.ambiguity import AmbiguityError
from general_parsers.runtime.search.forest import Parses
from general_parsers.runtime.tree import Tree
from general_parsers.theory.notation import printable
from lrmix.building.pipeline import Build
from lrmix.building.progress import Phases
from lrmix.commands.arguments import (
    add_grammar_options,
    add_native_option,
    add_style_option,
    at_least,
    print_notices,
)
from lrmix.commands.inputs import add_input_options, grammar_options, read_input, words
from lrmix.errors import Failure, UsageError
from lrmix.loader.instances import parser_of
from lrmix.loading import load_file
from lrmix.readers.formats import GRAMMAR_HELP, is_ply, read_grammar
from lrmix.styles import find_style

SHOWN_REPAIRS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `lrmix parse`."""
    add = parser.add_argument
    add("grammar", metavar="GRAMMAR", help=GRAMMAR_HELP)
    add("file", metavar="FILE", help="the input, or - for standard input")
    add("--general", action="store_true", help="run the general parser without specializing it")
    add("--trace", action="store_true", help="print each move of the parser to standard error")
    add("--tolerant", action="store_true", help="repair each syntax error, and go on")
    add_input_options(parser)
    add("--no-cache", action="store_true", help="neither read nor write the cache of parsers")
    add(
        "--max-depth",
        type=at_least(1),
        default=MAX_DEPTH,
        metavar="N",
        help="the most entries on the parse stack (default: %(default)s)",
    )
    several = parser.add_argument_group("ambiguous input, for the styles nondeterministic and gll")
    choice = several.add_mutually_exclusive_group()
    choice.add_argument("--all", action="store_true", help="print every parse (default style: gll)")
    choice.add_argument("--first", action="store_true", help="print the first parse (likewise)")
    several.add_argument(
        "--limit",
        type=at_least(1),
        default=100,
        metavar="N",
        help="the most parses that --all prints (default: %(default)s)",
    )
    several.add_argument(
        "--max-work",
        type=at_least(1),
        default=MAX_WORK,
        metavar="N",
        help="the most steps that a token may take on average (default: %(default)s)",
    )
    add_style_option(parser)
    add_native_option(parser)
    add_grammar_options(parser)


def run(args: argparse.Namespace) -> int:
    """Parse the file, and print its errors and its result. The status is 1 after any error."""
    for flag in ("tokens", "trace", "all", "first") if args.tolerant else ():
        if getattr(args, flag):
            raise UsageError(f"--tolerant does not go with --{flag}: leave one of them out")
    if is_ply(args.grammar):
        raise UsageError(f"{args.grammar}: a PLY module parses by itself, with its own functions")
    settle_style(args)
    name = "<stdin>" if args.file == "-" else args.file
    text, saved = read_input(args.file, args)
    module = module_for(args, text)
    errors: list[ParseError] = []

    def report(error: ParseError) -> None:
        if not errors or error is not errors[-1]:
            errors.append(error)
            hint = "\n(CRLF was read as LF: see --keep-crlf)" * (text != saved and wants_cr(error))
            hint += "\n(see --all and --first)" * isinstance(error, AmbiguityError)
            hint += "\n(see --max-work)" * isinstance(error, TooAmbiguousError)
            hint += advice(getattr(error, "repairs", ()))
            place = f"{printable(name)}:" * (error.file is None)
            print(f"{place}{error}{hint}", file=sys.stderr)

    parse, given = (module.parse_tokens, words(text)) if args.tokens else (module.parse, text)
    options = {**dict(args.param), "on_error": report, "max_depth": args.max_depth}
    if "parse_all" in parser_of(module).entry_points:
        options["max_work"] = args.max_work
    if args.first:
        options["first"] = True
    try:
        if args.all:
            show_all(module.parse_all(given, **options), args.limit, name)
            return 0
        result = (module.parse_tolerant if args.tolerant else parse)(given, **options)
    except Exception as error:
        blame_action(error)
        if isinstance(error, ParameterError):
            raise UsageError(f"{error}: see --param") from None
        if not isinstance(error, ParseError):
            raise
        report(error)
    else:
        if args.actions != "none":
            show(result.value if args.tolerant else result, name)
    return 1 if errors else 0


def settle_style(args: argparse.Namespace) -> None:
    flag = "--all" if args.all else "--first" if args.first else None
    if flag and not args.style:
        # A pipe can be read only once.
        is_glr = (
            os.path.isfile(args.grammar)
            and read_grammar(args.grammar, grammar_options(args.grammar, args)).grammar.glr
        )
        needs_lr = is_glr or args.parser == "earley" or args.trace
        args.style = "nondeterministic" if needs_lr else "gll"
    if flag and "parse_all" not in find_style(args.style).entry.entry_points:
        raise UsageError(
            f"{flag} needs --style gll or nondeterministic: {args.style} has one parse"
        )


def module_for(args: argparse.Namespace, text: str) -> ModuleType:
    """Return the parser that the options ask for: specialized, general, or traced on `text`."""
    options, phases = (
        grammar_options(args.grammar, args),
        Phases(show=True, even_in_logs=args.native),
    )
    flag = "--trace" if args.trace else "--general" if args.general else None
    if not flag:
        return load_file(args.grammar, options, not args.no_cache, print_notices, phases)
    if args.native:
        raise UsageError(f"--native compiles the specialized parser, and {flag} runs without one")
    build = Build(args.grammar, options, phases)
    print_notices(build.notices)
    if not args.trace:
        return build.general_module()
    from lrmix.tracing.attaching import traced_module
    from lrmix.tracing.steps import show_step

    def tell(step: Any) -> None:
        print(show_step(step), file=sys.stderr)

    return traced_module(build, tell, text, words(text) if args.tokens else None)


def advice(repairs: tuple[str, ...]) -> str:
    """Return the lines that say how an error was repaired, and how else it could be."""
    if not repairs:
        return ""
    best, *others = map(escaped, repairs[:SHOWN_REPAIRS])
    others += [f"{len(repairs) - SHOWN_REPAIRS} more"] * (len(repairs) > SHOWN_REPAIRS)
    return f"\nrepaired: {best}" + f" (or: {'; '.join(others)})" * bool(others)


def wants_cr(error: ParseError) -> bool:
    """Whether the error is at the end of a line, where a carriage return has been taken away."""
    return error.found.startswith("\n")


def blame_action(error: Exception) -> None:
    """Raise `Failure` if it was an action that raised `error`."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_code.co_name == ACTION_FRAME:
            place = f"{frame.f_code.co_filename}:{line}:1"
            raise Failure(f"{place}: the action raised {type(error).__name__}: {error}") from None


def show_all(results: Parses, limit: int, name: str) -> None:
    for number, result in enumerate(islice(results, limit), 1):
        print(f"# parse {number}")
        show(result, name)
    if results.has_more():
        print(
            f"{printable(name)}: there are more than {limit} parses: see --limit", file=sys.stderr
        )


def show(result: Any, name: str) -> None:
    try:
        shown = result.pretty() if isinstance(result, Tree) else f"{result}\n"
    except (RecursionError, ValueError) as error:
        raise Failure(f"{name}: parsed, but its value cannot be printed: {error}") from None
    if sys.stdout.isatty():
        shown = "\n".join(map(escaped, shown.split("\n")))
    sys.stdout.write(shown)
