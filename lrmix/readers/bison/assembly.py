"""Turns the declarations and rules of a Bison file into a grammar, without its useless rules."""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from general_parsers.lexing.lexicon import returnable_kinds
from general_parsers.theory.analysis import productive, useful_rules
from general_parsers.theory.grammar import (
    END,
    INITIAL,
    INVALID,
    Action,
    BuildNode,
    Child,
    Grammar,
    GrammarError,
    Keep,
    Lexing,
    Rule,
)
from general_parsers.theory.notation import show_rule, show_symbol
from lrmix.building.assembly.names import globals_of
from lrmix.readers.bison import settings
from lrmix.readers.bison.actions import compile_action
from lrmix.readers.bison.frames import Callees
from lrmix.readers.bison.lexer_rules import LexerRules
from lrmix.readers.bison.locations import with_locations
from lrmix.readers.bison.macros import MODE_SWITCHES, Scope
from lrmix.readers.bison.parameters import Parameters
from lrmix.readers.bison.python_code import module_code
from lrmix.readers.bison.scanner import GrammarToken
from lrmix.readers.bison.source import Alternative, Source, suggestion
from lrmix.readers.bison.symbols import SymbolTable
from lrmix.readers.result import GrammarFile, Notice


def assemble(
    source: Source, starts: Sequence[str], runs_actions: bool, mention_skipped: bool
) -> GrammarFile:
    """Return the grammar that a file's syntax describes, less its useless rules, with notices."""
    assembler = _Assembler(source, runs_actions)
    own_starts = source.starts or [source.alternatives[0].lhs.token]
    chosen = [GrammarToken("name", name, own_starts[0].position) for name in starts]
    grammar = assembler.grammar(chosen or own_starts)
    _require_sentences(grammar)
    # Picking another start symbol does not make the rest of the file useless.
    notices = _useless(assembler.grammar(own_starts + chosen) if chosen else grammar, source)
    notices += [*assembler.notices, *settings.warnings(source, grammar, runs_actions)]
    if not runs_actions:
        notices += _of_skipped_actions(source, mention_skipped)
    grammar = with_locations(replace(grammar, rules=_numbered(useful_rules(grammar))))
    expected = source.expected
    return GrammarFile(
        grammar,
        tuple(sorted(notices, key=lambda notice: (notice.severity != "note", notice))),
        settings.method(source),
        expected.get("expect"),
        expected.get("expect-rr"),
    )


def _of_skipped_actions(source: Source, mention: bool) -> Iterator[Notice]:
    actions = [e.token for a in source.alternatives for e in a.elements if e.is_action]
    skipped = next((token for token in actions if token.text.strip()), None)
    if skipped and mention:
        message = 'actions are skipped and a tree is built; %language "python" runs them'
        yield Notice(skipped.position, message, "note")
    for token in actions:
        if token.kind == "predicate":
            yield Notice(token.position, "actions are skipped, so this predicate holds")
        elif source.modes and MODE_SWITCHES.keys() & re.findall(r"\w+", token.text):
            yield Notice(token.position, "actions are skipped, so this switches no mode")
        elif "yypush_buffer_state" in token.text:
            yield Notice(token.position, "actions are skipped, so this includes no text")


def _bound_in(code: str) -> frozenset[str]:
    """Return the globals that `code` binds. An `import *` is taken to bring a `yyerror`."""
    imports_all = any(isinstance(n, ast.alias) and n.name == "*" for n in ast.walk(ast.parse(code)))
    return globals_of(code).bound | ({"yyerror"} if imports_all else set())


def _numbered(rules: list[Rule]) -> tuple[Rule, ...]:
    return tuple(replace(rule, number=number) for number, rule in enumerate(rules))


