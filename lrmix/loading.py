"""`lrmix.load`: the residual module for a grammar, built now or taken from the cache."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from general_parsers.theory.limits import MAX_STATES
from lrmix.cache import (
    CacheEntry,
    CacheOption,
    beside,
    cache_directory,
    entry_name,
    read_entry,
    relative,
    write_entry,
)
from lrmix.imports import import_whole
from lrmix.instances import DEFAULTS, Origin, ParserModule, compile_module, instantiate, parser_of
from lrmix.options import Options
from lrmix.readers.formats import format_of, read_grammar
from lrmix.readers.lark_options import split_options

if TYPE_CHECKING:
    from lrmix.pipeline import Build
    from lrmix.progress import Phases
    from lrmix.readers.result import GrammarFile


def load(
    path: str | os.PathLike[str],
    *,
    style: str | os.PathLike[str] | None = None,
    method: str | None = None,
    k: int = 1,
    start: str | Iterable[str] | None = None,
    native: bool = False,
    actions: str | None = None,
    parser: str | None = None,
    push: bool = False,
    passes: str = "all",
    without: str | Iterable[str] = (),
    max_states: int = MAX_STATES,
    encoding: str | None = None,
    cache: CacheOption = True,
    **lark_options: Any,
) -> ParserModule:
    """Return a new module with `parse`, `parse_tokens` and `ParseError` for the grammar at `path`.

    The options are those of `lrmix specialize`, and Lark's under Lark's names. `cache` may name a
    directory. This runs the grammar's Python code, and raises `GrammarError` for a faulty grammar.
    """
    lark, defaults = split_options(**lark_options)
    options = Options(
        style="" if style is None else os.fspath(style),
        method=method,
        k=k,
        starts=_names(start),
        actions=actions,
        max_states=max_states,
        encoding=encoding,
        lark=lark,
        passes=passes,
        without=_names(without),
        native=native,
        parser=parser,
        lexer=None if lark_options.get("lexer") == "auto" else lark_options.get("lexer"),
        push=push,
    )
    module = load_file(os.fspath(path), options, cache)
    for name in DEFAULTS:
        setattr(parser_of(module), name, getattr(defaults, name))
    return module


def _names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given or ())


def _log(notices: list[str]) -> None:
    for notice in notices:
        import_whole("logging").getLogger("lrmix").warning("%s", notice)


def load_file(
    path: str,
    options: Options,
    cache: CacheOption,
    report: Callable[[list[str]], None] = _log,
    phases: "Phases | None" = None,
) -> ParserModule:
    content = Path(path).read_bytes()
    # What a function finds to import cannot be checked later.
    key = None if any(map(callable, options.lark.import_paths)) else content
    read = partial(read_grammar, path, options, content)
    return load_grammar(path, read, options, key, cache, format_of(path).libraries, report, phases)


def load_grammar(
    path: str,
    read: Callable[[], "GrammarFile"],
    options: Options,
    key: bytes | None,
    cache: CacheOption = True,
    libraries: Iterable[str] = (),
    report: Callable[[list[str]], None] = _log,
    phases: "Phases | None" = None,
) -> ParserModule:
    """The module for the grammar that `read` gives; that is only called if the cache lacks it.

    `path` names the grammar, and need not exist. `key`, the `libraries` and the file's
    `dependencies` must cover all that `read` depends on; without a key nothing is cached.
    """
    name = "lrmix_loaded" if key is None else entry_name(path, key, options, libraries)
    directory = None if key is None else cache_directory(cache)
    file = directory / f"{name}.py" if directory else None
    entry, extension = read_entry(file, path) if file else None, None
    if entry and entry.extension:
        extension = import_whole("lrmix.native.extension").find_extension(
            entry.extension, directory
        )
    if entry is None or (options.native and extension is None):
        entry, source, extension = _build(path, read, options, phases, file)
        if not (file and write_entry(file, source, entry)):
            file = None
    report([beside(path, where) + message for where, message in entry.notices])
    return instantiate(entry.code, Origin(name, path, str(file) if file else None), extension)


def _build(
    path: str,
    read: Callable[[], "GrammarFile"],
    options: Options,
    phases: "Phases | None",
    file: Path | None,
) -> tuple[CacheEntry, str, ModuleType | None]:
    build: Build
    if options.native:
        phases = phases or import_whole("lrmix.progress").Phases(show=True, even_in_logs=True)
        build = native = import_whole("lrmix.native.build").NativeBuild(path, options, phases, read)
        extension, text = native.extension(file and file.parent)
    else:
        build = import_whole("lrmix.pipeline").Build(path, options, phases, read)
        build.terse = True
        extension, text = None, build.text
    with build.phases("compiling"):
        code = compile_module(text.linked, str(file) if file else None)
    notices = [
        (relative(notice.position.file, path), str(notice).removeprefix(notice.position.file))
        for notice in build.notices
    ]
    dependencies = [(relative(other, path), then) for other, then in build.dependencies]
    compiled = (extension.__name__, os.environ.get("CFLAGS", "")) if extension else ()
    entry = CacheEntry(code, notices, dependencies, *compiled)
    return entry, text.linked, extension
