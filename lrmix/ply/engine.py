"""Runs a parser on its tier: the general parser, or the residual one with inlined functions."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from general_parsers.open_stacks import parse, shapes_for
from general_parsers.runtime.ply.logs import PlyLogger
from general_parsers.runtime.ply.parser import PASSES_ON, LRParser
from general_parsers.runtime.ply.recovery import Recovery
from general_parsers.runtime.ply.symbols import YaccProduction
from lrmix.imports import import_whole
from lrmix.loader.cache import cache_directory, name_for, write_data
from lrmix.loader.tiers import Tiers
from lrmix.ply.remembered import KEPT_SPECIFICATIONS, stored
from lrmix.ply.twins import Inlined, Twins, function_of
from specializer.lazy import cached_property

# Estimates in seconds, for the account of tiers.py.
SAVED_PER_TOKEN, CHARACTERS_PER_TOKEN = 1.5e-6, 5
PRICE, PRICE_PER_RULE = 0.4, 0.0005

_OUR_METHODS = dict(vars(YaccProduction))


class SecondTier(NamedTuple):
    parse: Callable[[Any, Recovery, None], Any]
    inlined: Inlined


_loaded: dict[tuple[str | None, str], SecondTier] = {}  # by the cache's folder, and the name


class TieredEngine:
    """Runs one parser, which the module named `home` has made from the cache's entry `name`."""

    def __init__(self, home: str, name: str, mode: str) -> None:
        self.home, self.name, self.mode = home, name, mode
        self.twins = Twins()
        self.tiers: Tiers[SecondTier] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return TieredEngine, (self.home, self.name, self.mode)

    @cached_property
    def modules(self) -> tuple[Any, Any]:
        return import_module(self.home.removesuffix("yacc") + "lex"), import_module(self.home)

    def start(self, parser: LRParser) -> Tiers[SecondTier]:
        """Return the parser's tiers. A copy of a parser starts anew."""
        if self.tiers is None:
            rules = parser.productions[1:]
            (self.start_symbol,) = parser.productions[0].prod
            self.lengths = frozenset([rule.len for rule in rules])
            self.shapes = shapes_for(self.lengths, counts=self.mode == "hot")
            price, obtain = PRICE + PRICE_PER_RULE * len(rules), lambda b: self._obtain(rules, b)
            self.tiers = Tiers(
                self.mode, f"the rules for {self.start_symbol}", self.name, obtain, price
            )
        return self.tiers

    def is_specialized(self, parser: LRParser) -> bool:
        return self.start(parser).current() is not None

    def run(self, p: Any, recovery: Recovery, text: Any, debug: Any) -> Any:
        tiers, p._twins = self.tiers or self.start(p.parser), self.twins
        if debug or recovery.yacc.yaccdevel:
            log = PlyLogger(sys.stderr) if isinstance(debug, int) else debug
            trace = import_whole("lrmix.ply.reports").Trace(p.parser, log)
            return parse(shapes_for(self.lengths, traces=True), p, recovery, trace)
        tokens = len(text) / CHARACTERS_PER_TOKEN if type(text) is str else 0
        if residual := tiers.residual or tiers.current(tokens * SAVED_PER_TOKEN):
            return residual.parse(p, recovery, None)
        value = parse(self.shapes, p, recovery, None)
        tiers.earn(recovery.shifts * SAVED_PER_TOKEN)
        return value

    def _obtain(self, rules: list[Any], builds: bool) -> SecondTier | None:
        """Return the second tier, and let the rules call their inlined functions."""
        actions = {id(rule.callable): rule.callable for rule in rules}
        functions = (function_of(action, 0)[0] for action in actions.values())
        codes = [function.__code__ for function in functions if function]
        tier = _loaded.get((folder := cache_directory(), self.name))
        if tier is None or not all(code in tier.inlined for code in codes):
            data = stored(name := name_for(self.name, "second tier"))
            if data is None or not all(code in data[1] for code in codes):
                if not builds:
                    return None
                specializing = import_whole("lrmix.ply.specializing")
                source, *data = specializing.second_tier(self.lengths, [*actions.values()])
                write_data(folder, name, data, source)
            exec(data[0], namespace := {})  # type: ignore[var-annotated]
            if len(_loaded) >= KEPT_SPECIFICATIONS:
                _loaded.clear()
            tier = _loaded[folder, self.name] = SecondTier(namespace["parse"], data[1])
        if vars(self.modules[1].YaccProduction) == _OUR_METHODS:
            self.twins.inlined = tier.inlined
            twins = {key: self.twins.twin_of(action, 0) for key, action in actions.items()}
            for rule in rules:
                rule.action, passes_on = twins[id(rule.callable)]
                if passes_on and rule.len == 1 and rule.name != self.start_symbol:
                    rule.shape = PASSES_ON
        return tier
