"""Lark's module of this name, with our `Lark` in it."""

from typing import Any

from lrmix.lark.constructor import Lark as Lark
from lrmix.lark.internals import constructing


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(constructing, name)
