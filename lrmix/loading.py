"""`lrmix.load`: the residual module for a grammar, built now or taken from the cache.

A loaded module takes its support code from lrmix rather than from its own copy. So all of them have
the same `Tree`, `Token` and `ParseError`, and these can be unpickled wherever lrmix is installed.
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from types import CodeType, ModuleType
from typing import TYPE_CHECKING, Any

from general_parsers.runtime.entry import Parser
from general_parsers.runtime.tracebacks import ActionLines
from general_parsers.theory.grammar import GrammarError, Position
from general_parsers.theory.limits import MAX_STATES
from lrmix.cache import Entry, default_directory, entry_name, read_entry, write_entry
from lrmix.options import DEFAULT_STYLE, Options
from lrmix.readers.lark_options import split_options

if TYPE_CHECKING:
    from lrmix.assembly.layout import ModuleText
    from lrmix.pipeline import Build
    from lrmix.progress import Phases


def load(
    path: str | os.PathLike[str],
    *,
    style: str | os.PathLike[str] = DEFAULT_STYLE,
    method: str | None = None,
    k: int = 1,
    start: str | Iterable[str] | None = None,
    native: bool = False,
    actions: str | None = None,
    max_states: int = MAX_STATES,
    encoding: str | None = None,
    cache: bool | str | os.PathLike[str] = True,
    **lark_options: Any,
) -> ModuleType:
    """Return a new module with `parse`, `parse_tokens` and `ParseError` for the grammar at `path`.

    The options are those of `lrmix specialize`, and Lark's under Lark's names. `cache` may name a
    directory. This runs the grammar's Python code, and raises `GrammarError` for a faulty grammar.
    """
    lark, defaults = split_options(**lark_options)
    starts = (start,) if isinstance(start, str) else tuple(start or ())
    options = Options(os.fspath(style), method, k, starts, actions, max_states, encoding, lark)
    module = load_module(os.fspath(path), replace(options, native=native), cache, _log)
    parser = parser_of(module)
    parser.postlex, parser.transformer, parser.tree_class, parser.token_class = defaults
    return module


def _log(entry: Entry) -> None:
    if entry.notices and not entry.quiet:
        import logging

        for notice in entry.notices:
            logging.getLogger("lrmix").warning("%s", notice)


def load_module(
    path: str,
    options: Options,
    cache: bool | str | os.PathLike[str],
    report: Callable[[Entry], None],
    phases: "Phases | None" = None,
) -> ModuleType:
    # A pipe can be read only once, and what a function finds to import cannot be checked later.
    repeatable = os.path.isfile(path) and not any(map(callable, options.lark.import_paths))
    name = entry_name(path, options) if repeatable else "lrmix_loaded"
    file = None
    if cache and repeatable:
        file = (default_directory() if cache is True else Path(cache)).absolute() / f"{name}.py"
    entry = read_entry(file) if file else None
    directory, extension = file.parent if file else None, None
    if entry and entry.extension:
        from lrmix.native.extension import find_extension

        extension = find_extension(entry.extension, directory)
    if entry is None or (options.native and extension is None):
        build, text, extension = _build(path, options, phases, directory)
        notices = [str(notice) for notice in build.notices]
        with build.phases("compiling"):
            # Lark, too, settles its shift/reduce conflicts in silence.
            entry = Entry(
                compile_module(text.linked, file), notices, build.grammar.dialect == "lark"
            )
        entry = entry._replace(extension=extension.__name__ if extension else "")
        imports = getattr(build.file, "imports", ())
        unchanged = file is not None and name == entry_name(path, options)
        if not (file and unchanged and write_entry(file, text.source, entry, imports)):
            file = None
    report(entry)
    return instantiate(entry.code, name, path, file, extension)


def _build(
    path: str, options: Options, phases: "Phases | None", directory: Path | None
) -> tuple["Build", "ModuleText", ModuleType | None]:
    from lrmix.pipeline import Build

    if not options.native:
        return (build := Build(path, options, phases)), build.text, None
    from lrmix.native.build import NativeBuild
    from lrmix.progress import Phases

    native = NativeBuild(path, options, phases or Phases(show=True, even_in_logs=True))
    extension, text = native.extension(directory)
    return native, text, extension


def compile_module(source: str, file: Path | None) -> CodeType:
    with warnings.catch_warnings(action="ignore"):
        return compile(source, file or "<lrmix>", "exec", dont_inherit=True)


def instantiate(
    code: CodeType,
    name: str,
    grammar: str,
    file: Path | None = None,
    extension: ModuleType | None = None,
) -> ModuleType:
    # `dataclasses` and `pickle` look for the prologue's classes in `sys.modules`.
    sys.modules[name] = module = ModuleType(name)
    if file is not None:
        module.__file__ = str(file)
    if extension is not None:
        from lrmix.native.extension import attach

        attach(extension, module)
    run_module_code(code, module, grammar)
    parser = parser_of(module)
    parser.__module__ = name
    if isinstance(parser.origins, ActionLines):
        parser.origins.file = os.path.abspath(grammar)
    return module


def run_module_code(code: CodeType, module: ModuleType, grammar: str) -> None:
    try:
        exec(code, vars(module))
    except Exception as error:
        message = f"the grammar's prologue or epilogue raised {type(error).__name__}: {error}"
        raise GrammarError(Position(grammar, 1, 1), message) from error


def parser_of(module: ModuleType) -> Parser:
    parser: Parser = module.parse.__self__
    return parser
