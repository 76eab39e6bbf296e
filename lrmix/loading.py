"""`lrmix.load`: the residual module for a grammar, built now or taken from the cache."""

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from general_parsers.theory.limits import MAX_STATES
from lrmix.errors import UsageError
from lrmix.imports import import_whole
from lrmix.loader.cache import CacheOption, cache_directory, name_for
from lrmix.loader.cached_modules import (
    CacheEntry,
    Report,
    find_module,
    relative,
    source_file,
    write_entry,
)
from lrmix.loader.fingerprints import digest, installation, package_digest
from lrmix.loader.instances import ParserModule, compile_module, parser_of, set_defaults
from lrmix.options import Options
from lrmix.readers.formats import FORMATS, format_of, is_ply, read_grammar
from lrmix.readers.lark_options import split_options

if TYPE_CHECKING:
    from lrmix.building.pipeline import Build
    from lrmix.building.progress import Phases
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
    tolerant: bool = False,
    lossless: bool = False,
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
        tolerant=tolerant,
        lossless=bool(lossless),
    )
    for name in ("lark_trees", "tree_class", "transformer") if lossless else ():
        if lark_options.get(name):
            raise UsageError(f"lossless does not go with {name}: it has trees of its own")
    if lark.lexer_callbacks and (tolerant or lossless):
        raise UsageError(
            "lexer_callbacks does not go with tolerant or lossless: "
            "drop it, and take comments from the tokens of a lossless tree"
        )
    if lark.lexer_callbacks and defaults.token_class:
        raise UsageError("lexer_callbacks does not go with lark_trees: use lrmix.lark.Lark")
    # Lines are counted as the lexer goes, which a parser that tries several ways would upset.
    goes_straight = not options.style and parser != "earley"
    if defaults.token_class and goes_straight and format_of(os.fspath(path)) is FORMATS[".lark"]:
        options = replace(options, lark_classes=True)
        defaults = defaults._replace(tree_class=lark_options.get("tree_class"), token_class=None)
    module = load_file(os.fspath(path), options, cache)
    set_defaults(module, defaults._asdict())
    unknown = [name for name in lark.lexer_callbacks if name not in parser_of(module).lexer.kinds]
    _log([f"{path}: no token is a {name}, so its lexer callback never runs" for name in unknown])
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
    report: Report = _log,
    phases: "Phases | None" = None,
) -> ParserModule:
    """Return the module for a grammar file, from the cache if that has it."""
    if is_ply(path):
        raise UsageError(
            f"{path}: a PLY module parses by itself: call lrmix.ply.install(), and import it"
        )
    content = Path(path).read_bytes()
    name = "lrmix_loaded"
    if any(map(callable, options.lark.import_paths)):
        cache = False  # what a function finds to import cannot be checked later
    else:
        name = _entry_name(path, content, options)
    read = partial(read_grammar, path, options, content)
    cached = find_module(name, path, cache, report)
    return cached or build_module(name, path, read, options, cache, report, phases)


def _entry_name(grammar: str, content: bytes, options: Options) -> str:
    """Return a digest of all that the module depends on, except for the entry's `dependencies`."""
    search = tuple(relative(p, grammar) for p in options.lark.import_paths if isinstance(p, str))
    style = relative(options.style, grammar) if options.style.endswith(".py") else options.style
    options = replace(options, style=style, lark=replace(options.lark, import_paths=search))
    tools = installation(), sys.flags.optimize, *map(package_digest, format_of(grammar).libraries)
    return name_for(tools, os.path.basename(grammar), digest(content), options)


def build_module(
    name: str,
    path: str,
    read: Callable[[], "GrammarFile"],
    options: Options,
    cache: CacheOption,
    report: Report,
    phases: "Phases | None" = None,
) -> ParserModule:
    """Return the module for the grammar that `read` gives, and keep it in the cache as `name`.

    `path` names the grammar, and need not exist.
    """
    folder = cache_directory(cache)
    file = folder and source_file(folder, name)
    if options.native and not phases:
        phases = import_whole("lrmix.building.progress").Phases(show=True, even_in_logs=True)
    build: Build = import_whole("lrmix.building.pipeline").Build(path, options, phases, read)
    build.terse = not options.native
    text, extension = build.target.runnable(build, Path(folder) if folder else None)
    with build.phases("compiling"):
        code = compile_module(text.linked, file)
    notices = [
        (relative(notice.position.file, path), notice.after_file) for notice in build.notices
    ]
    dependencies = [(relative(other, path), then) for other, then in build.dependencies]
    compiled = (extension.__name__, os.environ.get("CFLAGS", "")) if extension else ()
    entry = CacheEntry(code, notices, dependencies, *compiled)
    is_kept = cache and write_entry(folder, name, text.linked, entry)
    return entry.module(name, path, file if is_kept else None, extension, report)
