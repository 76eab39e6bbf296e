"""Finds the support code that one module can run: its definitions, and their members.

A fragment is folded when it is reached, so what only a dead branch uses stays out. A member is
reached once its class is and some code mentions an attribute of its name.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lrmix.building.assembly.folding import Edit, Facts, edited, fold
from lrmix.building.assembly.names import rename_globals
from lrmix.building.assembly.namespace import Namespace
from lrmix.building.assembly.support import (
    ABSTRACT,
    CLASS,
    Fragment,
    SupportModule,
    annotations_in,
    names_in_type,
)

# The user gets hold of instances, so these keep all members. So do their subclasses, and classes
# with a base of the standard library's, which may call any member.
HANDED_OUT = frozenset({"Indenter", "Location", "Meta", "PushParser", "Tree"})
PLAIN_BASES = frozenset({"Generic", "Protocol"})
# A module has these only if it asks for them, even where it has to keep all other members.
OPTIONAL_ENTRY_POINTS = frozenset({"push_parser", "text_of", "lossless"})
# Constants of the run time that are false where residual code mentions none of these attributes.
FACTS_OF_USAGE = {
    "NOTES_POSITIONS": ("locate", "_meta"),
    "DISPATCHES": ("firsts",),
    "INCLUDES": ("follow_buffers",),
}


@dataclass(eq=False)
class SupportDefinition:
    """A top-level statement of a written module, with the blank lines and comments above it."""

    module: SupportModule
    text: str
    defines: frozenset[str]
    mentions: frozenset[str]


def needed_support(
    names: Namespace, facts: Facts, used: set[str], attributes: set[str], is_compiled: bool
) -> list[SupportDefinition]:
    """Return the support code for a module whose other code has `used` these globals.

    `attributes` are those that it mentions, of any object. Compiled code may use any other too.
    """
    places = [(module, fields) for module in names.support for fields in module.fragments]
    fragments = [Fragment(*fields) for _, fields in places]
    if is_compiled:
        members = {name for fragment in fragments if fragment.owner for name in fragment.defines}
        attributes = attributes | members - OPTIONAL_ENTRY_POINTS
    usage = {fact: not attributes.isdisjoint(signs) for fact, signs in FACTS_OF_USAGE.items()}
    reach = _Reach(fragments, {**facts, **usage}, names.annotated)
    original = {new: old for old, new in names.renaming.items()}
    roots = (original.get(name, name) for name in used if name not in names.renaming)
    reach.close(roots, attributes)
    imported = {name or module for part in names.support for module, name in part.imports}
    homes = {places[number][0].name for number in reach.kept}
    near = (module.defines for module in names.support if module.name in homes)
    reach.add_types({*imported, *vars(builtins)}.union(*near))
    return [
        _definition(places[group[0]][0], [reach.kept[number] for number in group], names.renaming)
        for group in reach.groups()
    ]


def reachable(
    definitions: list[SupportDefinition], roots: Iterable[str]
) -> list[SupportDefinition]:
    """Return the definitions that the names in `roots` lead to, in their order."""
    names, found = set(roots), set[SupportDefinition]()
    while new := [d for d in definitions if d not in found and not d.defines.isdisjoint(names)]:
        found.update(new)
        names.update(*(definition.mentions for definition in new))
    return [definition for definition in definitions if definition in found]


class _Reach:
    """The fragments that have been reached. If mypy is to check the module, types count as uses."""

    def __init__(self, fragments: list[Fragment], facts: Facts, is_checked: bool) -> None:
        self.fragments, self.facts, self.is_checked = fragments, facts, is_checked
        self.fact_names = {path.rpartition(".")[2] for path in facts}
        self.bases = {min(each.defines): each.names for each in fragments if each.role == CLASS}
        self.members = {(each.owner, name) for each in fragments for name in each.defines}
        self.names: set[str] = set()
        self.attributes: set[str] = set()
        self.kept: dict[int, Fragment] = {}  # by their numbers, and folded

    def close(self, names: Iterable[str], attributes: Iterable[str] = ()) -> None:
        """Keep all that these globals and attributes lead to."""
        self.names.update(names)
        self.attributes.update(attributes)
        while new := [n for n in range(len(self.fragments)) if self.wants(n)]:
            for number in new:
                self.keep(number)

    def keep(self, number: int) -> None:
        fragment = self.fragments[number]
        if not self.fact_names.isdisjoint(fragment.tested):
            fragment = fragment.cut_to(fold(fragment.source, self.facts))
        self.kept[number] = fragment
        self.names |= fragment.names | fragment.types if self.is_checked else fragment.names
        self.attributes |= fragment.attributes
        if fragment.owner:  # in the body of a class, a plain name may be that of another member
            self.attributes |= {n for n in fragment.names if (fragment.owner, n) in self.members}

    def wants(self, number: int) -> bool:
        """Whether the fragment is reached, and not kept yet."""
        if number in self.kept:
            return False
        fragment = self.fragments[number]
        if not fragment.owner:
            return not self.names.isdisjoint(fragment.defines)
        if fragment.owner not in self.names or (fragment.role == ABSTRACT and not self.is_checked):
            return False
        if "__reduce__" in fragment.defines and (fragment.owner, "residual_name") in self.members:
            return False  # it only tells the specializer how to write such an object down
        is_implicit = all(name.startswith("__") for name in fragment.defines)
        return (
            is_implicit
            or self.is_whole(fragment.owner)
            or not self.attributes.isdisjoint(fragment.defines)
        )

    def is_whole(self, name: str) -> bool:
        """Whether a class keeps all of its members, and so do those that derive from it."""
        if name not in self.bases:
            return name not in PLAIN_BASES and ("", name) not in self.members
        return name in HANDED_OUT or any(map(self.is_whole, self.bases[name]))

    def add_types(self, given: set[str]) -> None:
        """Keep the aliases that annotations name, if they are `given`. Other types become `Any`."""
        present = given - (self.bases.keys() - self.names)
        done: set[int] = set()
        while numbers := self.kept.keys() - done:
            done |= numbers
            for number in numbers:
                if missing := self.kept[number].types - present:
                    self.kept[number] = _without_types(self.kept[number], missing)
            self.close(name for number in numbers for name in self.kept[number].types)

    def groups(self) -> Iterator[list[int]]:
        """Yield the numbers of the kept fragments of each top-level statement, in order."""
        group: list[int] = []
        gap = 0  # a fragment takes over the blank lines of those that are left out before it
        for number, fragment in enumerate(self.fragments):
            if not fragment.owner and group:
                yield group
                group = []
            own_gap = len(fragment.text) - len(fragment.text.lstrip("\n"))
            gap = max(min(gap, 1) if fragment.owner else gap, own_gap)
            if kept := self.kept.get(number):
                self.kept[number] = kept._replace(text="\n" * gap + kept.text.lstrip("\n"))
                group.append(number)
                gap = 0
        yield from [group] * bool(group)


def _without_types(fragment: Fragment, missing: frozenset[str]) -> Fragment:
    """Return `fragment` with `Any` for each type that has one of the `missing` names."""
    edits, types = [], {"Any"}
    for annotation in annotations_in(ast.parse(fragment.source), fragment.role):
        if missing.isdisjoint(names := names_in_type(annotation)):
            types |= names
        else:
            edits.append((annotation, "Any"))
    return fragment.rewritten(edited(fragment.source, edits))._replace(types=frozenset(types))


def _renamed_quotes(source: str, renaming: dict[str, str]) -> Iterator[Edit]:
    """Yield the edits for types that stand in quotes."""
    for annotation in annotations_in(ast.parse(source)):
        for node in ast.walk(annotation):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node, repr(rename_globals(node.value, renaming))


def _definition(
    module: SupportModule, fragments: list[Fragment], renaming: dict[str, str]
) -> SupportDefinition:
    def renamed(names: Iterable[str]) -> frozenset[str]:
        return frozenset(renaming.get(name, name) for name in names)

    text = "\n".join(fragment.text for fragment in fragments)
    if any(name in renaming for fragment in fragments for name in fragment.types):
        text = edited(text, [*_renamed_quotes(text, renaming)])
    text = rename_globals(text, renaming)
    mentions = renamed(name for fragment in fragments for name in fragment.names | fragment.types)
    return SupportDefinition(module, text, renamed(fragments[0].defines), mentions)
