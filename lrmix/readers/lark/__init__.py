"""Reads `.lark` files. The `lark` package expands them to BNF; it builds no parser for them."""

from lrmix.readers.lark.reader import LarkFile, read_lark

__all__ = ["LarkFile", "read_lark"]
