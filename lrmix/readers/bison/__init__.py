"""Reads grammars in Bison's syntax, from old Yacc to Bison 3.8, with our extension for lexing."""

import re
from collections.abc import Sequence
from dataclasses import replace

from general_parsers.theory.analysis import without_actions
from lrmix.readers.bison.assembly import assemble
from lrmix.readers.bison.scanner import Scanner
from lrmix.readers.bison.syntax import parse
from lrmix.readers.result import GrammarFile

__all__ = ["ACTION_MODES", "read_bison"]

ACTION_MODES = ("python", "tree", "none")

# Where braces end depends on the language, so it has to be known before scanning.
_DECLARES_PYTHON = re.compile(r'(?:^|[ \t;])%language[ \t]*"(?i:python)"', re.MULTILINE)


def read_bison(
    text: str, file: str, *, actions: str | None = None, starts: Sequence[str] = ()
) -> GrammarFile:
    """Read the grammar `text`, or raise `GrammarError`. None of its code is run.

    `actions` says what the parser returns: what the Python actions compute, a tree, or nothing.
    By default that depends on the file's `%language`. `starts` replaces the file's `%start`.
    """
    if actions is not None and actions not in ACTION_MODES:
        raise ValueError(f"unknown actions {actions!r}: choose from {', '.join(ACTION_MODES)}")
    in_python = actions == "python" or bool(_DECLARES_PYTHON.search(text))
    source = parse(Scanner(text, file, in_python))
    if in_python and actions != "python" and source.language != "python":  # it was in a comment
        source = parse(Scanner(text, file, in_python=False))
    runs_actions = actions == "python" or (actions is None and source.language == "python")
    result = assemble(source, starts, runs_actions, mention_skipped=actions is None)
    if actions == "none":
        return replace(result, grammar=without_actions(result.grammar))
    return result
