"""Lark's options under Lark's names. Nothing here imports `lark`, so a cached load need not."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from difflib import get_close_matches
from importlib import import_module
from typing import Any, NamedTuple

__all__ = ["LarkOptions", "ParseOptions", "split_options"]

DYNAMIC_LEXERS = ("dynamic", "dynamic_complete")

# Lark's options that we lack, unless they have the value that Lark's LALR mode starts from.
FIXED: dict[str, tuple[tuple[object, ...], str]] = {
    "parser": (("lalr",), 'for other kinds of parser see style="gll" and method'),
    "debug": ((False,), "`lrmix check` shows the conflicts"),
    "strict": ((False,), "`lrmix check` shows the conflicts"),
    "regex": ((False,), r"\p{L} and the like work without it, and lrmix.lark.Lark takes it"),
    "use_bytes": ((False,), "decode the input first, or use lrmix.lark.Lark"),
    "edit_terminals": ((None,), "use %override or %extend, or lrmix.lark.Lark"),
    "ordered_sets": ((True,), "it only concerns Earley's parser"),
    "cache_grammar": ((False,), "the residual module does not keep its grammar"),
    "source_path": ((None,), "the grammar's path is its source path"),
}


@dataclass(frozen=True)
class LarkOptions:
    """The options that shape the generated code."""

    lexer: str = "contextual"
    maybe_placeholders: bool = True
    keep_all_tokens: bool = False
    propagate_positions: bool = False
    g_regex_flags: int = 0
    priority: str | None = "normal"
    import_paths: tuple[str | Callable[..., Any], ...] = ()
    always_accept: tuple[str, ...] = ()  # the terminals that a postlexer must always see
    max_expansion: int = 20_000  # alternatives that one rule's EBNF may expand to
    ambiguity: str = "auto"
    lexer_callbacks: tuple[str, ...] = ()  # the terminals that have one

    def __post_init__(self) -> None:
        require_among("lexer", self.lexer, ("contextual", "basic", *DYNAMIC_LEXERS))
        require_among("ambiguity", self.ambiguity, ("auto", "resolve", "explicit"))
        require_among("priority", self.priority, ("normal", "invert", None))
        require_among("propagate_positions", self.propagate_positions, (False, True))


class ParseOptions(NamedTuple):
    """The options that only act while parsing."""

    postlex: Any = None
    transformer: Any = None
    tree_class: Any = None
    token_class: Any = None
    lexer_callbacks: Any = None


def require_among(name: str, value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        choices = ", ".join(map(repr, allowed))
        raise ValueError(f"{name}={value!r} is not supported; it must be one of {choices}")


def split_options(**keywords: Any) -> tuple[LarkOptions, ParseOptions]:
    """Sort the keywords of `lrmix.load`. One that we lack is refused by name."""
    postlex = keywords.pop("postlex", None)
    transformer = keywords.pop("transformer", None)
    tree_class, token_class = keywords.pop("tree_class", None), None
    if keywords.pop("lark_trees", False):
        lark = import_module("lark")
        tree_class, token_class = tree_class or lark.Tree, lark.Token
    known = [field.name for field in fields(LarkOptions)]
    for name in [name for name in keywords if name not in known]:
        value = keywords.pop(name)
        if name not in FIXED:
            close = get_close_matches(name, [*known, "postlex", "transformer", "lark_trees"], 1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"unknown option {name!r}{hint}")
        if value not in FIXED[name][0]:
            raise ValueError(f"Lark's option {name}={value!r} is not supported: {FIXED[name][1]}")
    for name in ("lexer", "priority"):
        if keywords.get(name) == "auto":
            del keywords[name]
    paths = keywords.get("import_paths", ())
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    keywords["import_paths"] = tuple(p if callable(p) else os.fspath(p) for p in paths)
    keywords["g_regex_flags"] = int(keywords.get("g_regex_flags", 0))
    accepted = {*keywords.get("always_accept", ()), *getattr(postlex, "always_accept", ())}
    keywords["always_accept"] = tuple(sorted(accepted))
    callbacks = dict(keywords.get("lexer_callbacks") or {})
    keywords["lexer_callbacks"] = tuple(sorted(map(str, callbacks)))
    parsing = ParseOptions(postlex, transformer, tree_class, token_class, callbacks or None)
    return LarkOptions(**keywords), parsing
