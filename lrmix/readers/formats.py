"""Chooses the reader of a grammar file by the file's name."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lrmix.errors import UsageError
from lrmix.imports import import_whole
from lrmix.options import Options
from lrmix.textfile import decode

if TYPE_CHECKING:
    from lrmix.readers.result import GrammarFile


class GrammarFormat(NamedTuple):
    reader: str  # a module with `read(text, file, options) -> GrammarFile`
    libraries: tuple[str, ...] = ()  # other packages on which the result depends


FORMATS = {
    ".y": GrammarFormat("lrmix.readers.bison"),  # also any file whose suffix is not listed
    ".lark": GrammarFormat("lrmix.readers.lark", libraries=("lark",)),
    ".py": GrammarFormat("lrmix.readers.ply"),
}
LARK_CLASSES = """\
from lrmix.lark.loaded import use_lark_classes

use_lark_classes(parse.__self__)
"""
GRAMMAR_HELP = "a .y or .lark file, or a .py module that uses PLY, which is then run"


def format_of(name: str) -> GrammarFormat:
    listed = (found for suffix, found in FORMATS.items() if name.lower().endswith(suffix))
    return next(listed, FORMATS[".y"])


def is_ply(name: str) -> bool:
    return format_of(name) is FORMATS[".py"]


def read_grammar(
    path: str | os.PathLike[str], options: Options, content: bytes | None = None
) -> "GrammarFile":
    """Read a grammar file of any format.

    `content` stands in for the file, if that has been read already.
    """
    name = os.fspath(path)
    content = Path(path).read_bytes() if content is None else content
    text = decode(content, name, options.encoding, grammar=True)
    options = _for_lossless_trees(options, name) if options.lossless else options
    file: GrammarFile = import_whole(format_of(name).reader).read(text, name, options)
    if options.parser == "earley" and file.grammar.dialect != "lark":
        raise UsageError(f"{name}: parser earley is for .lark grammars; here, write %glr-parser")
    if options.lossless:
        lexing = file.grammar.lexing._replace(lossless=True)
        return replace(file, grammar=replace(file.grammar, lexing=lexing))
    if options.lark_classes:
        lexing = file.grammar.lexing._replace(lark_tokens=True)
        return replace(file, grammar=replace(file.grammar, lexing=lexing, epilogue=LARK_CLASSES))
    return file


def _for_lossless_trees(options: Options, name: str) -> Options:
    """Return the options with which a reader puts every token into a tree."""
    for option, is_given, reason in (
        (f"actions={options.actions}", options.actions not in (None, "tree"), "it makes no tree"),
        ("ambiguity=explicit", options.lark.ambiguity == "explicit", "use parse_all"),
        ("--bare", options.bare, "it has no lexer"),
    ):
        if is_given:
            raise UsageError(f"{name}: lossless does not go with {option}: {reason}")
    lark = replace(options.lark, keep_all_tokens=True)
    is_lark = format_of(name) is FORMATS[".lark"]
    return replace(options, actions="tree", lark=lark if is_lark else options.lark)
