"""Turns the Python action of a token into a snippet that gives a kind and a value."""

import ast
from typing import Any, ClassVar

from general_parsers.runtime.parts.environment import SKIP_KIND
from general_parsers.theory.grammar import END, TokenAction
from general_parsers.theory.notation import printable
from lrmix.readers.bison.macros import (
    BUFFER_MACROS,
    MODE_SWITCHES,
    ActionCode,
    Scope,
    bound_by,
    macro_name,
)
from lrmix.readers.bison.python_code import own_nodes
from lrmix.readers.bison.scanner import GrammarToken
from lrmix.readers.bison.source import suggestion
from lrmix.readers.result import Notice

_COMMANDS = (*MODE_SWITCHES, "yyless", "yymore", "yyterminate", "yyerror")
_FOR_RULES = (
    "YYERROR", "YYACCEPT", "YYABORT", "YYRECOVERING", "yyclearin", "yyerrok", "yychar", "yynerrs",
)  # fmt: skip


class TokenCode(ActionCode):
    may_return = True
    refused: ClassVar = {
        **dict.fromkeys(_FOR_RULES, "is for the actions of rules; a token has yyerror(text)"),
        **dict.fromkeys(("yyless", "yyterminate"), "must be a statement of the action itself"),
    }

    def __init__(self, token: GrammarToken, scope: Scope) -> None:
        super().__init__(token, scope)
        self._cursor, self.environment = self.fresh("cursor"), self.fresh("environment")
        self._kind, self._token = self.fresh("kind"), self.fresh("token")
        self._kinds: set[int] = set()
        self._returns = self._looks_up = False
        self.body = self.statements()
        self.bound -= {"yylval", "yytext"} | ({"yylineno"} & self._only_assigned())

    def _only_assigned(self) -> set[str]:
        """The names that the action binds by plain assignments of its own, and in no other way."""
        targets: set[ast.AST] = set()
        for node in own_nodes(self.block.tree):
            match node:
                case ast.Assign([*places]):
                    targets.update(*map(ast.walk, places))
                case ast.AugAssign(place) | ast.AnnAssign(place):
                    targets.add(place)
        others = {bound_by(node) for node in ast.walk(self.block.tree) if node not in targets}
        return self.bound - others - self._globals

    def _warn_of_habits(self) -> None:
        """Warn of what is right in a flex action, or nearly so, and does something else here."""
        for node in (node for statement in self.body for node in ast.walk(statement)):
            match node:
                case ast.AugAssign(ast.Name("yylineno" as name), ast.Add()) if self.is_free(name):
                    remedy = "leave it out, or write `yylineno = ...` to renumber the lines"
                    self.warn(node, f"line breaks are counted already: {remedy}")
                case ast.Attribute(ast.Name(name), _, ast.Store()) if name in (self.here, "yylloc"):
                    if name == self.here or self.is_free(name):
                        self.warn(node, "the rules do not see this: the lexer fills in locations")
                case ast.Expr(ast.Name("YYerror" | "YYUNDEF" | "YYEOF" as name)):
                    self.warn(node, f"this does nothing: write `return {name}`")

    def keep_commands_only(self) -> Notice | None:
        """Where actions are skipped, the lexer still obeys commands that run no other code."""
        skipped = [statement for statement in self.body if not self._is_command(statement)]
        self.body = [statement for statement in self.body if statement not in skipped]
        self.bound.clear()
        steering = None, *_COMMANDS, *BUFFER_MACROS
        for node in (node for statement in skipped for node in ast.walk(statement)):
            if isinstance(node, ast.Return | ast.Name) and macro_name(node) in steering:
                message = "actions are skipped, so this has no say in the lexing"
                return Notice(self.block.position(node), message)
        return None

    def _is_command(self, statement: ast.stmt) -> bool:
        def is_constant(node: ast.expr | None) -> bool:
            if isinstance(node, ast.Name):
                return node.id in self.scope.modes or node.id in self.scope.kinds
            return node is None or isinstance(node, ast.Constant)

        match statement:
            case ast.Return(value):
                return is_constant(value)
            case ast.Expr(ast.Call(ast.Name(name), arguments, [])):
                return name in _COMMANDS and all(map(is_constant, arguments))
        return False

    def compiled(self, kind: int, joins_prefix: bool) -> TokenAction:
        """Return the token action, which gives `kind` by default. `END` stands for `<<EOF>>`."""
        # There a `return` ends the input, and without one the lexer looks at the mode again.
        self._known = self.scope.kinds | ({None: END} if kind == END else {})
        kind = SKIP_KIND if kind == END else kind
        self._warn_of_habits()
        given = {n.id for s in self.body for n in ast.walk(s) if isinstance(n, ast.Name)}
        self._has_value = not given.isdisjoint((self.result, "yylval"))
        self._has_location = not given.isdisjoint((self.here, "yylloc", "yyerror"))
        body, cursor = self.expanded(self.body), self._cursor
        names = {n.id for s in body for n in ast.walk(s) if isinstance(n, ast.Name)}
        names |= self.words & {"yytext"}  # as in `eval("yytext")`
        self._kinds.add(kind)
        matched = f"{cursor}.text[{cursor}.start:{cursor}.end]"
        text = "yytext" if "yytext" in names else matched
        sets_value = self.result in names
        value = self.result if sets_value else "None" if self._kinds == {SKIP_KIND} else text
        before = [
            f"{self.environment}.join_prefix()" * joins_prefix,
            f"yytext = {matched}" * ("yytext" in names),
            f"{self.result} = {text}" * sets_value,
            self._locating() * self.uses_here,
            f"{self._kind} = {kind}" * self._returns,
        ]
        after = f"{self._token} = {self._kind if self._returns else kind}, {value}"
        body = self.code("\n".join(before)) + body + self.code(after, body[-1] if body else None)
        snippet = self.snippet(body, (cursor, self.environment), self._token)
        return TokenAction(snippet, frozenset(self._kinds), sets_value, self._looks_up)

    def _locating(self) -> str:
        span = f"{self._cursor}.start, {self._cursor}.end"
        return f"{self.here} = {self.environment}.location({span})"

    def visit_Return(self, node: ast.Return) -> Any:
        if self.in_function:
            return self.generic_visit(node)
        self._returns = True
        statements: list[Any] = self.code(f"{self._kind} = 0\nreturn", node)
        statements[0].value = self._kind_of(node.value or ast.Constant(None))
        return statements

    def visit_Expr(self, node: ast.Expr) -> Any:
        name = macro_name(node.value)
        if isinstance(node.value, ast.Name | ast.Call) and name and self.is_free(name):
            if name == "yyterminate" and not self.in_function:
                return self.visit(ast.copy_location(ast.Return(ast.Constant("YYEOF")), node))
            if name == "yyless":
                return self._shortening(self.arguments(node.value, 1), node)
        return self.generic_visit(node)

    def _shortening(self, arguments: list[ast.expr], node: ast.Expr) -> list[ast.stmt]:
        """`yyless`. The location follows the text, and so does a value that still is the text."""
        kept, value = self.fresh("kept"), self.result
        lines = [
            f"{kept} = 0",
            f"if {value} is yytext: {value} = {kept}" * (self._has_value and not self.in_function),
            f"yytext = {kept}",
            self._locating() * (self._has_location and not self.in_function),
        ]
        statements: list[Any] = self.code("\n".join(lines), node)
        statements[0].value = self.method("shorten", arguments)
        return statements

    def visit_Call(self, node: ast.Call) -> Any:
        """Refuse flex's `input()`: Python's would wait for the process's standard input."""
        if macro_name(node) == "input" and not node.args and not self.is_users("input"):
            raise self.unsupported("input", node)
        return self.generic_visit(node)

    def _kind_of(self, node: ast.expr) -> Any:
        """Return code for the kind that `return node` gives: a constant, or else a look-up."""
        kinds = self._known
        match node:
            case ast.IfExp(test, one, another):
                return ast.IfExp(self.visit(test), self._kind_of(one), self._kind_of(another))
            case ast.Constant(0):
                return ast.Constant(END)
            case ast.Name(name) if name in self.bound or (
                name not in kinds and (name == "yytext" or not self.is_free(name))
            ):
                pass
            case ast.Name(name) | ast.Constant(name):
                if name not in kinds:
                    hint = suggestion(str(name), filter(None, kinds))
                    raise self.error(node, f"{printable(str(name))} is no token{hint}")
                self._kinds.add(kinds[name])
                return ast.Constant(kinds[name])
        self._looks_up = True
        self._kinds.update(kinds.values())
        return self.method("kind", [self.visit(node)])

    def macro(self, name: str, node: ast.Name | ast.Call) -> ast.expr | None:
        if name == "yymore":
            return self.method("keep_prefix", self.arguments(node, 0))
        if isinstance(node, ast.Call):
            return super().macro(name, node)
        self.uses_here |= name == "yylloc"
        variables = {
            "yylval": self.result,
            "yylloc": self.here,
            "yylineno": f"{self.environment}.line",
            "yyleng": "yytext.__len__()",
        }
        return self.expression(variables[name]) if name in variables else super().macro(name, node)

    def constant(self, name: str) -> ast.expr | None:
        return ast.Constant(name) if name in self.scope.kinds else super().constant(name)
