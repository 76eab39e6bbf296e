"""The actions that make Lark's own trees, or call an inline transformer."""

from dataclasses import replace
from typing import Any

from general_parsers.theory.grammar import Action, Child, Keep
from general_parsers.trees import Assemble, Maker
from lrmix.readers.lark.shapes import Shaper
from lrmix.readers.lark_options import LarkOptions


class LarkShaper(Shaper):
    """Gives each rule the action that the front end's recipe asks for."""

    def __init__(self, front_end: Any, options: LarkOptions, native: bool) -> None:
        rules, self.recipe, self.native = front_end.owner.rules, front_end.builder.recipe, native
        located = replace(options, propagate_positions=self.recipe.is_located)
        super().__init__(rules, front_end.starts, located)
        self.spanned = set()  # `locate` reads the lines and columns of real tokens
        self.spreads = dict(self.recipe.methods)
        slots = [slot for _, _, slot, *_ in front_end.compiled.shapes]
        by_rule = self.recipe.by_callbacks
        self.slots = dict(zip(rules, range(len(rules)) if by_rule else slots, strict=True))

    def action(self, rule: Any) -> Action:
        if self.recipe.by_callbacks:
            action: Action = Assemble("", tuple(map(Child, range(len(rule.expansion)))))
        else:
            action = super().action(rule)
        boxed = frozenset(
            i for i, symbol in enumerate(rule.expansion) if symbol.name in self.recipe.terminals
        )
        if isinstance(action, Keep) and action.index in boxed:
            action = Assemble("", (Child(action.index),), unless_single=True)
        if not isinstance(action, Assemble):
            return action
        boxed &= {child.index_in_rule for child in action.children}
        return replace(self.made(action, rule), boxed=boxed)

    def accept_action(self, start: str) -> Action:
        action = Keep(0) if self.recipe.by_callbacks else super().accept_action(start)
        if not isinstance(action, Assemble):
            return action
        return self.made(action, next(rule for rule in self.slots if rule.origin.name == start))

    def made(self, action: Assemble, rule: Any) -> Assemble:
        slot = self.slots[rule]
        if slot in self.spreads:
            maker = Maker.SPREAD_METHOD if self.spreads[slot] else Maker.METHOD
        else:
            maker = Maker.LARK_CALL if self.native else Maker.LARK_IN_LINE
        return replace(action, maker=maker, slot=slot)
