"""The input as a lazy list with `car` and `cdr`, and the attribute stack of section 5.2."""

from typing import Any, NamedTuple

from general_parsers.runtime.run import Run
from general_parsers.semantics import evaluate, is_identity
from general_parsers.steps import Input, advance, look, reducing
from general_parsers.theory.grammar import END, Grammar, Rule
from general_parsers.theory.item_sets import ItemSet, context, is_final, known
from specializer.annotations import droppable, generalize, named, remark


class Parse(NamedTuple):
    """What belongs to one parse. It is partially static, so its dynamic parts become parameters."""

    grammar: Grammar
    run: Run
    stacks: tuple[list[Any], ...]  # the attribute stack; a recognizer has none


def begin(grammar: Grammar, run: Run) -> Parse:
    if grammar.is_valueless:
        return Parse(grammar, run, ())
    return Parse(grammar, run, (named(generalize([None] * reach_below(grammar)), "attributes"),))


def read(items: ItemSet, this: Parse) -> Input:
    """Return the input from the next token on, for the state that has `items`."""
    if this.grammar.reads_on_demand:
        return (END, None) if is_final(items) else advance(known(items), this.run)
    inp: Input = this.run.read(this.run.source, context(items))
    return inp


def force(inp: Input, items: ItemSet, this: Parse) -> Input:
    """Return the input with its first token read, if the state needs that.

    The list is lazy where the grammar's code could tell when a token is read.
    """
    return look(known(items), inp, this.run) if this.grammar.reads_on_demand else inp


def car(inp: Input) -> Any:
    return inp[0]


def cdr(inp: Input, items: ItemSet, this: Parse) -> Input:
    """Push the value of the first token, and return the input after it."""
    for stack in this.stacks:
        stack.append(inp[1])
    return read(items, this)


def run_action(rule: Rule, this: Parse) -> None:
    """Replace the attributes of the rule's right side by that of its left side."""
    for stack in this.stacks:
        if is_identity(rule):
            return
        remark(reducing(this.grammar, rule))
        values = tuple(droppable(stack[depth]) for depth in range(-rule.reach, 0))
        value = evaluate(rule, values, this.run)
        if not rule.rhs:
            stack.append(value)
            return
        if len(rule.rhs) > 1:
            del stack[1 - len(rule.rhs) :]
        stack[-1] = value


def start_attribute(this: Parse) -> Any:
    """Return the value of the start symbol, once it has been reduced."""
    return this.stacks[0][reach_below(this.grammar)] if this.stacks else None


def reach_below(grammar: Grammar) -> int:
    """Return how far below its own rule an action may read."""
    return max(rule.reach - len(rule.rhs) for rule in grammar.rules)
