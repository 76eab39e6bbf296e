"""Reads grammars in Bison's syntax, from old Yacc to Bison 3.8, with our extension for lexing.

scanner.py          cuts the file into tokens
source.py           its declarations and rules, as they are written
syntax.py           parses the tokens into those
symbols.py          which symbols there are
settings.py         directives and `%define` variables, and warnings of those without effect
assembly.py         puts the grammar together, from these and the following
lexer_rules.py      the lexer's patterns and modes
flex_regexes.py     flex's notation inside a regex
actions.py          a rule's action as a snippet
token_actions.py    a token's action as a snippet
parameters.py       `%parse-param` and `%initial-action`
macros.py           what all actions have in common
references.py       finds `$1` and `@1` in Python code
exits.py            turns `return` into tests
python_code.py      lays out and checks the Python between braces
python_warnings.py  respells the Python of which the compiler warns
frames.py           whether an action needs a frame of its own
locations.py        which symbols carry their location
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

from general_parsers.theory.analysis import without_actions
from general_parsers.theory.grammar import Grammar, GrammarError
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.bison.assembly import assemble
from lrmix.readers.bison.scanner import Scanner
from lrmix.readers.bison.source import Source
from lrmix.readers.bison.syntax import parse
from lrmix.readers.result import GrammarFile, Notice

__all__ = ["ACTION_MODES", "read_bison"]

ACTION_MODES = ("python", "tree", "none")

_DECLARES_PYTHON = re.compile(r'%language\s*"(?i:python)"')


def read_bison(
    text: str, file: str, *, actions: str | None = None, starts: Sequence[str] = ()
) -> GrammarFile:
    """Read the grammar `text`, or raise `GrammarError`. None of its code is run.

    `actions` says what the parser returns: what the Python actions compute, a tree, or nothing.
    By default that depends on the file's `%language`. `starts` replaces the file's `%start`.
    """
    if actions is not None and actions not in ACTION_MODES:
        raise ValueError(f"unknown actions {actions!r}: choose from {', '.join(ACTION_MODES)}")
    source = parse(Scanner(text, file, True)) if actions == "python" else _parse(text, file)
    runs_actions = actions == "python" or (actions is None and source.language == "python")
    result = assemble(source, starts, runs_actions, mention_skipped=actions is None)
    if actions == "none":
        return replace(result, grammar=without_actions(result.grammar))
    return result


def read(text: str, file: str, options: Options) -> GrammarFile:
    for option in fields(options.lark):
        if (
            option.name not in ("always_accept", "lexer")
            and getattr(options.lark, option.name) != option.default
        ):
            raise UsageError(f"{file}: the option {option.name} is for .lark grammars only")
    if options.lexer not in (None, "basic", "contextual"):
        raise UsageError(
            f"{file}: a .y grammar's lexer is basic or contextual, not {options.lexer}"
        )
    result = read_bison(text, file, actions=options.actions, starts=options.starts)
    lexing = result.grammar.lexing._replace(always_accept=options.lark.always_accept)
    if options.lexer is not None:
        lexing = lexing._replace(contextual=options.lexer == "contextual")
    notices = (*result.notices, *_of_missing_terminals(result.grammar, options))
    return replace(result, grammar=replace(result.grammar, lexing=lexing), notices=notices)


def _of_missing_terminals(grammar: Grammar, options: Options) -> Iterator[Notice]:
    wanted = list(options.lark.always_accept)
    if layout := options.indenter:
        wanted += layout.newline, layout.indent, layout.dedent
    if missing := [name for name in dict.fromkeys(wanted) if name not in grammar.terminal_names]:
        message = f"the postlexer needs `%token {' '.join(missing)}`"
        yield Notice(grammar.rules[0].position, message)


def _parse(text: str, file: str) -> Source:
    """Return the file's syntax, with its code scanned as Python if it says so, and else as C.

    Where braces end depends on the language, which is only known once the file is parsed.
    """
    failure = None
    if _DECLARES_PYTHON.search(text):  # perhaps in a comment
        try:
            source = parse(Scanner(text, file, in_python=True))
            if source.language == "python":
                return source
        except GrammarError as error:
            failure = error
    try:
        source = parse(Scanner(text, file, in_python=False))
    except GrammarError as error:
        raise failure or error from None
    if failure and source.language == "python":
        raise failure
    return source
