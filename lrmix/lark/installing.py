"""Puts our classes in the place of Lark's, and Lark's modules in the place of those we lack."""

import logging
import os
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

import lark

from lrmix.lark import visitors
from lrmix.lark.constructor import Lark
from lrmix.lark.internals import LarksLark
from lrmix.loader.cache import add_cache as add_cache

REPLACED = (
    *("Transformer", "Transformer_InPlace", "Transformer_InPlaceRecursive"),
    *("Transformer_NonRecursive", "Visitor", "Visitor_Recursive", "Interpreter"),
)
PACKAGE = "lrmix.lark."
OURS = ("lark", "visitors")  # the modules of Lark's that we have too


def install(cache: str | os.PathLike[str] | None = None) -> None:
    """Make `lark.Lark`, `lark.Transformer` and the like ours, for whatever is imported later.

    `cache` names a folder that `lrmix ship` has filled, as for `add_cache`.
    """
    if cache is not None:
        add_cache(cache)
    if lark.Lark is not Lark and (early := _early_users()):
        logging.getLogger("lrmix").warning(
            "lrmix.lark.install() comes too late for %s, where Lark's parser stays: call it before "
            "that is imported",
            ", ".join(early),
        )
    vars(lark)["Lark"] = vars(lark.lark)["Lark"] = Lark
    for name in REPLACED:
        for module in (lark, lark.visitors):
            if hasattr(module, name):
                setattr(module, name, getattr(visitors, name))


def _early_users() -> list[str]:
    """Return the modules that hold Lark's class, or a parser that it has made."""
    found = []
    for name, module in [*sys.modules.items()]:
        top = name.partition(".")[0]
        if type(module) is ModuleType and top not in ("lark", "lrmix"):
            values = [] if top in sys.stdlib_module_names else [*vars(module).values()]
            if id(LarksLark) in map(id, values) or id(LarksLark) in map(id, map(type, values)):
                found.append(name)
    return found


class SharedModules:
    """A finder and loader that gives each module of Lark's under this package's name too."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        inner = name.removeprefix(PACKAGE)
        if inner == name or inner in OURS or inner.startswith("earley."):
            return None
        return ModuleSpec(name, self) if find_spec(f"lark.{inner}") else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        sys.modules[name] = import_module(f"lark.{name.removeprefix(PACKAGE)}")
