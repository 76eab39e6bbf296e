"""A native module has a compiled part, the parser and scanner, and the rest of a pure module.

That rest stays Python: the grammar's prologue and epilogue, the entry points and the diagnosis.
"""

import builtins
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from general_parsers.lexing.dfa.machine import Machine, build_machine
from general_parsers.lexing.dfa.scanner import next_kind
from general_parsers.runtime.entry import Parser
from general_parsers.runtime.native import NativeParser
from lrmix.building.assembly.layout import ModuleText, Part
from lrmix.building.assembly.namespace import OFFERED
from lrmix.building.assembly.text import UNCHECKED, file_name, header, joined, section
from lrmix.building.pipeline import Build
from lrmix.errors import UsageError
from lrmix.loader.instances import Origin, compile_module, instantiate
from lrmix.native import interfaces
from lrmix.native.extension import BRIDGE, extension_name, has_extensions, obtain_extension
from lrmix.native.stubs import stub_of
from lrmix.native.toolchain import CythonFailure, chosen_flags, compile_extension, require_tools
from lrmix.styles import Style
from specializer.lazy import cached_property
from specializer.native.interface import Interface
from specializer.native.module import DIRECTIVES, Translation, translate
from specializer.native.scope import embedded, support_code
from specializer.pipeline import Residual

_HERE = Path(__file__).parent
_READING = ("reading.pxi", "layout.pxi")
_FOR_CPYTHON = ("frame_fields",)  # a pass that would only give the C compiler more to read
_NO_VALUE, _TEXT_VALUE, _TOKEN_VALUE, _SPAN_VALUE = range(4)
T = TypeVar("T")


