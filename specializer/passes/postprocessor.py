"""The order of the passes. Each can be switched off by its name."""

from collections.abc import Callable, Collection
from functools import partial
from importlib import import_module
from typing import NamedTuple

from specializer.core.syntax import Program
from specializer.passes.arms import merge_equal_arms
from specializer.passes.dead_code import drop_dead_lets
from specializer.passes.defunctionalize import defunctionalize, has_private_closures
from specializer.passes.displays import fill_dict_displays
from specializer.passes.hints import adopt_hints
from specializer.passes.invariant_fields import pass_invariant_fields
from specializer.passes.merge import merge_equal_closures
from specializer.passes.short_loops import straighten_short_loops
from specializer.passes.simplify import join_straight_lines, simplify
from specializer.passes.sinking import sink_records
from specializer.passes.tail_loops import make_tail_loops
from specializer.passes.unfold import unfold_single_calls

Pass = Callable[[Program], None]


def _from(file: str, function: str) -> Pass:
    found: Pass = getattr(import_module(f"specializer.passes.{file}"), function)
    return found


# The passes that can be left out. One that no schedule below names runs at the end.
PASSES: dict[str, Pass] = {
    "unfold_single_calls": _from("unfold", "unfold_single_calls"),
    "unfold_trivial": _from("unfold", "unfold_trivial_functions"),
    "constructor_lets": _from("constructor_lets", "unfold_constructor_lets"),
    "known_results": _from("known_results", "carry_known_results"),
    "dead_code": _from("dead_code", "drop_dead_code"),
    "frame_fields": _from("frame_fields", "promote_frame_fields"),
    "merge_functions": _from("merge", "merge_equal_functions"),
    "decided_switches": _from("decided_switches", "drop_decided_switches"),
    "defunctionalize": _from("defunctionalize", "defunctionalize"),
    "unfold_known_calls": _from("known_calls", "unfold_known_calls"),
    "flatten_records": _from("flatten_records", "flatten_records"),
}
# Similix unfolds a function that is called once. Sperber and Thiemann (1995, 3.1.3) add the others.
PAPER_PASSES = ("unfold_single_calls", "unfold_trivial", "constructor_lets")
PASS_SETS: dict[str, tuple[str, ...]] = {"all": tuple(PASSES), "paper": PAPER_PASSES, "none": ()}
# The part of a pass that is only tidying, and is done even if the pass is left out.
_INSTEAD: dict[str, Pass] = {"dead_code": drop_dead_lets}


class _Step(NamedTuple):
    name: str  # of the pass that it belongs to
    run: Pass


# A name stands for a pass that can be left out. A bare function only tidies the shape of the code.
_Steps = tuple[str | _Step | Pass, ...]
_FIRST: _Steps = (join_straight_lines, adopt_hints, simplify, "dead_code", "known_results")
# Merging comes before unfolding, which would hide that two functions are the same.
# Closures that meet no others go first, since merging would make them meet.
_FOR_UNIQUE_CLOSURES: _Steps = (
    *(_Step("defunctionalize", partial(defunctionalize, only_unique=True)), simplify),
    *("unfold_known_calls", "flatten_records", simplify, "dead_code"),
)
_FOR_CLOSURES: _Steps = (
    *(_Step("merge_functions", merge_equal_closures), "defunctionalize", simplify),
    *("merge_functions", _Step("merge_functions", merge_equal_arms)),
    _Step("unfold_single_calls", partial(unfold_single_calls, into_dispatch=False)),
    *(pass_invariant_fields, "dead_code", "unfold_known_calls"),
    *("flatten_records", "dead_code", simplify, sink_records),
)
_LAST: _Steps = (
    *("merge_functions", _Step("merge_functions", merge_equal_arms), make_tail_loops),
    *("unfold_trivial", "unfold_single_calls"),
    *("constructor_lets", straighten_short_loops, fill_dict_displays, "dead_code"),
    *("frame_fields", "decided_switches", "merge_functions", make_tail_loops),
)
_SCHEDULED = {*_FIRST, *_FOR_UNIQUE_CLOSURES, *_FOR_CLOSURES, *_LAST}


def left_out(passes: str = "all", without: Collection[str] = ()) -> tuple[str, ...]:
    """The passes that do not run, given the name of one of `PASS_SETS` and exceptions to it."""
    if passes not in PASS_SETS:
        raise ValueError(f"passes must be one of {', '.join(PASS_SETS)}, not {passes!r}")
    if unknown := sorted(set(without) - set(PASSES)):
        raise ValueError(f"there is no pass {unknown[0]!r}; the passes are {', '.join(PASSES)}")
    return tuple(name for name in PASSES if name in without or name not in PASS_SETS[passes])


def postprocess(
    program: Program, without: Collection[str] = (), after_each: Pass | None = None
) -> None:
    """Run the schedules on `program`, but for the passes that `without` names."""
    without = left_out(without=without)

    def run(steps: _Steps) -> None:
        for step in steps:
            if isinstance(step, str):
                step = _Step(step, PASSES[step])
            name, perform = step if isinstance(step, _Step) else ("", step)
            if name in without and name not in _INSTEAD:
                continue
            (_INSTEAD[name] if name in without else perform)(program)
            if after_each:
                after_each(program)

    run(_FIRST)
    if "defunctionalize" not in without and has_private_closures(program):
        run(_FOR_UNIQUE_CLOSURES)
        run(_FOR_CLOSURES)
    run((*_LAST, *(name for name in PASSES if name not in _SCHEDULED)))
