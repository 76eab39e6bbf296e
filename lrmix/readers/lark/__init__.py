"""Reads `.lark` files. The `lark` package expands them to BNF; it builds no parser for them.

reader.py     from Lark's terminals and rules to a `Grammar`
shapes.py     the tree that each rule makes
sources.py    the files, and the places in them
limits.py     refuses rules that expand too far; terminals.py does so for terminals
private.py    what we use of Lark's private parts
"""

from dataclasses import replace

from general_parsers.theory.analysis import without_actions
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.lark.reader import LarkFile, read_lark
from lrmix.readers.lark_options import DYNAMIC_LEXERS

__all__ = ["LarkFile", "read_lark"]


def read(text: str, file: str, options: Options) -> LarkFile:
    if options.actions not in (None, "tree", "none"):
        raise UsageError(f"{file}: a .lark grammar has no actions; use a transformer")
    lark, earley = options.lark, options.parser == "earley"
    if earley and lark.lexer == "contextual":  # the default, which Earley's parser does not have
        lark = replace(lark, lexer="basic" if lark.always_accept or options.indenter else "dynamic")
    if not earley and (lark.lexer in DYNAMIC_LEXERS or lark.ambiguity != "auto"):
        name = "lexer" if lark.lexer in DYNAMIC_LEXERS else "ambiguity"
        given = f"{name}={getattr(lark, name)!r}"
        raise UsageError(f'{file}: {given} needs parser="earley" (--parser earley)')
    if lark.lexer_callbacks and lark.lexer in DYNAMIC_LEXERS:
        raise UsageError(f'{file}: with parser="earley", lexer_callbacks needs lexer="basic"')
    result = read_lark(text, file, lark, starts=options.starts, earley=earley)
    if options.actions == "none":
        return replace(result, grammar=without_actions(result.grammar))
    return result
