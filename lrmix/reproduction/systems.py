"""The residual parsers that are compared, among them those that lack one ingredient.

An ablation is no program of its own. It is the same general parser, in a copy of its module in
which one annotation means something else, run through the same specializer.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec
from typing import Any, NamedTuple

from general_parsers.theory.automaton import Automaton, State, active
from general_parsers.theory.methods import build_automaton
from lrmix.reproduction.paper import grammar_named
from lrmix.styles import find_style
from specializer.annotations import generalize
from specializer.passes.postprocessor import PASSES, left_out
from specializer.pipeline import GeneratingExtension, Residual, cogen, run_extension


class System(NamedTuple):
    style: str
    method: str = "lr"
    trivial_actions: bool = False
    change: str = ""  # a key of `CHANGES`
    without: tuple[str, ...] = ()

    def with_passes(self, passes: str) -> "System":
        return self._replace(without=left_out(passes))


SYSTEMS = {
    "Mossin": System("stack"),
    "LR": System("direct"),
    "CPS-LR": System("cps"),
    "LR-Imp": System("imperative"),
    "SLR": System("direct", "slr"),
    "MØRK": System("cps", "lalr", trivial_actions=True),
    "typed": System("typed", "lalr"),
    "fast": System("fast", "lalr"),
}


def _plain_lookup(
    key: Any, table: Mapping[Any, Any], default: Any = None, among: Sequence[str] | None = None
) -> Any:
    return table.get(key, default)


def _no_action(state: Any, rule: Any, values: Any, run: Any) -> None:
    """What `reduce` gives a recognizer. It cannot itself be specialized to a dynamic rule."""


def _no_values(values: Any, value: Any, target: Any) -> tuple[()]:
    """Likewise for `push`."""
    return ()


def _unchanged(closure: Any) -> Any:
    return closure


def _dynamic_active(state: State) -> int:
    """If it is not known how many continuations to keep, their list stays in the residual code."""
    return generalize(active(state))


NO_TRICK = "without The Trick"
NO_COLLAPSE = "without collapse"
GENERALIZE = "generalize for collapse"
KEPT_LIST = "with the continuation list"
PAPER_PASSES = "with the paper's passes"

CHANGES: dict[str, dict[str, Callable[..., Any]]] = {
    "": {},
    NO_TRICK: {"lookup": _plain_lookup, "reduce": _no_action, "push": _no_values},
    NO_COLLAPSE: {"collapse": _unchanged},
    GENERALIZE: {"collapse": generalize},
    KEPT_LIST: {"active": _dynamic_active},
}
_CHANGES_OF = {"direct": (NO_TRICK,), "cps": (NO_TRICK, NO_COLLAPSE, GENERALIZE, KEPT_LIST)}


def ablations(base: System) -> dict[str, System]:
    changes = _CHANGES_OF.get(base.style, ())
    return {
        "unchanged": base,
        **{change: base._replace(change=change) for change in changes},
        **{f"without {name}": base._replace(without=(name,)) for name in PASSES},
        PAPER_PASSES: base.with_passes("paper"),
        "without any pass": base.with_passes("none"),
    }


@cache
def generator(style: str, change: str = "") -> GeneratingExtension:
    parse = find_style(style).parse
    if change:
        spec = import_module(find_style(style).module).__spec__
        assert spec is not None and spec.loader is not None
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        vars(module).update(CHANGES[change])
        parse = module.parse
    return cogen(parse, {"automaton": None})


@cache
def automaton_of(grammar: str, method: str, trivial_actions: bool = False) -> Automaton:
    return build_automaton(grammar_named(grammar, trivial_actions), method, 1)


def residual_of(system: System, grammar: str) -> Residual:
    """It may raise `NonTermination`."""
    automaton = automaton_of(grammar, system.method, system.trivial_actions)
    generate = generator(system.style, system.change).function
    return run_extension(generate, {"automaton": automaton}, without=system.without)
