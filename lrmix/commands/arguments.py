"""The options that the commands for grammars have in common."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable
from typing import Any

from general_parsers.runtime.input.postlex import Indenter
from general_parsers.theory.methods import MAX_STATES, METHODS
from general_parsers.theory.notation import printable
from lrmix.options import DEFAULT_METHOD, PARSERS, Options
from lrmix.readers.bison import ACTION_MODES
from lrmix.readers.lark_options import LarkOptions
from lrmix.styles import DEFAULT_STYLE, STYLES

_REGEX_FLAGS = {"a": re.A, "i": re.I, "m": re.M, "s": re.S, "u": re.U, "x": re.X}


def at_least(lowest: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if int(text) < lowest:
            raise argparse.ArgumentTypeError(f"must be {lowest} or more")
        return int(text)

    return number


def regex_flags(text: str) -> int:
    if not set(text) <= _REGEX_FLAGS.keys():
        raise argparse.ArgumentTypeError(f"must be letters out of {''.join(_REGEX_FLAGS)}")
    return sum(_REGEX_FLAGS[letter].value for letter in set(text))


def indenter(text: str) -> Indenter:
    names = text.split(",")
    if len(names) != 3 or not all(names):
        raise argparse.ArgumentTypeError("must be three terminals: NEWLINE,INDENT,DEDENT")
    return Indenter(names[0], names[1], names[2])


def add_style_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--style",
        default="",
        help=f"the general parser: {', '.join(STYLES)} or a .py file (default: {DEFAULT_STYLE})",
    )


def add_native_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--native", action="store_true", help="compile the parser, with Cython and a C compiler"
    )


def _several(dest: str, help: str) -> dict[str, Any]:
    """Return the keywords that make an option collect its values in `dest`."""
    return {"dest": dest, "action": "append", "help": f"{help}; may be repeated"}


def add_pass_options(parser: argparse.ArgumentParser, repeated: bool = False) -> None:
    add = parser.add_argument
    help = "the postprocessor's passes; paper: those of Similix and the paper (default: all)"
    how = _several("pass_sets", help) if repeated else {"default": "all", "help": help}
    add("--passes", choices=("all", "paper", "none"), **how)
    add("--without", action="append", metavar="PASS", help="a pass to leave out; may be repeated")


def add_grammar_options(
    parser: argparse.ArgumentParser, repeated: bool = False, default_method: str = ""
) -> None:
    """Add the flags that say how to read a grammar and build its automaton.

    With `repeated` there may be several `-k`, and `--method` is left to the caller.
    """
    add = parser.add_argument
    if not repeated:
        default = default_method or f"the grammar's lr.type, or {DEFAULT_METHOD}"
        add("--method", choices=METHODS, help=f"how to build the automaton (default: {default})")
    add("--parser", choices=PARSERS, help="earley takes any grammar, and gives Lark's Earley trees")
    add(
        "--lexer",
        choices=("contextual", "basic", "dynamic", "dynamic_complete"),
        help="which terminals are tried at a place; the dynamic ones go with --parser earley",
    )
    help = "tokens of lookahead (default: 1)"
    how = _several("ks", help) if repeated else {"default": 1, "help": help}
    add("-k", type=at_least(0), metavar="N", **how)
    add("--start", action="append", metavar="RULE", help="a start symbol; may be repeated")
    add(
        "--actions",
        choices=ACTION_MODES,
        help="run the actions as Python, build a tree, or only recognize (default: by %%language)",
    )
    add("--lossless", action="store_true", help="build a tree that has all of the text")
    add(
        "--max-states",
        type=at_least(1),
        default=MAX_STATES,
        metavar="N",
        help="give up on a larger automaton (default: %(default)s)",
    )
    add("--encoding", help="of files that are neither UTF-8 nor UTF-16")
    _add_lark_options(parser)
    _add_indentation_options(parser)


def _add_lark_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Lark's options, for .lark grammars").add_argument
    add("--ambiguity", choices=("resolve", "explicit"), help="with --parser earley")
    add("--maybe-placeholders", action=argparse.BooleanOptionalAction, default=True)
    add("--keep-all-tokens", action="store_true")
    add("--propagate-positions", action="store_true")
    add("--g-regex-flags", type=regex_flags, default=0, metavar="LETTERS", help="such as i or ms")
    add("--priority", choices=("normal", "invert", "none"), default="normal")
    add("--import-path", action="append", metavar="DIR", help="may be repeated")
    add(
        "--max-expansion",
        type=at_least(1),
        default=LarkOptions().max_expansion,
        metavar="N",
        help="the most alternatives that a rule may expand to (default: %(default)s)",
    )


def _add_indentation_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("indentation and postlexers").add_argument
    add("--indent", action="store_true", help="make _INDENT and _DEDENT tokens after _NEWLINE")
    add(
        "--indent-terminals",
        type=indenter,
        metavar="NEWLINE,INDENT,DEDENT",
        help="the same with other terminals",
    )
    add("--tab-len", type=at_least(1), default=8, metavar="N", help="for indentation (default: 8)")
    add(
        "--always-accept",
        action="append",
        metavar="TERMINAL",
        help="a terminal that a postlexer must see in every context; may be repeated",
    )


def options_from(args: argparse.Namespace) -> Options:
    """Return the build's options. A flag that the command lacks has its default."""
    layout = args.indent_terminals or (Indenter() if args.indent else None)
    accepted = set(args.always_accept or ())
    if layout:
        layout.tab_len = args.tab_len
        accepted.update(layout.always_accept)
    return Options(
        style=getattr(args, "style", ""),
        method=getattr(args, "method", None),
        k=getattr(args, "k", 1),
        starts=tuple(args.start or ()),
        actions=args.actions,
        max_states=args.max_states,
        encoding=args.encoding,
        indenter=layout,
        lossless=args.lossless,
        native=getattr(args, "native", False),
        parser=args.parser,
        lexer=args.lexer,
        passes=getattr(args, "passes", "all"),
        without=tuple(getattr(args, "without", None) or ()),
        push=getattr(args, "push", False),
        tolerant=getattr(args, "tolerant", False),
        bare=getattr(args, "bare", False),
        lark=LarkOptions(
            **{name: value for name in ("lexer", "ambiguity") if (value := getattr(args, name))},
            maybe_placeholders=args.maybe_placeholders,
            keep_all_tokens=args.keep_all_tokens,
            propagate_positions=args.propagate_positions,
            g_regex_flags=args.g_regex_flags,
            priority=None if args.priority == "none" else args.priority,
            import_paths=tuple(args.import_path or ()),
            always_accept=tuple(sorted(accepted)),
            max_expansion=args.max_expansion,
        ),
    )


def print_notices(notices: Iterable[object]) -> None:
    for notice in notices:
        print(printable(str(notice)), file=sys.stderr)
