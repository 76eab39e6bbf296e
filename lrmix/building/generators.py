"""Keeps what is the same for every grammar, much as Python keeps byte code.

That is the generating extensions of our own general parsers, and the survey of the support code.
Making them takes longer than most builds. A wheel comes with all of them; in a checkout, each is
stored when it is first needed.
"""

import marshal
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from inspect import getsource, signature
from pathlib import Path
from typing import Any

from general_parsers import open_stacks
from general_parsers.lexing.actions import prepare
from general_parsers.lexing.dispatching import dispatching_scan
from general_parsers.lexing.lexer import scan, split
from general_parsers.runtime.input import dispatch
from general_parsers.runtime.parts import environment
from lrmix.building.assembly.support import SupportModule, survey_support
from lrmix.errors import Failure
from lrmix.imports import import_whole
from lrmix.loader.fingerprints import digest, own_package_digest
from lrmix.output import write_atomically
from lrmix.styles import STYLES, find_style
from specializer.pipeline import Generate, GeneratingExtension, cogen

FOLDER = Path(__file__).with_name("__generators__")
_SOURCES = ("general_parsers", "specializer", "lrmix/building/assembly")


def is_ours(function: Callable[..., Any]) -> bool:
    return function.__module__.startswith("general_parsers.")


@cache
def generator_of(function: Callable[..., Any]) -> Generate:
    """Return the generating extension that specializes `function` to its first parameter."""
    static = dict.fromkeys([*signature(function).parameters][:1])
    if not is_ours(function):
        return _cogen(function, static).function
    file = _file_for(f"{function.__module__}.{function.__name__}", ".py")
    with suppress(OSError):
        return _load(file)
    _require_source(function.__module__)
    extension = _cogen(function, static)
    if not extension.unimportable:
        _store(file, extension.source)
    return extension.function


def _cogen(function: Callable[..., Any], static: dict[str, None]) -> GeneratingExtension:
    """Return a new generating extension.

    `cogen` imports its phases late, and a fork must not come in the middle of that. So they are
    imported here first.
    """
    for name in ("analysis.control", "analysis.solver", "frontend.definitions", "generating.cogen"):
        import_whole(f"specializer.{name}")
    return cogen(function, static)


def support_modules(wanted: Iterable[str]) -> list[SupportModule]:
    """The modules and all that they need, each after those that it needs."""
    found: dict[str, SupportModule] = {}

    def add(name: str) -> None:
        if name not in found:
            for needed in _support_module(name).needs:
                add(needed)
            found[name] = _support_module(name)

    for name in wanted:
        add(name)
    return list(found.values())


@cache
def _support_module(name: str) -> SupportModule:
    import_whole(name)  # the back end looks for objects in it
    file = _file_for(name, ".bin")
    with suppress(OSError):
        return SupportModule(*marshal.loads(file.read_bytes()))
    _require_source(name)
    module = survey_support(name)
    _store(file, marshal.dumps(tuple(module)))
    return module


def _require_source(module: str) -> None:
    try:
        getsource(import_whole(module))
    except (OSError, TypeError):
        raise Failure(
            f"lrmix makes parsers from its own source files, and that of {module} is missing, as "
            "in a frozen program. Ship a module that `lrmix specialize` has written, which needs "
            "no lrmix; or add the .py files of lrmix, general_parsers and specializer"
        ) from None


def _file_for(name: str, suffix: str) -> Path:
    sources = digest(b"".join(map(own_package_digest, _SOURCES)))
    return FOLDER / f"{name.replace('.', '-')}+{sources.hex()[:16]}{suffix}"


def _store(file: Path, content: str | bytes) -> None:
    with suppress(OSError):
        FOLDER.mkdir(exist_ok=True)
        for stale in FOLDER.rglob(file.name.partition("+")[0] + "+*"):
            stale.unlink()
        write_atomically(file, content)


def _load(file: Path) -> Generate:
    spec = spec_from_file_location(file.stem, file)
    assert spec is not None and spec.loader is not None
    spec.loader.exec_module(module := module_from_spec(spec))
    generate: Generate = module.generate
    return generate


def store_all() -> None:
    """Store everything that a build with one of our styles may ask for."""
    styles = [*map(find_style, STYLES)]
    functions = [style.parse for style in styles] + [scan, split, prepare, dispatching_scan]
    functions += [style.plan.diagnose for style in styles if style.plan.diagnose]
    functions.append(open_stacks.parse)
    for function in [*functions, import_whole("general_parsers.lexing.dfa.scanner").next_kind]:
        generator_of(function)
    tolerant = "general_parsers.runtime.tolerant.entry"
    support_modules([environment.__name__, dispatch.__name__, tolerant])
    support_modules(["general_parsers.runtime.ply.standalone"])
    support_modules(style.entry.__module__ for style in styles)
