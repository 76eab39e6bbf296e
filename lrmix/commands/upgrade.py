"""Write anew a parser generator that an older `lrmix cogen` made from one of lrmix's styles.

Such a file calls private functions of its style, which change. Other generating extensions use only
what is public, and run as they are.
"""

import argparse
import ast
from contextlib import suppress
from importlib import import_module
from inspect import getfile, signature
from pathlib import Path

from lrmix.commands.programs import cogen
from lrmix.errors import Failure
from lrmix.styles import STYLES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="GENERATOR.py", help="it is replaced, unless -o is given")
    parser.add_argument("-o", "--output", metavar="OUT.py")


def _style_module(source: bytes) -> str:
    """Return the module that a parser generator names as its style, or "" for any other file."""
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Call(ast.Name("run_parser_generator"), [_, ast.Constant(str(module))]):
                    return module
    return ""


def run(args: argparse.Namespace) -> int:
    module = _style_module(Path(args.file).read_bytes())
    parse = import_module(module).parse if module.startswith("general_parsers.") else None
    if parse is None or parse.__module__ not in STYLES.values():
        raise Failure(
            f"{args.file}:1:1: not made from one of lrmix's styles, so it needs no upgrade"
        )
    static = [*signature(parse).parameters][:1]
    output = args.output or args.file
    return cogen(
        argparse.Namespace(program=getfile(parse), function="parse", static=static, output=output)
    )
