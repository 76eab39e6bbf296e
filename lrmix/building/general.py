"""Runs a general parser as it stands, behind the same entry points as a residual module."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import module_from_spec
from types import FrameType, ModuleType
from typing import Any

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.parts.tracebacks import Origins
from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tree import Tree
from general_parsers.theory.grammar import Grammar
from lrmix.loader.instances import compile_module, run_in
from lrmix.styles import Style


class TailCall:
    __slots__ = ("arguments", "function")

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function = function
        self.arguments = arguments


def with_tail_calls(style: Style) -> Callable[..., Any]:
    """The style's `parse`, with the proper tail calls that Scheme has and Python lacks.

    In a private copy of its module, a call to one of `tail_calls` returns to a loop that makes it.
    """
    if not style.tail_calls:
        return style.parse
    spec = import_module(style.module).__spec__
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)

    def deferred(function: Callable[..., Any]) -> Callable[..., TailCall]:
        return lambda *arguments: TailCall(function, arguments)

    for name in style.tail_calls:
        setattr(module, name, deferred(getattr(module, name)))

    def parse(*arguments: Any) -> Any:
        result = module.parse(*arguments)
        while type(result) is TailCall:
            result = result.function(*result.arguments)
        return result

    return parse


def action_origins(grammar: Grammar) -> Origins:
    def origin(frame: FrameType, line: int) -> tuple[str, int] | None:
        if frame.f_globals is grammar.namespace:
            for snippet in grammar.snippets:
                if snippet.origins and snippet.function.__code__ is frame.f_code:
                    place = snippet.origins[min(line, len(snippet.origins)) - 1]
                    return grammar.rules[0].position.file, place.line
        return None

    return origin


def with_own_code(
    module: ModuleType, grammar: Grammar, functions: dict[str, Any], path: str
) -> ModuleType:
    """Run the prologue and the epilogue in `module`, which gets the public `functions` between."""
    vars(module).update(ParseError=ParseError, Token=Token, Tree=Tree)
    run_in(module, compile_module(grammar.prologue), path)
    vars(module).update(functions, ParseError=ParseError)  # once more, in case of an `import *`
    run_in(module, compile_module(grammar.epilogue), path)
    return module
