"""Keeps what Lark makes of a grammar's text in the cache, so that a warm start need not read it."""

import logging
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from time import thread_time
from typing import Any

import lark

from lrmix.imports import import_whole
from lrmix.lark.compiled import CompiledGrammar, packed_terminal, unpacked_terminal
from lrmix.lark.internals import checksum, lexing, loader_settings, loading, prepare_notation_parser
from lrmix.lark.tables import MAKERS, notation_front_end
from lrmix.loader.cache import cache_directory, folders_to_read, name_for, read_data, write_data
from lrmix.loader.fingerprints import PYTHON, digest, own_package_digest

# The options on which an entry depends.
OPTIONS = (
    *("parser", "start", "keep_all_tokens", "maybe_placeholders", "priority"),
    *("g_regex_flags", "regex", "use_bytes"),
)
# The number of the importing file, or None if the import is absolute; the path; the text's digest.
Import = tuple[int | None, str, bytes]


def makers() -> tuple[object, ...]:
    """Return what every entry of `lrmix.lark` depends on."""
    return PYTHON, checksum(), *map(own_package_digest, MAKERS)


class GrammarText(loading.Grammar):
    """Stands for the text in Lark's constructor, which then checks the options as ever."""

    def __init__(self, owner: Any, text: str, name: Any) -> None:
        self.owner, self.text, self.name = owner, text, name
        self.compiled: CompiledGrammar | None = None  # if the cache has it
        self.levels = [*filter(lark.logger.isEnabledFor, (logging.DEBUG, logging.WARNING))]
        self.messages: list[Any] = []

    def compile(self, start: Any, terminals_to_keep: Any) -> tuple[Any, Any, Any]:
        """Return the terminals, rules and ignored terminals. The cache gives no rules here."""
        options = self.owner.options
        lexer = options.lexer if isinstance(options.lexer, str) else None
        settings = [getattr(options, name) for name in OPTIONS], lexer, sorted(terminals_to_keep)
        # Lark refuses some grammars by `assert`.
        reader = loader_settings(), sys.flags.optimize
        logs = self.levels and (self.levels, options.debug, lexing.has_interegular)
        self.entry = name_for(makers(), reader, settings, logs, _text_digest(self.text))
        for folder in folders_to_read():
            if (data := read_data(folder, self.entry)) and self._imports().are_as(data["imports"]):
                self.compiled = CompiledGrammar(data)
                if data["messages"]:
                    import_whole("lrmix.lark.messages").repeat(data["messages"])
                return [unpacked_terminal(*each) for each in data["terminals"]], [], data["ignore"]
        began = thread_time()
        prepare_notation_parser(notation_front_end)
        imports = self._imports()
        self.grammar, _ = loading.load_grammar(
            self.text, self.owner.source_path, [imports.load], options.keep_all_tokens
        )
        with self.noting():
            terminals, rules, ignore = self.grammar.compile(start, terminals_to_keep)
        # The terminals are taken before `edit_terminals` and `priority`, which apply on each start.
        packed = [*map(packed_terminal, terminals)]
        self.facts: dict[str, Any] = {
            "imports": imports.log,
            "terminals": packed,
            "ignore": [*map(str, ignore)],
            "messages": self.messages,  # those about conflicts are added later
            "reading": thread_time() - began,  # the seconds that a warm start saves
        }
        return terminals, rules, ignore

    def noting(self) -> AbstractContextManager[None]:
        """Return the context in which Lark's messages about the grammar are kept."""
        if not self.levels:
            return nullcontext()
        return import_whole("lrmix.lark.messages").noting(self.messages)  # type: ignore[no-any-return]

    def _imports(self) -> "Imports":
        return Imports(self.owner.source_path, self.owner.options.import_paths or [])

    def store(self, compiled: CompiledGrammar) -> None:
        write_data(cache_directory(), self.entry, compiled.data | self.facts)


class Imports:
    """Finds imported grammars as Lark does, and notes them by who has imported what."""

    def __init__(self, source_path: Any, import_paths: list[Any]) -> None:
        self.files, self.import_paths = [source_path], import_paths
        self.log: list[Import] = []

    def load(self, base: Any, path: str) -> tuple[Any, str]:
        """Return the file and the text of an import. `base` is None unless that is relative."""
        importer = None if base is None else [*map(_base_of, self.files)].index(base)
        for source in self.import_paths + [base] * (base is not None) + [loading.stdlib_loader]:
            try:
                if callable(source):
                    file, text = source(base, path)
                else:
                    with open(file := os.path.join(source, path), encoding="utf8") as opened:
                        text = opened.read()
            except OSError:
                continue
            self.files.append(file)
            self.log.append((importer, path, _text_digest(text)))
            return file, text
        raise FileNotFoundError(path)

    def are_as(self, log: list[Import]) -> bool:
        """Whether the same imports find the same texts now, wherever those may stand."""
        try:
            for noted in log:
                importer, path, _ = noted
                self.load(None if importer is None else _base_of(self.files[importer]), path)
                if self.log[-1][2] != noted[2]:
                    return False
        except FileNotFoundError:
            return False
        return True


def _base_of(file: Any) -> Any:
    """Return where Lark looks for the relative imports of `file`."""
    if file == "<string>":
        script = getattr(sys.modules["__main__"], "__file__", None)
        file = script and os.path.abspath(script)
    if isinstance(file, loading.PackageResource):
        return file._replace(path=os.path.dirname(file.path))
    return os.path.dirname(file) if file else os.getcwd()


def _text_digest(text: str) -> bytes:
    return digest(text.encode(errors="surrogatepass"))
