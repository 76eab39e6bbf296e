"""A native module has a compiled part, the parser and scanner, and the rest of a pure module.

That rest stays Python: the grammar's prologue and epilogue, the entry points and the diagnosis.
"""

import builtins
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from general_parsers.lexing.dfa.machine import build_machine
from general_parsers.lexing.dfa.scanner import next_kind
from general_parsers.runtime.entry import Parser
from general_parsers.runtime.native import NativeParser
from lrmix.building.assembly.layout import ModuleText, Part, action_lines
from lrmix.building.assembly.namespace import OFFERED
from lrmix.building.assembly.text import (
    LEXER_TITLE,
    PARSER_TITLE,
    UNCHECKED,
    file_name,
    joined,
    section,
)
from lrmix.building.targets import Materials, ModuleTarget, whole_module
from lrmix.errors import UsageError
from lrmix.native import interfaces
from lrmix.native.extension import BRIDGE, extension_name, has_extensions, obtain_extension
from lrmix.native.stubs import stub_of
from lrmix.native.toolchain import CythonFailure, chosen_flags, compile_extension, require_tools
from lrmix.options import Options
from lrmix.styles import Style
from specializer.backend.output import Listing, concatenated
from specializer.native.interface import Interface
from specializer.native.module import DIRECTIVES, Translation, translate
from specializer.native.scope import embedded, support_code
from specializer.pipeline import Residual

_HERE = Path(__file__).parent
_READING = ("reading.pxi", "layout.pxi")
_FOR_CPYTHON = ("frame_fields",)  # a pass that would only give the C compiler more to read
_NO_VALUE, _TEXT_VALUE, _TOKEN_VALUE, _SPAN_VALUE = range(4)
T = TypeVar("T")


@dataclass(frozen=True)
class NativeTarget(ModuleTarget):
    """A module whose parser and scanner are compiled."""

    compiles_actions: bool = True

    def fitted(self, style: Style, options: Options) -> Style:
        if style.entry is not Parser or not style.deterministic:
            raise UsageError(f"the style {style.name} has no native form; the style fast has one")
        return replace(style, entry=NativeParser)

    def text(self, build: Materials) -> ModuleText:
        """Translate parser and scanner, and lay the Python part out around their companions."""
        style, language, static = build.style, build.language, build.plan.static
        with build.phases("building the scanner's automaton"):
            machine = build_machine(build.plan.lexicon)
        interface = interfaces.parser_interface(language.k, style.descends, language.uses_values)
        with build.phases("specializing the parser"):
            residual = _residual(build, style.parse, static, "PARSER_CONSTANTS", build.left_out)
        with build.phases("translating the parser"):
            parser = self._translated(build, residual, interface)
        with build.phases("specializing the scanner"):
            residual = _residual(build, next_kind, machine, "SCANNER_CONSTANTS")
            scanner = self._translated(build, residual, interfaces.SCANNER)
        parsing = _linked(build, "parse_from", parser, "parser")
        return whole_module(build, parsing, [_linked(build, "scan", scanner, "scanner")])

    def _translated(
        self, build: Materials, residual: Residual, interface: Interface
    ) -> Translation:
        code = build.names.code
        hidden = vars(builtins) if code.imports_all else code.bound
        translation = translate(residual, interface, hidden, self.compiles_actions)
        build.names.admit(build.style.parse, translation)
        return translation

    def runnable(self, build: Materials, folder: Path | None) -> tuple[ModuleText, ModuleType]:
        def obtain(build: Materials) -> tuple[ModuleText, ModuleType]:
            source = cython_source(build, standalone=False)
            name = extension_name(source, chosen_flags())
            compile = partial(compile_extension, source, name, build.phases)
            return build.text, obtain_extension(name, folder, compile)

        if not (folder and has_extensions(folder)):
            require_tools()  # before any time goes into the grammar
        return compiled(build, obtain)


