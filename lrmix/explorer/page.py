"""Gathers the parts of the page, as far as they fit, and fills them into the HTML."""

import gc
import html
import json
import zlib
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from hashlib import sha256
from importlib.resources import files
from inspect import signature
from math import inf
from pathlib import Path
from string import Template

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.limits import TooLarge
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.notation import printable
from lrmix.building.generators import is_ours
from lrmix.building.pipeline import Build
from lrmix.errors import Failure, UsageError
from lrmix.explain.explanations import explain_conflicts
from lrmix.explorer.programs import general_data, residual_data
from lrmix.explorer.replay import Sample, parse_data
from lrmix.explorer.tables import Json, grammar_data, sets_data, states_data
from lrmix.options import Options
from lrmix.version import __version__
from specializer.analysis.division import Division
from specializer.errors import SpecializationError
from specializer.pipeline import GeneratingExtension, binding_times, cogen, findings_for

MOST_BYTES = 4_800_000  # of data; with the script, a page stays under 5 MB
MOST_STEPS = 50_000
# Past so many states, a part would take more than about a minute to make, or seconds to open.
MOST_STATES = {"states": 10_000, "residual code": 2_500, "comparison": 700}
LONGEST_PLAIN = 100_000  # a larger part is compressed
COMPARED = [(style, passes) for passes in ("paper", "all") for style in ("direct", "cps")]
SCRIPTS = (
    *("common", "grammar", "drawing", "automaton"),
    *("code", "general", "residual", "compare", "parse", "main"),
)
_REMEDY = "; --whole lifts that limit"
_UNBUILDABLE = (GrammarError, UsageError, Failure, SpecializationError)


