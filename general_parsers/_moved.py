"""Keeps old module paths importable: programs, pickles and generating extensions name them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_PREFIX = "general_parsers."
MOVED = {
    "deferred": "nondeterministic.deferred",
    "diagnosis": "table_driven",
    "diagnosis.heap": "table_driven.heap",
    "diagnosis.machine": "table_driven.machine",
    "diagnosis.packing": "table_driven.packing",
    "diagnosis.recognizer": "table_driven.recognizer",
    "lexer": "lexing.lexer",
    "lexing.alphabet": "lexing.dfa.alphabet",
    "lexing.machine": "lexing.dfa.machine",
    "lexing.network": "lexing.dfa.nfa",
    "lexing.rivals": "lexing.priority",
    "lexing.spelling": "lexing.regex_analysis",
    "lexing.threads": "lexing.dfa.threads",
    "lexing.tuning": "lexing.regex_tuning",
    "runtime.ambiguity": "runtime.search.ambiguity",
    "runtime.asking": "runtime.input.regex_fallback",
    "runtime.deferring": "runtime.search.deferring",
    "runtime.descending": "runtime.search.gll_parser",
    "runtime.forest": "runtime.search.forest",
    "runtime.input.environment": "runtime.parts.environment",
    "runtime.locations": "runtime.parts.locations",
    "runtime.pairs": "runtime.input.pairs",
    "runtime.postlex": "runtime.input.postlex",
    "runtime.reading": "runtime.input.reading",
    "runtime.scanning": "runtime.input.scanning",
    "runtime.search.recovery": "runtime.search.branching",
    "scanner": "lexing.dfa.scanner",
    "theory.corners": "fast.corners",
    "theory.exits": "fast.exits",
    "theory.factoring": "typed.factoring",
    "theory.layout": "fast.layout",
    "theory.packing": "table_driven.packing",
    "theory.places": "typed.places",
}


class MovedModules:
    """A finder and loader that gives the very module that stands at the new path."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        is_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        sys.modules[name] = import_module(_PREFIX + MOVED[name.removeprefix(_PREFIX)])
