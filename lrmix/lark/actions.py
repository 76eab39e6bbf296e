"""The actions that make Lark's own trees, or call an inline transformer."""

from dataclasses import replace
from typing import Any

from general_parsers.theory.grammar import Action, Child, Keep
from general_parsers.trees import Assemble, Maker, is_single
from lrmix.lark.grammars import reading_options
from lrmix.lark.recipes import ALL_NODES, SHAPED, Recipe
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
        elif self.recipe.form == ALL_NODES:
            action = self.node_action(rule)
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

    def node_action(self, rule: Any) -> Action:
        children = tuple(self.written_children(rule))
        unless_single = bool(rule.options.expand1 and not rule.alias)
        host = 0 if children and children[0].spliced else None
        action = Assemble("", children, unless_single, host, located=self.located, of_nodes=True)
        if unless_single and is_single(action) and (len(rule.expansion) == 1 or not self.located):
            return Keep(children[0].index_in_rule)
        return action

    def accept_action(self, start: str) -> Action:
        action = super().accept_action(start) if self.recipe.form == SHAPED else Keep(0)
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
