"""The residual parsers that are compared, among them those that lack one ingredient.

An ablation is no program of its own. It is the same general parser, in a copy of its module in
which one annotation means something else, run through the same specializer.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec
from inspect import signature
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
SETTINGS = ("paper", "all")  # of the passes; each claim is judged under both


def _plain_lookup(
    key: Any, table: Mapping[Any, Any], default: Any = None, among: Sequence[str] | None = None
) -> Any:
    return table.get(key, default)


def _no_action(state: Any, rule: Any, values: Any, run: Any) -> None:
    """Stands in for `reduce`, which does nothing in a recognizer but needs a static rule."""


def _no_values(values: Any, value: Any, target: Any) -> tuple[()]:
    """Stands in for `push`, which keeps nothing in a recognizer but needs a static state."""
    return ()


def _unchanged(closure: Any) -> Any:
    return closure


def _dynamic_active(state: State) -> int:
    """Hides how many continuations to keep, so that their list stays in the residual code."""
    return generalize(active(state))


NO_TRICK = "without The Trick"
NO_COLLAPSE = "without collapse"
GENERALIZE = "generalize for collapse"
KEPT_LIST = "with the continuation list"
CLOSURES = "without defunctionalize"
RECORDS_ALONE = "without the passes on records"
UNCHANGED = "unchanged"
PAPER_PASSES = "with the paper's passes"

CHANGES: dict[str, dict[str, Callable[..., Any]]] = {
    "": {},
    NO_TRICK: {"lookup": _plain_lookup, "reduce": _no_action, "push": _no_values},
    NO_COLLAPSE: {"collapse": _unchanged},
    GENERALIZE: {"collapse": generalize},
    KEPT_LIST: {"active": _dynamic_active},
}
_CHANGES_OF = {"direct": (NO_TRICK,), "cps": (NO_TRICK, NO_COLLAPSE, GENERALIZE, KEPT_LIST)}


class Ablation(NamedTuple):
    system: System
    against: str  # the variant from which it differs in one thing; "": it differs in several


def ablations(base: System) -> dict[str, Ablation]:
    """Return the variants of `base` by name.

    Some changes also keep passes from applying. Those are made where these passes are off already.
    """
    closures = base._replace(without=("defunctionalize",))
    found = {UNCHANGED: Ablation(base, UNCHANGED)}
    for change in _CHANGES_OF.get(base.style, ()):
        if base.style == "cps" and change in (NO_TRICK, KEPT_LIST):  # closures get into a list
            found[change] = Ablation(closures._replace(change=change), CLOSURES)
        else:
            found[change] = Ablation(base._replace(change=change), UNCHANGED)
    for name in PASSES:
        found[f"without {name}"] = Ablation(base._replace(without=(name,)), UNCHANGED)
    on_records = ("unfold_known_calls", "flatten_records")
    return found | {
        RECORDS_ALONE: Ablation(base._replace(without=on_records), ""),
        CLOSURES: Ablation(closures, RECORDS_ALONE),
        PAPER_PASSES: Ablation(base.with_passes("paper"), ""),
        "without any pass": Ablation(base.with_passes("none"), ""),
    }


def with_closures(passes: str, change: str = "") -> System:
    """Return CPS-LR without defunctionalization, which a list of continuations would defeat."""
    return SYSTEMS["CPS-LR"]._replace(change=change, without=left_out(passes, ["defunctionalize"]))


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
    return cogen(parse, dict.fromkeys([*signature(parse).parameters][:1]))


@cache
def automaton_of(grammar: str, method: str, trivial_actions: bool = False) -> Automaton:
    return build_automaton(grammar_named(grammar, trivial_actions), method, 1)


def residual_of(system: System, grammar: str) -> Residual:
    """Return the residual parser, or raise `NonTermination`."""
    automaton = automaton_of(grammar, system.method, system.trivial_actions)
    generate = generator(system.style, system.change).function
    return run_extension(generate, {"automaton": automaton}, without=system.without)
