"""The order of the passes. Each can be switched off by its name."""

from collections.abc import Callable, Collection

from specializer.core.flow import drop_unreachable_functions
from specializer.core.syntax import Program
from specializer.passes.constructor_lets import unfold_constructor_lets
from specializer.passes.dead_code import drop_dead_code
from specializer.passes.frame_fields import promote_frame_fields
from specializer.passes.known_results import carry_known_results
from specializer.passes.merge import merge_equal_functions
from specializer.passes.simplify import simplify
from specializer.passes.tail_loops import make_tail_loops
from specializer.passes.unfold import unfold_single_calls, unfold_trivial_functions

Pass = Callable[[Program], None]

PASSES: dict[str, Pass] = {
    "unfold_single_calls": unfold_single_calls,
    "unfold_trivial": unfold_trivial_functions,
    "constructor_lets": unfold_constructor_lets,
    "known_results": carry_known_results,
    "dead_code": drop_dead_code,
    "frame_fields": promote_frame_fields,
    "merge_functions": merge_equal_functions,
}
# Similix unfolds a function that is called once. Sperber and Thiemann (1995, 3.1.3) add the others.
PAPER_PASSES = ("unfold_single_calls", "unfold_trivial", "constructor_lets")
PASS_SETS: dict[str, tuple[str, ...]] = {"all": tuple(PASSES), "paper": PAPER_PASSES, "none": ()}
# These only tidy the shape of the code, and the back end counts on them.
_ALWAYS: dict[str, Pass] = {"simplify": simplify, "tail_loops": make_tail_loops}

# Merging comes before unfolding, which would hide that two functions are the same.
_SCHEDULE = (
    *("simplify", "dead_code", "simplify", "known_results", "merge_functions", "tail_loops"),
    *("unfold_trivial", "unfold_single_calls", "constructor_lets", "dead_code", "simplify"),
    *("frame_fields", "merge_functions", "tail_loops"),
)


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
    without = left_out(without=without)
    drop_unreachable_functions(program)
    for name in _SCHEDULE:
        if name not in without:
            (PASSES | _ALWAYS)[name](program)
            if after_each:
                after_each(program)
