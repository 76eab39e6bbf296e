"""Reads `.lark` files. The `lark` package expands them to BNF; it builds no parser for them."""

from dataclasses import replace

from general_parsers.theory.analysis import without_actions
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.lark.reader import LarkFile, read_lark

__all__ = ["LarkFile", "read_lark"]


def read(text: str, file: str, options: Options) -> LarkFile:
    if options.actions not in (None, "tree", "none"):
        raise UsageError(f"{file}: a .lark grammar has no actions; use a transformer")
    result = read_lark(text, file, options.lark, starts=options.starts)
    if options.actions == "none":
        return replace(result, grammar=without_actions(result.grammar))
    return result
