"""The command line of a general parser's generating extension, which is a parser generator."""

import argparse
from collections.abc import Callable, Collection
from importlib import import_module
from inspect import signature
from typing import Any

from lrmix.commands import specialize
from lrmix.commands.running import run_command
from lrmix.styles import STYLES

MAIN = """

if __name__ == "__main__":
    from lrmix.commands.generator import run_parser_generator

    raise SystemExit(run_parser_generator(generate, {module!r}, version=2))
"""


def is_general_parser(function: Callable[..., Any], static: Collection[str]) -> bool:
    names = [*signature(function).parameters]
    has_shape = function.__name__ == "parse" and len(names) == 3 and names[1] == "start"
    return has_shape and names[0] in ("automaton", "plan") and [*static] == names[:1]


def run_parser_generator(generate: Callable[..., Any], module: str, version: int = 1) -> int:
    """Like `lrmix specialize` in the style of `module`, but `generate` makes the parsing code."""
    names = {module: name for name, module in STYLES.items()}
    style = names.get(import_module(module).parse.__module__) or import_module(module).__file__
    # One of our styles as it was at version 1 does not fit today's support code.
    is_outdated = version == 1 and style in STYLES
    parser = argparse.ArgumentParser(description=specialize.__doc__)
    specialize.add_arguments(parser, with_style=False)
    parser.set_defaults(run=specialize.run, style=style, generate=None if is_outdated else generate)
    return run_command(parser)
