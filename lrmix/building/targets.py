"""A target is the form that a build's result takes. This file has the usual one: a whole module.

bare.py and ../native/target.py have the others.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from general_parsers.lexing.actions import prepare
from general_parsers.lexing.dispatching import dispatching_scan
from general_parsers.lexing.lexer import scan, split
from general_parsers.plans import StylePlan
from general_parsers.runtime.input import dispatch
from general_parsers.runtime.language import Language
from general_parsers.runtime.parts import environment, including, lossless
from general_parsers.theory.grammar import Grammar
from lrmix.building.assembly.entry import entry_text
from lrmix.building.assembly.layout import ModuleText, Part
from lrmix.building.assembly.namespace import Namespace
from lrmix.building.assembly.text import DIAGNOSIS_TITLE, LEXER_TITLE, PARSER_TITLE, call, data
from lrmix.building.progress import Phases
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.result import Notice
from lrmix.styles import Style


class Materials(Protocol):
    """What a target may ask of the build that it is given to. `Build` describes each."""

    path: str
    options: Options
    phases: Phases
    grammar: Grammar
    style: Style
    plan: StylePlan
    left_out: tuple[str, ...]

    @property
    def interface(self) -> tuple[str, ...]: ...
    @property
    def dispatches(self) -> bool: ...
    @property
    def language(self) -> Language: ...
    @property
    def entry_settings(self) -> dict[str, Any]: ...
    @property
    def names(self) -> Namespace: ...
    @property
    def parser(self) -> Part: ...
    @property
    def text(self) -> ModuleText: ...

    def laid_out(
        self, parts: dict[str, list[Part]], entry: Callable[[dict[int, int]], str]
    ) -> ModuleText: ...

    def retargeted(self, target: "Target") -> "Materials": ...


class Target(Protocol):
    """The form of a build's result: a whole module, a bare parser or a native module."""

    def fitted(self, style: Style, options: Options) -> Style:
        """Return the style as this target needs it. Raise `UsageError` if it will not do."""

    def interface(self, style: Style, pushes: bool) -> tuple[str, ...]:
        """Return the public names of the module, besides the classes of trees."""

    def support(self, build: Materials) -> list[str]:
        """Return the modules of the run time that the code may draw on."""

    def notices(self, build: Materials) -> list[Notice]:
        """Return warnings about what this target does not heed."""

    def text(self, build: Materials) -> ModuleText:
        """Specialize what the target needs, and lay it out. `build.text` calls this once."""

    def runnable(
        self, build: Materials, folder: Path | None
    ) -> tuple[ModuleText, ModuleType | None]:
        """Return the text to run, and the extension that it needs, which `folder` may keep."""


class ModuleTarget:
    """A whole module in Python: parser, lexer, diagnosis and entry points."""

    def fitted(self, style: Style, options: Options) -> Style:
        return style

    def interface(self, style: Style, pushes: bool) -> tuple[str, ...]:
        if pushes and style.plan.searches:
            raise UsageError(
                f"the style {style.name} has no push parser: that takes a deterministic one"
            )
        return "ParseError", *style.entry.entry_points, *["push_parser"] * pushes

    def support(self, build: Materials) -> list[str]:
        return [
            build.style.entry.__module__,
            *[environment.__name__] * bool(build.plan.lexicon.environment),
            *[including.__name__] * build.grammar.lexing.includes,
            *[lossless.__name__] * build.options.lossless,
            *[dispatch.__name__] * build.dispatches,
        ]

    def notices(self, build: Materials) -> list[Notice]:
        return []

    def text(self, build: Materials) -> ModuleText:
        parser, bulk = build.parser, build.plan.lexicon.bulk
        functions: list[Callable[..., Any]] = [scan, split] if bulk else [scan]
        functions = [dispatching_scan] if build.dispatches else functions
        return whole_module(build, parser, [_lexer_part(build, each) for each in functions])

    def runnable(
        self, build: Materials, folder: Path | None
    ) -> tuple[ModuleText, ModuleType | None]:
        return build.text, None


def whole_module(build: Materials, parser: Part, scanners: list[Part]) -> ModuleText:
    """Return the module around a parser, a scanner and, if there is one, a bulk scanner."""
    lexicon, diagnosis = build.plan.lexicon, _diagnosis_parts(build)
    scanning, splitting, *_ = *(part.name for part in scanners), "None"
    scanning += "()" * build.dispatches
    facts = [data(lexicon.names), data(lexicon.always_accept)]
    if lexicon.environment:
        scanners = [*scanners, _lexer_part(build, prepare)]
        facts.append(f"prepare={scanners[-1].name}")
    if lexicon.synonyms:
        facts.append(f"synonyms={data(lexicon.synonyms)}")
    lexer = call("Lexer", [scanning, splitting, *facts])
    arguments = [lexer, parser.name, diagnosis[0].name if diagnosis else "None"]
    entry = partial(
        entry_text,
        *(build.grammar, build.language, build.style.entry, arguments),
        *(build.entry_settings, build.interface[1:]),
    )
    parts = {PARSER_TITLE: [parser], LEXER_TITLE: scanners, DIAGNOSIS_TITLE: diagnosis}
    return build.laid_out(parts, entry)


def _lexer_part(build: Materials, function: Callable[..., Any]) -> Part:
    names, lexicon = build.names, build.plan.lexicon
    with build.phases("specializing the lexer"):
        return Part(*names.specialize(function, lexicon, function.__name__))


def _diagnosis_parts(build: Materials) -> list[Part]:
    if not (diagnose := build.style.plan.diagnose):
        return []
    static = build.plan.diagnosis_static
    with build.phases("specializing the diagnosis"):
        return [Part(*build.names.specialize(diagnose, static, "diagnose"))]
