"""Turns the Python action of a rule into a snippet over ordinary variables."""

import ast
import re
from typing import Any, ClassVar

from general_parsers.theory.grammar import Code, GrammarError, Keep, Position
from lrmix.readers.bison.macros import ActionCode, Scope, macro_name
from lrmix.readers.bison.references import Reference
from lrmix.readers.bison.source import Alternative, Element, suggestion
from specializer.core.snippets import assigns_first

# Yacc's macros, as methods of the run. Those of the second table end the action.
_STEERING = {
    "yyerrok": "errok", "yyclearin": "clearin", "YYRECOVERING": "recovering",
    "yychar": "lookahead", "yynerrs": "error_count",
}  # fmt: skip
_LEAVING = {"YYERROR": "error", "YYACCEPT": "accept", "YYABORT": "abort"}
# For these, the recognizer behind the parser must first be told which reduction is being made.
_ARRIVING = {"error", "clearin", "recovering", "lookahead"}
_FOR_TOKENS = ("yytext", "yyleng", "yylval", "yylloc", "yylineno", "yyless", "yymore")
_DEEPEST = 50  # `$-50`


def compile_action(alternative: Alternative, index: int, scope: Scope) -> Code | Keep:
    """The action that is element `index` of the rule, and so has `index` values before it."""
    return _RuleAction(alternative, index, scope).compiled()


