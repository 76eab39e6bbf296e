"""The actions that make Lark's own trees, or call an inline transformer."""

from dataclasses import replace
from typing import Any

from general_parsers.theory.grammar import Action, Child, Keep
from general_parsers.trees import Assemble, Maker
from lrmix.lark.building import Recipe
from lrmix.lark.grammars import reading_options
from lrmix.readers.lark.shapes import Shaper


class LarkShaper(Shaper):
    def __init__(self, owner: Any, recipe: Recipe) -> None:
        options = reading_options(owner)
        if recipe.by_callbacks:
            options = replace(options, propagate_positions=False)
        super().__init__(owner.rules, owner.options.start, options)
        self.recipe, self.spreads = recipe, dict(recipe.methods)
        self.slots = dict(zip(owner.rules, recipe.slots, strict=True))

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
        return replace(self.made(action, rule), boxed=boxed) if type(action) is Assemble else action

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
            maker = Maker.LARK_CALL if self.recipe.native else Maker.LARK_IN_LINE
        return replace(action, maker=maker, slot=slot)
