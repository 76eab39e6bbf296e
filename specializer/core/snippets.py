"""What the phases need to know about the code in a snippet."""

import ast
from collections.abc import Iterator
from functools import lru_cache

from specializer.annotations import Snippet
from specializer.source.scopes import COMPREHENSIONS, FUNCTIONS, bindings

# The built-ins that look at the frame of their caller.
FRAME_READERS = frozenset({"breakpoint", "dir", "eval", "exec", "globals", "locals", "vars"})

# Inner scopes would capture variables that we reuse; blocks count towards the compiler's limits.
_NEEDS_A_SCOPE = (
    *(*FUNCTIONS, *COMPREHENSIONS, ast.ClassDef, ast.Global, ast.Import, ast.ImportFrom),
    *(ast.For, ast.While, ast.Try, ast.TryStar, ast.With, ast.Match, ast.Delete, ast.Return),
)
_MOST_NODES = 200
_MOST_LEVELS = 30


class SnippetFacts:
    """The names of a snippet, and whether it means the same as a part of another function."""

    def __init__(self, snippet: Snippet) -> None:
        """Work out all facts at once, from the snippet's syntax tree."""
        tree = ast.parse(snippet.source)
        self.body, nodes = tree.body, list(ast.walk(tree))
        self.mentioned = {snippet.result, *_names_in(tree)}
        self.mentioned |= {n for node in nodes if isinstance(node, ast.Global) for n in node.names}
        if reads_frame := not FRAME_READERS.isdisjoint(self.mentioned):
            self.mentioned.update(snippet.parameters)
        # Such a snippet must be a function of its own, and in byte code.
        self.needs_frame = snippet.needs_frame or reads_frame
        self.is_deep = depth_of(tree) > _MOST_LEVELS
        is_simple = len(nodes) <= _MOST_NODES and not (self.needs_frame or self.is_deep)
        is_simple = is_simple and not any(isinstance(node, _NEEDS_A_SCOPE) for node in nodes)
        binders = [name for name, _ in bindings(self.body)] if is_simple else []
        self.assigned = list(dict.fromkeys(binders))
        # In line, a variable that is not yet assigned would have its value of the last time.
        fresh = {*binders} - {*snippet.parameters}
        self.is_inline = is_simple and all(assigns_first(self.body, name) for name in fresh)
        own = {*snippet.parameters, snippet.result, *(self.assigned if self.is_inline else ())}
        self.globals = self.mentioned - own
        # Python warns of `None[0]` and `1 is x`, so no literal may take the place of these.
        self.no_literals = {name for node in nodes for name in _checked_operands(node)}
        # The parameter that the result is a copy of, and whether it is assigned last of all.
        self.copied: str | None = None
        self.assigns_last = not self.is_inline
        if self.is_inline and binders.count(snippet.result) == 1:
            match self.body[0]:
                case ast.Assign([ast.Name(snippet.result)], ast.Name(name)):
                    is_fixed = name in snippet.parameters and name not in binders
                    self.copied = name if is_fixed else None
            match self.body[-1]:
                case ast.Assign([ast.Name(snippet.result)]):
                    self.assigns_last = snippet.result not in snippet.parameters


@lru_cache(maxsize=8192)
def facts_of(snippet: Snippet) -> SnippetFacts:
    return SnippetFacts(snippet)


def depth_of(tree: ast.AST) -> int:
    """The number of levels of a syntax tree."""
    depth, level = 0, [tree]
    while level:
        depth, level = depth + 1, [child for node in level for child in ast.iter_child_nodes(node)]
    return depth


def assigns_first(statements: list[ast.stmt], name: str) -> bool:
    """Whether the first mention of `name` is an assignment that is sure to run."""

    def mentions(tree: ast.AST) -> bool:
        return name in _names_in(tree)

    def only_raises(block: list[ast.stmt]) -> bool:
        return bool(block) and isinstance(block[-1], ast.Raise) and not any(map(mentions, block))

    blocks = [statements]
    for block in blocks:  # grows
        match next(filter(mentions, block), None):
            case ast.Assign(targets, value) if not mentions(value):
                parts = [part for target in targets for part in getattr(target, "elts", [target])]
                if not all(isinstance(part, ast.Name) for part in parts):
                    return False
            case ast.If(test, body, orelse) if not mentions(test):
                blocks += [arm for arm in (body, orelse) if not only_raises(arm)]
            case ast.Try(body, handlers, _, []):
                blocks += [body, *(h.body for h in handlers if not only_raises(h.body))]
            case _:
                return False
    return True


def _names_in(tree: ast.AST) -> Iterator[str]:
    return (node.id for node in ast.walk(tree) if isinstance(node, ast.Name))


def _checked_operands(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Call(operand) | ast.Assert(operand) if isinstance(operand, ast.Name):
            yield operand.id
        case ast.Subscript(ast.Name(name)):
            yield name
        case ast.Subscript(whole, index) if not isinstance(whole, ast.Attribute | ast.Call):
            yield from (*_names_in(whole), *_names_in(index))
        case ast.Compare(_, signs) if any(isinstance(s, ast.Is | ast.IsNot) for s in signs):
            yield from _names_in(node)
