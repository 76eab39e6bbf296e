"""`parse_tolerant` and `complete` over a compiled scanner and parser. The search stays Python."""

from general_parsers.runtime.native import NativeParser
from general_parsers.runtime.tolerant.entry import TolerantParser


class TolerantNativeParser(TolerantParser, NativeParser):
    """The entry points of a native module that was made with `tolerant=True`."""

    entry_points = (*TolerantParser.entry_points, "prepare_tokens")