class Page:
    """With the `extent` "whole" no part is too large, and with "quick" there is no comparison."""

    def __init__(self, build: Build, sample: Sample | None = None, extent: str = "") -> None:
        """Make the parts in the order of their worth, since the later ones may find no room."""
        self._build, self._extent = build, extent
        self._parts: dict[str, str] = {}
        self._left_out: dict[str, str] = {}  # the reason, by the name of the part
        self._notes: list[str] = []
        self._extensions: dict[str, GeneratingExtension] = {}
        self.input_errors: list[Json] = []
        self._automaton = automaton = _automaton_of(build)
        self._main = grammar_data(automaton, explain_conflicts(automaton, build.phases))
        self._room = inf if extent == "whole" else MOST_BYTES - len(_element("main", self._main))
        self._add("sets", "FIRST and FOLLOW sets", partial(sets_data, automaton))
        self._add("states", "states", partial(states_data, automaton))
        if sample:
            self._add("parse", "parse", partial(self._parse_data, sample))
        self._programs = [self._program("residual code", build.style.name, build.options)]
        for style, passes in COMPARED:
            options = replace(build.options, style=style, passes=passes, without=(), push=False)
            self._programs.append(
                self._programs[0] | {"isCompared": True}
                if options == build.options
                else self._program("comparison", style, replace(options, method=build.method))
            )

    def _add(self, name: str, kind: str, make: Callable[[], Json]) -> None:
        """Add the part that `make` returns, or else the reason why not."""
        most = inf if self._extent == "whole" else MOST_STATES.get(kind, inf)
        if kind == "comparison" and self._extent == "quick":
            self._left_out[name] = "the page was written with --quick"
        elif kind == "comparison" and self._build.grammar.earley:
            self._left_out[name] = "the two styles cannot stand in for Earley's parser"
        elif len(self._automaton.states) > most:
            self._leave_out(name, kind, f"the automaton has more than {most:,} states{_REMEDY}")
        else:
            try:
                element = _element(name, make())
            except _UNBUILDABLE as error:
                return self._leave_out(name, kind, printable(str(error)))
            if len(element) > self._room:
                return self._leave_out(name, kind, f"the page would be larger than 5 MB{_REMEDY}")
            self._parts[name] = element
            self._room -= len(element)

    def _leave_out(self, name: str, kind: str, reason: str) -> None:
        self._left_out[name] = reason
        self._notes.append(f"{self._build.path}: note: the page lacks the {kind}: {reason}")

    def _another_build(self, options: Options) -> Build:
        return Build(self._build.path, options, self._build.phases, self._build.file)

    def _parse_data(self, sample: Sample) -> Json:
        """The parse runs the grammar's code, and so gets a build of its own."""
        build = self._another_build(replace(self._build.options, bare=False))
        data = parse_data(build, sample, inf if self._extent == "whole" else MOST_STEPS)
        self.input_errors = [*data["errors"].values()]
        if data["isCut"]:
            reason = f"the parse has more than {MOST_STEPS:,} steps{_REMEDY}"
            self._leave_out("steps", "rest of the parse", reason)
        return data

    def _program(self, kind: str, style: str, options: Options) -> Json:
        """Add a residual parser, and its general parser. Return how the page finds the two."""
        is_compared, general = kind == "comparison", f"general-{style}"
        name = f"{style}-{options.passes}" if is_compared else "residual"
        build = cache(partial(self._another_build, options) if is_compared else lambda: self._build)

        def residual_part() -> Json:
            build().generate = self._extension(build()).function
            return residual_data(build())

        self._add(name, kind, residual_part)
        if general not in self._parts and (name in self._parts or not is_compared):
            self._add(general, "general parser", lambda: general_data(self._division(build())))
        if general not in self._parts:
            self._left_out.setdefault(general, self._left_out.get(name, ""))
        build.cache_clear()
        gc.collect(0)  # the command runs without a collector
        passes = options.passes + "".join(f", without {each}" for each in options.without)
        found = {"part": name, "general": general, "style": style, "passes": passes}
        return found | {"isCompared": is_compared}

    def _extension(self, build: Build) -> GeneratingExtension:
        if build.style.name not in self._extensions:
            parse = build.style.parse
            with build.phases(f"analysing the general parser {build.style.name}"):
                static = dict.fromkeys([*signature(parse).parameters][:1])
                self._extensions[build.style.name] = cogen(parse, static, origins=True)
        return self._extensions[build.style.name]

    def _division(self, build: Build) -> Division:
        """That of a user's own parser may depend on what specialization finds out."""
        parse = build.style.parse
        if is_ours(parse):
            return self._extension(build).division
        static = dict.fromkeys([*signature(parse).parameters][:1], build.plan.static)
        return binding_times(parse, static, findings_for(parse, static))

    @property
    def notices(self) -> list[str]:
        """The build's own, and a note for each part that is left out."""
        try:
            own = [*map(str, self._build.notices)]
        except GrammarError:
            own = []  # it is among the reasons
        return [*own, *dict.fromkeys(self._notes)]

    @property
    def html(self) -> str:
        name = printable(Path(self._build.path).name)
        main = self._main | {"name": name, "programs": self._programs, "leftOut": self._left_out}
        script = "\n".join(_asset(f"{each}.js") for each in SCRIPTS)
        return Template(_asset("page.html")).substitute(
            name=html.escape(name),
            version=__version__,
            style=_asset("page.css"),
            data="\n".join([_element("main", main), *self._parts.values()]),
            script=script,
            script_digest=b64encode(sha256(script.encode()).digest()).decode(),
        )


def _automaton_of(build: Build) -> Automaton:
    """A grammar that gives no parser needs the page most, so it still gets its automaton."""
    try:
        return build.automaton
    except TooLarge:
        raise
    except GrammarError:
        options = build.options
        return build_automaton(build.grammar, build.method, options.k, options.max_states)


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _element(name: str, data: Json) -> str:
    """An element that the browser takes for data. No `<` is in it, so no text can end it."""
    text, kind = json.dumps(data, separators=(",", ":")), "json"
    if len(text) > LONGEST_PLAIN and name != "main":  # the script needs that one at once
        text, kind = b64encode(zlib.compress(text.encode())).decode(), "zlib"
    text = text.replace("<", "\\u003c")
    return f'<script type="application/{kind}" id="part-{html.escape(name)}">{text}</script>'