class NativeBuild(Build):
    compiles_actions = True

    def _find_style(self) -> Style:
        style = super()._find_style()
        if style.entry is not Parser or not style.deterministic:
            raise UsageError(f"the style {style.name} has no native form; the style fast has one")
        return replace(style, entry=NativeParser)

    @cached_property
    def machine(self) -> Machine:
        lexicon = self.lexicon
        with self.phases("building the scanner's automaton"):
            return build_machine(lexicon)

    def _residual(self, function: Callable[..., Any], static: Mapping[str, Any], name: str) -> Any:
        without = (*(self.left_out if function is self.style.parse else ()), *_FOR_CPYTHON)
        return self._names.residual(function, static, self._names.claim(name), without)

    def _translated(self, residual: Residual, interface: Interface) -> Translation:
        code = self._names.code
        hidden = vars(builtins) if code.imports_all else code.bound
        translation = translate(residual, interface, hidden, self.compiles_actions)
        self._names.admit(self.style.parse, translation)
        return translation

    @cached_property
    def _translations(self) -> tuple[Translation, Translation]:
        machine, language = self.machine, self.language
        parser = interfaces.parser_interface(language.k, self.style.descends, language.uses_values)
        with self.phases("specializing the parser"):
            parsing = self._residual(self.style.parse, self._static, "PARSER_CONSTANTS")
        with self.phases("translating the parser"):
            translation = self._translated(parsing, parser)
        with self.phases("specializing the scanner"):
            scanning = self._residual(next_kind, {"machine": machine}, "SCANNER_CONSTANTS")
            return translation, self._translated(scanning, interfaces.SCANNER)

    def _linked(self, name: str, translation: Translation, method: str) -> Part:
        """The Python part finds the compiled part under the name `BRIDGE`."""
        name = self._names.claim(name)
        linking = f"{name} = {BRIDGE}.{method}({translation.constants})\n"
        return Part(name, replace(translation, body=translation.body + linking))

    @cached_property
    def _parsing_code(self) -> Part:
        return self._linked("parse_from", self._translations[0], "parser")

    @cached_property
    def _lexing_code(self) -> list[Part]:
        return [self._linked("scan", self._translations[1], "scanner")]

    def cython(self, standalone: bool) -> str:
        """The source of the extension. Standing alone, it has the Python part and runs it."""
        parsing, scanning = self._translations
        top = [
            f"{DIRECTIVES}\n{self._header}",
            section("Support code, the same for every residual program", support_code()),
            section("Support code, the same for every grammar", *map(_support, _READING)),
            section("The parser: the general parser, specialized to the grammar", parsing.cython),
            section("The scanner: the general scanner, specialized likewise", scanning.cython),
        ]
        link = _support("linking.pxi")
        rest = [section("The link to Python", self._facts(joined(top)), link)]
        if standalone:
            rest.append(section("The Python part", _running(self.text.source)))
        return joined([*top, *rest])

    def stub(self) -> str:
        own = sorted(name for name in self._names.code.bound if not name.startswith("_"))
        declarations = stub_of(self.text.source, [*self.interface, *OFFERED, *own, "__all__"])
        return f"{self._header}\n{UNCHECKED}\n{declarations}"

    @property
    def _header(self) -> str:
        return header(
            file_name(self.grammar), self.style, replace(self.options, method=self.method)
        )

    def _facts(self, above: str) -> str:
        lexicon, file = self.lexicon, file_name(self.grammar)
        values = "".join(f"{self._value_of(kind)}," for kind in range(len(lexicon.names)))
        found = enumerate(
            map(re.compile(rf"# {re.escape(file)}:(\d+)$").search, above.split("\n")), 1
        )
        lines = " ".join(f"{number}:{match[1]}" for number, match in found if match)
        return (
            f'cdef extern from *:\n    """static const char VALUES[] = {{{values}}};"""\n'
            "    const char *VALUES\n\n"
            f"cdef enum:\n    LARK_TOKENS = {int(self.grammar.lexing.lark_tokens)}\n"
            f"    HAS_ACTIONS = {int(bool(self.grammar.snippets))}\n"
            f"    CONTEXTS = {len(lexicon.entries)}\n\n"
            f"cdef str GRAMMAR_FILE = {file!a}\n"
            f"cdef str ACTION_LINES = {lines!r}"
        )

    def _value_of(self, kind: int) -> int:
        """One of the numbers that reading.pxi has for what a token's value is."""
        if kind in self.grammar.lexing.spanned:
            return _SPAN_VALUE
        if kind not in self.lexicon.kept:
            return _NO_VALUE
        return _TEXT_VALUE if self.lexicon.plain else _TOKEN_VALUE

    def compiled(self, step: Callable[["NativeBuild"], T]) -> T:
        """Run a step that compiles. If Cython does not take the actions, they stay byte code."""
        try:
            return step(self)
        except CythonFailure:
            if not self.grammar.snippets:
                raise
        again = NativeBuild(self.path, self.options, self.phases, self.file)
        again.compiles_actions = False
        return step(again)

    def extension(self, directory: Path | None) -> tuple[ModuleType, ModuleText]:
        """The imported extension, kept in `directory`, and the Python part that goes with it."""

        def obtain(build: NativeBuild) -> tuple[ModuleType, ModuleText]:
            source = build.cython(standalone=False)
            name = extension_name(source, chosen_flags())
            compile = partial(compile_extension, source, name, self.phases)
            return obtain_extension(name, directory, compile), build.text

        if not (directory and has_extensions(directory)):
            require_tools()  # before any time goes into the grammar
        return self.compiled(obtain)

    def module(self) -> ModuleType:
        extension, text = self.extension(None)
        return instantiate(compile_module(text.linked), Origin("lrmix_built", self.path), extension)


def _support(name: str) -> str:
    return embedded(_HERE / name)


def _running(source: str) -> str:
    lines = "".join(f"    {line!a}\n" for line in source.splitlines(keepends=True))
    return (
        f"cdef str PYTHON_PART = (\n{lines})\n"
        f"{BRIDGE} = Compiled(globals())\n"
        'exec(compile(PYTHON_PART, f"<{__name__}>", "exec", dont_inherit=True), globals())'
    )
