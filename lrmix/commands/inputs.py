"""The input of a parser, as the commands that run one read it."""

import argparse
import ast
import os
import re
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

from general_parsers.runtime.tokens import Lines, Token, make_token
from lrmix.commands.arguments import options_from
from lrmix.errors import UsageError
from lrmix.imports import import_whole
from lrmix.options import Options
from lrmix.readers.formats import is_ply
from lrmix.textfile import UnreadableText, decode, read_text


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--tokens", action="store_true", help="FILE has terminal names, separated by white space")
    add("--keep-crlf", action="store_true", help="do not turn the input's CRLF into LF")
    add(
        "--param",
        type=parameter,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for a %%parse-param; the value is a Python literal, or else text",
    )


def parameter(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (equals and name.isidentifier()):
        raise argparse.ArgumentTypeError("must be NAME=VALUE")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value


def read_input(file: str, args: argparse.Namespace) -> tuple[str, str]:
    """Return the text to parse, and the text as it was saved."""
    if file == "-":
        saved = decode(sys.stdin.buffer.read(), "<stdin>", args.encoding)
    else:
        saved = read_text(file, args.encoding)
    return saved if args.keep_crlf else saved.replace("\r\n", "\n"), saved


def grammar_options(grammar: str, args: argparse.Namespace) -> Options:
    options = options_from(args)
    if args.encoding and os.path.isfile(grammar):
        with suppress(UnreadableText):  # a grammar in Unicode stays so, whatever the input is in
            read_text(grammar)
            return replace(options, encoding=None)
    return options


def words(text: str) -> list[tuple[str, Token]]:
    lines = Lines(text)
    found = re.finditer(r"\S+", text)
    return [(word[0], make_token(word[0], word[0], *word.span(), lines)) for word in found]


def tokens_for(
    grammars: list[str], text: str, args: argparse.Namespace
) -> list[tuple[str, Token]] | None:
    """Return the tokens that `text` names, or those of a PLY module's lexer; or else None."""
    if args.tokens or not any(map(is_ply, grammars)):
        return words(text) if args.tokens else None
    if len(grammars) > 1:
        raise UsageError("a PLY module's lexer serves no other grammar: add --tokens")
    running, lines = import_whole("lrmix.readers.ply.running"), Lines(text)
    spans = running.program_in(grammars[0], text).spans
    return [(kind, make_token(kind, text[i:j], i, j, lines)) for kind, i, j in spans]
