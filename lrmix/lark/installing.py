"""Puts our classes in the place of Lark's, and Lark's modules in the place of those we lack."""

import sys
from importlib import import_module

import lark

from lrmix.lark import visitors
from lrmix.lark.constructor import Lark

REPLACED = (
    *("Transformer", "Transformer_InPlace", "Transformer_InPlaceRecursive"),
    *("Transformer_NonRecursive", "Visitor", "Visitor_Recursive", "Interpreter"),
)
SHARED = (
    *("ast_utils", "common", "exceptions", "grammar", "indenter", "lexer", "load_grammar"),
    *("parse_tree_builder", "reconstruct", "tree", "tree_matcher", "tree_templates", "utils"),
)


def install() -> None:
    """Make `lark.Lark`, `lark.Transformer` and the like ours, for whatever is imported later."""
    vars(lark)["Lark"] = vars(lark.lark)["Lark"] = Lark
    for name in REPLACED:
        for module in (lark, lark.visitors):
            if hasattr(module, name):
                setattr(module, name, getattr(visitors, name))


def share_modules(package: str) -> None:
    """So that `from lrmix.lark.exceptions import ...` works, and `lrmix.lark.indenter.Indenter`."""
    for name in SHARED:
        sys.modules[f"{package}.{name}"] = module = import_module(f"lark.{name}")
        setattr(sys.modules[package], name, module)
