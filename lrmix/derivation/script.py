"""The steps of sections 3 and 4. Each differs from the one before it in one thing."""

from collections.abc import Sequence
from typing import NamedTuple

from general_parsers.figures import figure2, figure3, figure4
from lrmix.derivation.versions import Replacement, Version
from lrmix.errors import UsageError
from specializer.passes.postprocessor import PAPER_PASSES, PASSES


class Step(NamedTuple):
    name: str
    section: str
    title: str
    idea: str  # why the paper takes it; what comes of it is computed
    version: Version
    passes: tuple[str, ...]
    is_new: bool = False  # its residual code has little in common with that of the step before
    copies_states: bool = False  # once for each path that leads to them, so it may not end

    def earlier(self) -> tuple["Step", ...]:
        """Return the step before this one, and the one before that if it may give no parser."""
        index = STEPS.index(self)
        return STEPS[max(index - 1 - STEPS[index - 1].copies_states, 0) : index]


# The figures have The Trick, tuples and `collapse`. These edits take them out again.
_GOTO = """\
    if not gotos(state):
        return nothing(state)
    return lookup(lhs, gotos(state), among=this.grammar.symbol_names)
"""
NO_TRICK = (
    Replacement("@inline\n", ""),
    Replacement(
        "lookup(kind, action.cases, action.default, among=this.grammar.terminal_names)",
        "action.cases.get(kind, action.default)",
    ),
    Replacement(_GOTO, "    return goto(state, lhs)\n"),
)
EVERY_GOTO_TESTED = Replacement(
    _GOTO, "    return lookup(lhs, gotos(state), nothing(state), among=this.grammar.symbol_names)\n"
)
RECORDS = (
    Replacement(
        "def result_reduce(lhs: int, dot: int, inp: Input) -> Result:\n    return lhs, dot, inp\n",
        "class ResultReduce(NamedTuple):\n    lhs: int\n    dot: int\n    inp: Input\n",
    ),
    Replacement("result_reduce(", "ResultReduce("),
    Replacement("from typing import Any\n", "from typing import Any, NamedTuple\n"),
)
_KEPT = "(collapse(c0), *continuations)[: active(next_state)]"
DYNAMIC_LIST = Replacement(_KEPT, "generalize([c0, *continuations])[: active(next_state)]")
NO_COLLAPSE = Replacement("collapse(c0)", "c0")

# The figures lack the improvements of 3.1.2. These edits put them in.
NO_GOTOS = Replacement("while the_dot == 0:", "while gotos(state) and the_dot == 0:")
END_CHECK = Replacement("if the_lhs == this", "if is_initial(state) and the_lhs == this")
NEVER_LEFT = Replacement("and the_dot == 0:", "and (is_initial(state) or the_dot == 0):")
IMPROVED = (NO_GOTOS, END_CHECK, NEVER_LEFT)

SIMILIX = PAPER_PASSES[:1]

STEPS = (
    Step(
        *("naive", "3", "The naive parser"),
        "Fig. 2 as it is printed. The grammar and k are static, and the input is dynamic.",
        *(Version(figure2, (*RECORDS, *NO_TRICK)), SIMILIX),
        is_new=True,
    ),
    Step(
        *("trick", "3.1.1", "The Trick"),
        "A token, or a left side, is one of a few static values. Compare it with each, and it is "
        "static in every branch.",
        *(Version(figure2, (*RECORDS, EVERY_GOTO_TESTED)), SIMILIX),
        is_new=True,
    ),
    Step(
        *("last-goto", "3.1.1", "The last goto goes untested"),
        "After a reduction, one of the state's gotos must apply.",
        *(Version(figure2, RECORDS), SIMILIX),
    ),
    Step(
        *("no-gotos", "3.1.2", "A state without gotos only pops"),
        "If a state predicts no item, no reduction can end there.",
        *(Version(figure2, (*RECORDS, *IMPROVED[:1])), SIMILIX),
    ),
    Step(
        *("end-check", "3.1.2", "Only the initial state checks for the end"),
        "The start production cannot be shifted in any other.",
        *(Version(figure2, (*RECORDS, *IMPROVED[:2])), SIMILIX),
    ),
    Step(
        *("initial-state", "3.1.2", "The initial state is never popped"),
        "All of its items have the dot at the front.",
        *(Version(figure2, (*RECORDS, *IMPROVED)), SIMILIX),
    ),
    Step(
        *("constructor-lets", "3.1.3", "The postprocessor unfolds constructor lets"),
        "Once calls are unfolded, some results are built only to be taken apart. The binding-time "
        "analysis cannot know that, but the postprocessor sees it.",
        *(Version(figure2, (*RECORDS, *IMPROVED)), PAPER_PASSES),
    ),
    Step(
        *("tuples", "3.1.3", "Results as tuples"),
        "The paper changes its results from constructed data to vectors.",
        *(Version(figure2, IMPROVED), PAPER_PASSES),
    ),
    Step(
        *("imperative", "3.2", "The imperative version"),
        "Fig. 3. Only one result is ever live, so two of its parts can be variables.",
        *(Version(figure3, IMPROVED), PAPER_PASSES),
    ),
    Step(
        *("cps", "4", "Continuation-passing style"),
        "Fig. 4, with The Trick. A reduction calls the continuation of the state that it uncovers. "
        "The continuations are in a list, which is dynamic, as lists are to Similix.",
        *(Version(figure4, (DYNAMIC_LIST,)), PAPER_PASSES),
        is_new=True,
    ),
    Step(
        *("static-list", "4.1.3", "A partially static list of continuations"),
        "The list's length is static, so it could be taken apart during specialization. But each "
        "continuation holds those before it.",
        *(Version(figure4, (NO_COLLAPSE,)), PAPER_PASSES),
        is_new=True,
        copies_states=True,
    ),
    Step(
        *("collapse", "4.1.3", "collapse"),
        "The list stays static, and what each continuation holds is hidden from the memo table.",
        *(Version(figure4), PAPER_PASSES),
        is_new=True,
    ),
    Step(
        *("all-passes", "", "All of lrmix's passes"),
        "The paper ends before this. Python has no tail calls and its closures are dear, so "
        "further passes make records of the continuations, and one loop of their calls.",
        *(Version(figure4), tuple(PASSES)),
        is_new=True,
    ),
)


def named_steps(words: Sequence[str]) -> list[Step]:
    """Return the steps with these names or numbers, in their order. No word stands for all."""
    known = {word: s for number, s in enumerate(STEPS, 1) for word in (s.name, str(number))}
    for word in words:
        if word not in known:
            raise UsageError(
                f"there is no step {word!r}: give a number from 1 to {len(STEPS)}, or one of "
                f"{', '.join(step.name for step in STEPS)}"
            )
    return [step for step in STEPS if not words or step in map(known.get, words)]
