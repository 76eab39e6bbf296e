"""How a written extension reaches objects that have no names, such as the lambdas in a table."""

import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from types import FunctionType
from typing import Any

from specializer.effects import classes, library


def paths_to(wanted: Collection[int], modules: Sequence[str]) -> dict[int, str]:
    """An expression for each object, by its identity, that the globals of `modules` lead to."""
    found = [
        (f"__import__({module!r}, fromlist=['_']).{name}", value)
        for module in modules
        if wanted and module in sys.modules and module != "__main__"
        for name, value in vars(sys.modules[module]).items()
        if not name.startswith("__")
    ]
    paths: dict[int, str] = {}
    for path, value in found:
        if id(value) not in paths:
            paths[id(value)] = path
            found += [(path + step, part) for step, part in _steps(value)]
    return {key: paths[key] for key in wanted if key in paths}


def _steps(value: Any) -> Iterator[tuple[str, Any]]:
    """Yield each object that `value` holds, after the text that selects it."""
    if isinstance(value, dict):
        yield from ((f"[{key!r}]", part) for key, part in value.items() if type(key) in (str, int))
    elif isinstance(value, list | tuple):
        yield from ((f"[{index}]", part) for index, part in enumerate(value))
    elif isinstance(value, FunctionType) and not library.is_standard(value.__module__ or ""):
        yield from (
            (f".{name}", getattr(value, name)) for name in ("__defaults__", "__kwdefaults__")
        )
        for index, cell in enumerate(value.__closure__ or ()):
            yield f".__closure__[{index}]", cell
            with suppress(ValueError):  # the cell is empty
                yield f".__closure__[{index}].cell_contents", cell.cell_contents
    elif isinstance(value, property):
        yield from ((".fget", value.fget), (".fset", value.fset))
    elif isinstance(value, classmethod | staticmethod):
        yield ".__func__", value.__func__
    elif isinstance(value, type) and classes.own_bases(value):
        yield from ((f".__dict__[{name!r}]", part) for name, part in vars(value).items())
    elif classes.own_bases(type(value)):
        yield from ((f".{name}", part) for name, part in classes.state_of(value).items())
