"""Gathers the parts of the page, as far as they fit, and fills them into the HTML."""

import gc
import html
import json
import zlib
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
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
from lrmix.errors import UsageError
from lrmix.explain.explanations import explain_conflicts
from lrmix.explorer.programs import general_data, residual_data
from lrmix.explorer.replay import Sample, parse_data
from lrmix.explorer.tables import Json, grammar_data, states_data
from lrmix.options import Options
from lrmix.version import __version__
from specializer.analysis.division import Division
from specializer.pipeline import GeneratingExtension, binding_times, cogen, findings_for

MOST_BYTES = 4_800_000  # of data; with the script, a page stays under 5 MB
MOST_STEPS = 50_000
# Past so many states, a part would take more than about a minute to make, or seconds to open.
MOST_STATES = {"states": 10_000, "residual": 2_500, "comparison": 700}
LONGEST_PLAIN = 100_000  # a larger part is compressed
COMPARED = [(style, passes) for passes in ("paper", "all") for style in ("direct", "cps")]
SCRIPTS = ("common", "grammar", "drawing", "automaton", "code", "parse", "main")


class Page:
    """`left_out` has the reason for each part that the page lacks."""

    def __init__(self, build: Build, sample: Sample | None = None, whole: bool = False) -> None:
        """With `whole` nothing is left out for its size."""
        self._build, self._whole = build, whole
        self._parts: dict[str, str] = {}
        self._extensions: dict[str, GeneratingExtension] = {}
        self.left_out: dict[str, str] = {}
        self.input_errors: list[str] = []
        self._automaton = automaton = _automaton_of(build)
        self._main = grammar_data(automaton, explain_conflicts(automaton, build.phases))
        self._room = inf if whole else MOST_BYTES - len(_element("main", self._main))
        self._add("states", partial(states_data, automaton), "states")
        if sample:
            self._add("parse", partial(self._parse_data, sample))
        self._programs = [self._program("residual", build.style.name, build.options, lambda: build)]
        for style, passes in COMPARED:
            options = replace(build.options, style=style, passes=passes, without=(), push=False)
            if options == build.options:
                self._programs.append(self._programs[0] | {"isCompared": True})
            else:
                options = replace(options, method=build.method)
                other = partial(Build, build.path, options, build.phases, build.file)
                self._programs.append(self._program("comparison", style, options, other))

    def _add(self, name: str, make: Callable[[], Json], limit: str = "") -> None:
        most, remedy = MOST_STATES.get(limit, inf), "--whole keeps it"
        if len(self._automaton.states) > most and not self._whole:
            self.left_out[name] = f"the automaton has more than {most:,} states: {remedy}"
            return
        try:
            element = _element(name, make())
        except (GrammarError, UsageError) as error:
            self.left_out[name] = printable(str(error))
            return
        if len(element) > self._room:
            self.left_out[name] = f"the page would be larger than 5 MB: {remedy}"
            return
        self._parts[name] = element
        self._room -= len(element)

    def _parse_data(self, sample: Sample) -> Json:
        with self._build.phases("parsing the input"):
            data = parse_data(self._build, sample, inf if self._whole else MOST_STEPS)
        self.input_errors = [error["message"] for error in data["errors"].values()]
        if data["isCut"]:
            self.left_out["steps"] = (
                f"the parse has more than {MOST_STEPS:,} steps: --whole keeps all"
            )
        return data

    def _program(self, limit: str, style: str, options: Options, make: Callable[[], Build]) -> Json:
        """Add a residual parser, and its general parser. Return how the page finds the two."""
        is_compared, general = limit == "comparison", f"general-{style}"
        name = f"{style}-{options.passes}" if is_compared else "residual"

        def residual_part() -> Json:
            build = make()
            build.generate = self._extension(build).function
            return residual_data(build.residual_parser, build.grammar)

        if general not in self._parts:
            self._add(general, lambda: general_data(self._division(make())))
        self._add(name, residual_part, limit)
        gc.collect(0)  # the command runs without a collector, and this build is done with
        passes = options.passes + "".join(f", without {each}" for each in options.without)
        return {
            "part": name,
            "general": general,
            "style": style,
            "passes": passes,
            "isCompared": is_compared,
        }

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
        """The build's own, and a line for each reason why something is left out."""
        try:
            own = [*map(str, self._build.notices)]
        except GrammarError:
            own = []  # it is among the reasons
        reasons = dict.fromkeys(self.left_out.values())
        return own + [f"{self._build.path}: note: the page leaves a part out: {x}" for x in reasons]

    @property
    def html(self) -> str:
        name = printable(Path(self._build.path).name)
        main = self._main | {"name": name, "programs": self._programs, "leftOut": self.left_out}
        script = "".join(_asset(f"{each}.js") for each in SCRIPTS)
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
    if len(text) > LONGEST_PLAIN:
        text, kind = b64encode(zlib.compress(text.encode())).decode(), "zlib"
    text = text.replace("<", "\\u003c")
    return f'<script type="application/{kind}" id="part-{html.escape(name)}">{text}</script>'
