"""Makes a function's twin: the same function, with the code that inlining.py has made for it."""

from functools import lru_cache
from types import CodeType, FunctionType, MethodType
from typing import Any

# A twin's code; which parameter is `p`; and whether it only passes the value of one symbol on.
Twin = tuple[CodeType, int, bool]
Inlined = dict[CodeType, Twin | None]  # by the code of the user's function

BUILT_INS = frozenset({"len", "getattr"})  # twins rely on these
KEPT_TWINS = 64  # a helper may be a method of a new object each time


def function_of(given: Any, argument: int) -> tuple[FunctionType | None, int]:
    """Return the function behind a callable, and its parameter that takes this argument."""
    is_method = type(given) is MethodType
    function, index = given.__func__ if is_method else given, argument + is_method
    if type(function) is not FunctionType or index >= function.__code__.co_argcount:
        return None, index
    return (None if any(map(function.__globals__.__contains__, BUILT_INS)) else function), index


class Twins(dict[tuple[Any, int], Any]):
    """For a callable and the place of `p` among its arguments: its twin, or else itself."""

    def __init__(self) -> None:
        self.inlined: Inlined = {}

    def twin_of(self, given: Any, argument: int) -> tuple[Any, bool]:
        """Return what to call for `given`, and whether that only passes a value on."""
        function, index = function_of(given, argument)
        found = self.inlined.get(function.__code__) if function else None
        if not (function and found and found[1] == index):
            return given, False
        code = _in_file(found[0], function.__code__.co_filename)
        twin = FunctionType(
            code, function.__globals__, None, function.__defaults__, function.__closure__
        )
        twin.__kwdefaults__ = function.__kwdefaults__
        return (twin if given is function else MethodType(twin, given.__self__)), found[2]

    def __missing__(self, key: tuple[Any, int]) -> Any:
        given, argument = key
        twin, _ = self.twin_of(given, argument)
        if twin is not given:  # other callables may have an equality of their own
            if len(self) >= KEPT_TWINS:
                self.clear()
            self[key] = twin
        return twin


@lru_cache(maxsize=4096)
def _in_file(code: CodeType, file: str) -> CodeType:
    """Return `code` as if it were from `file`. Parsers that are made anew share the result."""
    parts = (_in_file(part, file) if type(part) is CodeType else part for part in code.co_consts)
    return code.replace(co_filename=file, co_consts=tuple(parts))
