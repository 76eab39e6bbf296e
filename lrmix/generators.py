"""Keeps the generating extensions of our own general parsers, much as Python keeps byte code.

An extension is the same for every grammar, and making it is most of a small grammar's build. A
wheel comes with all of them; in a checkout, each is stored when it is first needed.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from inspect import signature
from pathlib import Path
from typing import Any

from general_parsers.diagnosis.machine import table_parser
from general_parsers.lexing.actions import prepare
from general_parsers.lexing.lexer import scan, split
from lrmix.fingerprints import digest, own_package_digest
from lrmix.imports import import_whole
from lrmix.output import write_atomically
from lrmix.styles import STYLES, find_style
from specializer.pipeline import Generate, cogen

FOLDER = Path(__file__).with_name("__generators__")


def is_ours(function: Callable[..., Any]) -> bool:
    return function.__module__.startswith("general_parsers.")


@cache
def generator_of(function: Callable[..., Any]) -> Generate:
    """It specializes `function` to its first parameter."""
    static = dict.fromkeys([*signature(function).parameters][:1])
    if not is_ours(function):
        return cogen(function, static).function
    stem = f"{function.__module__}.{function.__name__}".replace(".", "-")
    sources = digest(own_package_digest("general_parsers") + own_package_digest("specializer"))
    file = FOLDER / f"{stem}-{sources.hex()[:16]}.py"
    with suppress(OSError):
        return _load(file)
    extension = cogen(function, static)
    with suppress(OSError):
        FOLDER.mkdir(exist_ok=True)
        for stale in FOLDER.rglob(f"{stem}-*"):
            stale.unlink()
        if not extension.unimportable:
            write_atomically(file, extension.source)
    return extension.function


def _load(file: Path) -> Generate:
    spec = spec_from_file_location(file.stem, file)
    assert spec is not None and spec.loader is not None
    spec.loader.exec_module(module := module_from_spec(spec))
    generate: Generate = module.generate
    return generate


def store_all() -> None:
    styles = [*map(find_style, STYLES)]
    planners = [import_whole(style.planner) for style in styles if style.planner]
    functions = [style.parse for style in styles] + [table_parser, scan, split, prepare]
    functions += [planner.diagnose for planner in planners if hasattr(planner, "diagnose")]
    for function in [*functions, import_whole("general_parsers.lexing.dfa.scanner").next_kind]:
        generator_of(function)