class _Assembler:
    def __init__(self, source: Source, runs_actions: bool) -> None:
        """Number the symbols, and compile the patterns and the rules with their actions."""
        self._source = source
        self._runs_actions = runs_actions
        self._table = table = SymbolTable(source)
        code = source if runs_actions else Source()
        self._prologue = module_code(*code.prologues)
        self._epilogue = module_code(code.epilogue) if code.epilogue else ""
        parameters = Parameters(code)
        self._scope = scope = Scope(
            _bound_in(self._prologue) | _bound_in(self._epilogue),
            (INITIAL, *source.modes),
            returnable_kinds(table.symbols[: table.terminal_count]),
            parameters.names,
            callees=Callees(self._prologue, self._epilogue),
        )
        self._lexer = LexerRules(source, table, scope, runs_actions)
        self._initial_actions = tuple(parameters.initial_actions(scope))
        self._rules: list[Rule] = []
        self._mid_rule_count = 0
        for alternative in source.alternatives:
            self._add(alternative)
        self._parameters = parameters.parameters(scope)
        self.notices = [*self._lexer.notices, *parameters.warnings()]

    def grammar(self, start_tokens: list[GrammarToken]) -> Grammar:
        """Return the grammar for these start symbols, with all rules, useful or not."""
        table = self._table
        names = [alternative.lhs.token.text for alternative in self._source.alternatives]
        for token in start_tokens:
            if token.text not in names:
                message = f"the start symbol {token.text!r} has no rules"
                raise GrammarError(token.position, message + suggestion(token.text, names))
        starts = {table.number(token): token.position for token in start_tokens}
        accepting = [
            Rule(0, table.terminal_count, (start, END), Keep(0), position)
            for start, position in starts.items()
        ]
        return Grammar(
            tuple(table.symbols),
            table.terminal_count,
            _numbered(accepting + self._rules),
            tuple(starts),
            self._lexer.patterns,
            prologue=self._prologue,
            epilogue=self._epilogue,
            namespace=self._scope.namespace,
            lexing=Lexing(
                contextual=settings.is_contextual(self._source),
                modes=self._scope.modes,
                includes=self._scope.includes,
                end_actions=tuple(self._lexer.end_actions.items()),
            ),
            glr=settings.is_glr(self._source),
            push=settings.is_push(self._source),
            parameters=self._parameters,
            initial_actions=self._initial_actions,
        )

    def _add(self, alternative: Alternative) -> None:
        """Add the rule for an alternative, after one for each of its mid-rule actions."""
        table, elements = self._table, alternative.elements
        has_final_action = bool(elements) and elements[-1].is_action
        body = elements[:-1] if has_final_action else elements
        rhs = [
            self._mid_rule(alternative, index) if element.is_action else table.number(element.token)
            for index, element in enumerate(body)
        ]
        action: Action
        if not self._runs_actions:
            children = (Child(i) for i, element in enumerate(body) if not element.is_action)
            action = BuildNode(alternative.lhs.token.text, tuple(children))
        elif has_final_action:
            action = compile_action(alternative, len(body), self._scope)
        else:
            action = Keep(0 if body else None)
        # A rule has the precedence of its last terminal, even if that one has none.
        deciding = [s for s in rhs if s < table.terminal_count and self._source.default_prec]
        if alternative.prec:
            deciding.append(table.number(alternative.prec))
        precedence = table.symbols[deciding[-1]].precedence if deciding else None
        lhs = table.number(alternative.lhs.token)
        rule = Rule(0, lhs, tuple(rhs), action, alternative.position, precedence)
        merge = alternative.merge.text if alternative.merge else None
        self._rules.append(replace(rule, dprec=alternative.dprec, merge=merge))

    def _mid_rule(self, alternative: Alternative, index: int) -> int:
        """Return a new nonterminal with one empty rule, for an action inside a rule."""
        token, _, value_type = alternative.elements[index]
        self._mid_rule_count += 1
        symbol = self._table.add_nonterminal(
            f"$@{self._mid_rule_count}", token.position, value_type
        )
        action: Action = Keep(None)
        if self._runs_actions:
            action = compile_action(alternative, index, self._scope)
        self._rules.append(Rule(0, symbol, (), action, token.position))
        return symbol


def _require_sentences(grammar: Grammar) -> None:
    finishing = productive(grammar)
    for start in grammar.starts:
        if start not in finishing:
            raise GrammarError(
                grammar.symbols[start].position,
                f"the language is empty: no derivation from {show_symbol(grammar, start)} ever "
                "ends, so some recursion lacks a base case",
            )


def _useless(grammar: Grammar, source: Source) -> list[Notice]:
    """Return warnings about the symbols, rules and tokens that no sentence can use."""
    finishing = productive(grammar)
    useful = set(useful_rules(grammar))
    used = {symbol for rule in useful for symbol in (rule.lhs, *rule.rhs)}
    notices = []
    for number, symbol in enumerate(grammar.symbols):
        if not (grammar.is_terminal(number) or number in used or symbol.name.startswith("$")):
            why = "the start symbol never leads to it" if number in finishing else "it never ends"
            notices.append(Notice(symbol.position, f"{symbol.name} is useless: {why}"))
    for rule in grammar.rules:
        if rule not in useful and rule.lhs in used:
            message = f"the rule `{show_rule(grammar, rule)}` is useless: it never ends"
            notices.append(Notice(rule.position, message))
    mentioned = {symbol for rule in grammar.rules for symbol in rule.rhs}
    after_prec = {alternative.prec.text for alternative in source.alternatives if alternative.prec}
    unused = [
        terminal
        for terminal in range(INVALID + 1, grammar.terminal_count)
        if terminal not in mentioned
        and after_prec.isdisjoint(
            (grammar.symbols[terminal].name, *grammar.symbols[terminal].aliases)
        )
    ]
    if unused:
        names = ", ".join(show_symbol(grammar, terminal) for terminal in unused[:8])
        more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
        message = f"no rule uses the token{'s' * (len(unused) > 1)} {names}{more}"
        notices.append(Notice(grammar.symbols[unused[0]].position, message))
    return notices
