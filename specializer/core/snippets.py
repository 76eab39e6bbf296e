"""What the phases need to know about the code in a snippet."""

import ast
from functools import lru_cache

from specializer.annotations import Snippet
from specializer.frontend.scopes import COMPREHENSIONS, FUNCTIONS, bindings

# Inner scopes would capture variables that we reuse; blocks count towards the compiler's limits.
_NEEDS_A_SCOPE = (
    *(*FUNCTIONS, *COMPREHENSIONS, ast.ClassDef, ast.Global, ast.Import, ast.ImportFrom),
    *(ast.For, ast.While, ast.Try, ast.TryStar, ast.With, ast.Match, ast.Delete, ast.Return),
)


class SnippetSurvey:
    def __init__(self, snippet: Snippet) -> None:
        self.body = ast.parse(snippet.source).body
        nodes = [node for statement in self.body for node in ast.walk(statement)]
        binders = [name for name, _ in bindings(self.body)]
        self.assigned = list(dict.fromkeys(binders))
        self.mentioned = {
            snippet.result,
            *(node.id for node in nodes if isinstance(node, ast.Name)),
        }
        self.mentioned |= {n for node in nodes if isinstance(node, ast.Global) for n in node.names}
        self.is_inline = len(nodes) <= 200 and not any(isinstance(n, _NEEDS_A_SCOPE) for n in nodes)
        own = {*snippet.parameters, snippet.result, *(self.assigned if self.is_inline else ())}
        self.globals = self.mentioned - own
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
def survey(snippet: Snippet) -> SnippetSurvey:
    return SnippetSurvey(snippet)