def _residual(
    build: Materials,
    function: Callable[..., Any],
    static: object,
    name: str,
    without: tuple[str, ...] = (),
) -> Residual:
    names = build.names
    return names.residual(function, static, names.claim(name), (*without, *_FOR_CPYTHON))


def _linked(build: Materials, name: str, translation: Translation, method: str) -> Part:
    """Return a companion with a last line that gets its compiled function from `BRIDGE`."""
    name = build.names.claim(name)
    linking = f"{name} = {BRIDGE}.{method}({translation.constants})\n"
    return Part(name, replace(translation, listing=concatenated([translation.listing, linking])))


def compiled(build: Materials, step: Callable[[Materials], T]) -> T:
    """Run a step that compiles. If Cython does not take the actions, they stay byte code."""
    try:
        return step(build)
    except CythonFailure:
        if not build.grammar.snippets:
            raise
    return step(build.retargeted(NativeTarget(compiles_actions=False)))


def cython_source(build: Materials, standalone: bool) -> str:
    """Return the source of the extension. Standing alone, it has the Python part and runs it."""
    text = build.text
    parser, scanner = (text.parts[title][0].residual for title in (PARSER_TITLE, LEXER_TITLE))
    sections = [
        section("Support code, the same for every residual program", support_code()),
        section("Support code, the same for every grammar", *map(_support, _READING)),
        section(PARSER_TITLE, parser.cython),
        section("The scanner: the general scanner, specialized likewise", scanner.cython),
    ]
    top = joined([f"{DIRECTIVES}\n{text.header}", *sections])
    rest = [section("The link to Python", _facts(build, top), _support("linking.pxi"))]
    if standalone:
        rest.append(section("The Python part", _running(text.source)))
    return joined([top, *rest]).text + "\n"


def stub_source(build: Materials) -> str:
    """Return the .pyi file that declares the module's public names."""
    own = sorted(name for name in build.names.code.bound if not name.startswith("_"))
    declarations = stub_of(build.text.source, [*build.interface, *OFFERED, *own, "__all__"])
    return f"{build.text.header}\n{UNCHECKED}\n{declarations}"


def _facts(build: Materials, above: Listing) -> str:
    """Return the declarations that tell linking.pxi about the grammar and the code `above`."""
    grammar, lexicon = build.grammar, build.plan.lexicon
    values = "".join(f"{_value_of(build, kind)}," for kind in range(len(lexicon.names)))
    lines = " ".join(f"{ours}:{theirs}" for ours, theirs in action_lines(above).items())
    return (
        f'cdef extern from *:\n    """static const char VALUES[] = {{{values}}};"""\n'
        "    const char *VALUES\n\n"
        f"cdef enum:\n    LARK_TOKENS = {int(grammar.lexing.lark_tokens)}\n"
        f"    LOSSLESS = {int(grammar.lexing.lossless)}\n"
        f"    HAS_ACTIONS = {int(bool(grammar.snippets))}\n"
        f"    CONTEXTS = {len(lexicon.entries)}\n\n"
        f"cdef str GRAMMAR_FILE = {file_name(grammar)!a}\n"
        f"cdef str ACTION_LINES = {lines!r}"
    )


def _value_of(build: Materials, kind: int) -> int:
    """Return one of the numbers that reading.pxi has for what a token's value is."""
    if kind in build.grammar.lexing.spanned:
        return _SPAN_VALUE
    if kind not in build.plan.lexicon.kept:
        return _NO_VALUE
    return _TEXT_VALUE if build.plan.lexicon.plain else _TOKEN_VALUE


def _support(name: str) -> str:
    return embedded(_HERE / name)


def _running(source: str) -> str:
    lines = "".join(f"    {line!a}\n" for line in source.splitlines(keepends=True))
    return (
        f"cdef str PYTHON_PART = (\n{lines})\n"
        f"{BRIDGE} = Compiled(globals())\n"
        'exec(compile(PYTHON_PART, f"<{__name__}>", "exec", dont_inherit=True), globals())'
    )
