"""The part of Lark's options that decides the actions, as plain data for the cache's key."""

from typing import NamedTuple

# How far the actions may stray from Lark's. An inlined rule's value may be a bare list; or it is a
# node, because the stack is open to the user; or, if the user's code makes such nodes or has a
# say in positions, all parts go to Lark's own tree builder.
SHAPED, ALL_NODES, CALLBACKS = "shaped", "all nodes", "callbacks"


class Recipe(NamedTuple):
    """All that the residual code has to know of the options that make values."""

    form: str
    slots: tuple[int, ...]  # for each rule, of its label and method
    methods: tuple[tuple[int, bool], ...]  # the slots with a method; True if it is `inline`
    terminals: tuple[str, ...]  # those whose value is boxed, for a method to replace it
    native: bool

    @property
    def by_callbacks(self) -> bool:
        return self.form == CALLBACKS