class _RuleAction(ActionCode):
    """Compiles the action of a rule.

    Symbols go by their number in the rule: from 1, and from 0 down for those below it.
    """

    refused: ClassVar = {
        **dict.fromkeys(_LEAVING, "must be a statement of the action itself"),
        **dict.fromkeys(_FOR_TOKENS, "is for token actions; a rule has $1, @1 and so on"),
        "YYBACKUP": "is not supported: choose the token's kind in a token action",
        "YYNOMEM": "is not supported: raise MemoryError",
    }

    def __init__(self, alternative: Alternative, index: int, scope: Scope) -> None:
        super().__init__(alternative.elements[index].token, scope)
        self._count = index
        self._is_final = index == len(alternative.elements) - 1
        own = alternative.lhs if self._is_final else alternative.elements[index]
        self._named: list[tuple[int | None, str | None]] = [(None, _name(own))]
        self._named += enumerate(map(_name, alternative.elements[:index]), 1)
        self._run, self._ending = self.fresh("run"), self.fresh("ending")
        self.environment = f"{self._run}.environment"
        self._used: dict[str, set[int]] = {"$": set(), "@": set()}
        self._steers: set[str] = set()

    def compiled(self) -> Code | Keep:
        """Return the action as a snippet, or as `Keep` if it only passes a value on."""
        body = self.statements([name for _, name in self._named])
        default = 1 if self._count and self._is_final else None
        if not body:
            return Keep(default and 0)
        own = [self._variable("$", number) for number in range(1, self._count + 1)]
        match body:
            case [ast.Assign([ast.Name(self.result)], ast.Name(name))] if self._is_final:
                if name in own:
                    return Keep(own.index(name))
        is_assigned, moves = assigns_first(body, self.result), _changes(body, self.here)
        body = self.expanded(body)
        if not is_assigned or not self._steers.isdisjoint(_LEAVING.values()):
            body = self.code(f"{self.result} = {default and own[0]}") + body
        body = self._steered(body)
        body += self.code(f"{self.result} = {self.result}, {self.here}") * moves
        # A final action is given its rule's values; one inside a rule, only those that it needs.
        first = min([*self._used["$"], 1 if self._is_final else self._count + 1])
        located = sorted(self._used["@"])
        takes_run = bool(self._steers) or self.uses_environment
        parameters = (
            *(self._variable("$", number) for number in range(first, self._count + 1)),
            *(self._variable("@", number) for number in located),
            *[self.here] * self.uses_here,
            *[self._run] * takes_run,
        )
        depths = (*(self._count + 1 - number for number in located), *[0] * self.uses_here)
        read = frozenset(self._count + 1 - number for number in self._used["$"])
        return Code(
            self.snippet(body, parameters, self.result),
            self._count + 1 - first,
            takes_run,
            frozenset(self._steers),
            depths,
            sets_location=moves,
            uses_environment=self.uses_environment or bool(depths),
            switches_mode=self.switches_mode,
            predicate=read if self.token.kind == "predicate" else None,
        )

    def _steered(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """Return `body` with the calls of the run that its steering macros need.

        `accept` and `abort` raise, so they come last, where no `except` of the user's is.
        """
        endings = {"accept": self.result, "abort": ""}
        for method in filter(self._steers.__contains__, endings):
            call = f"{self._run}.{method}({endings[method]})"
            body = body + self.code(f"if {self._ending} == {method!r}: {call}", body[-1])
        before = self.code(f"{self._run}.arrive()") * bool(self._steers & _ARRIVING)
        before += self.code(f"{self._ending} = None") * bool(self._steers & endings.keys())
        return before + body

    def visit_Expr(self, node: ast.Expr) -> Any:
        name = macro_name(node.value)
        if name not in _LEAVING or self.in_function or not self.is_free(name):
            return self.generic_visit(node)
        self._steers.add(method := _LEAVING[name])
        text = f"{self._run}.error()" if method == "error" else f"{self._ending} = {method!r}"
        return self.code(f"{text}\nreturn", node)

    def macro(self, name: str, node: ast.Name | ast.Call) -> ast.expr | None:
        if name not in _STEERING:
            return super().macro(name, node)
        self.arguments(node, 0)
        self._steers.add(_STEERING[name])
        return self.expression(f"{self._run}.{_STEERING[name]}()")

    def constant(self, name: str) -> ast.expr | None:
        kinds = {"YYEMPTY": None, "YYEOF": "$end"}
        if "yychar" in self.words and (name in kinds or name in self.scope.kinds):
            return ast.Constant(kinds.get(name, name))
        return super().constant(name)

    def is_free(self, name: str) -> bool:
        return (name == "yyerrok" and name not in self.bound) or super().is_free(name)

    def variable(self, reference: Reference, position: Position) -> str:
        number = None if reference.target == "$" else self._number(reference, position)
        if number is None:
            return super().variable(reference._replace(target="$"), position)
        self._used[reference.sigil].add(number)
        return self._variable(reference.sigil, number)

    def _variable(self, sigil: str, number: int) -> str:
        return self.fresh(f"{'v' if sigil == '$' else 'at'}{number}".replace("-", "_"))

    def _number(self, reference: Reference, position: Position) -> int | None:
        """The symbol that is meant, or None for the action's own."""
        _, _, sigil, name = reference
        if re.fullmatch(r"-?[0-9]+", name):
            if int(name) < -_DEEPEST:
                raise GrammarError(
                    position, f"{sigil}{name} is below the limit, {sigil}-{_DEEPEST}"
                )
            if int(name) > self._count:
                symbols = f"{self._count} symbol{'s' * (self._count != 1)}"
                message = f"{sigil}{name} is out of range: this action follows {symbols}"
                raise GrammarError(position, message)
            return int(name)
        meant = [number for number, each in self._named if each == name]
        if len(meant) > 1:
            message = f"{sigil}{name} is ambiguous: label one of them, as in {name}[left]"
            raise GrammarError(position, message)
        if not meant:
            hint = suggestion(name, (each for _, each in self._named if each), sigil)
            raise GrammarError(position, f"{sigil}{name} names no symbol before this action{hint}")
        return meant[0]


def _name(element: Element) -> str | None:
    return element.label or (element.token.text if element.token.kind == "name" else None)


def _changes(statements: list[ast.stmt], name: str) -> bool:
    """Whether the variable, or an attribute of it, is assigned."""
    for node in ast.walk(ast.Module(statements, [])):
        match node:
            case ast.Name(found, ast.Store()) | ast.Attribute(ast.Name(found), _, ast.Store()):
                if found == name:
                    return True
    return False
