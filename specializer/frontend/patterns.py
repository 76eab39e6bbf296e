"""Translate the patterns of `match` into the tests and selections that they stand for."""

import ast
import dataclasses

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.frontend.builder import Join
from specializer.frontend.calls import Calls

Bindings = dict[str, Atom]
_MATCH_THEMSELVES = (bool, bytearray, bytes, dict, float, frozenset, int, list, set, str, tuple)


class Patterns(Calls):
    def case(self, case: ast.match_case, subject: Atom, failed: Join) -> None:
        """Go on if the case applies, with its names bound."""
        for name, atom in self._pattern(case.pattern, subject, failed).items():
            self.write(case.pattern, name, atom)
        if case.guard is not None:
            allowed = Join()
            self.condition(case.guard, allowed, failed)
            self.land(allowed)

    def _pattern(self, node: ast.pattern, subject: Atom, failed: Join) -> Bindings:
        match node:
            case ast.MatchValue(value):
                self._compare(node, subject, "==", self.expression(value), failed)
            case ast.MatchSingleton(value):
                self._compare(node, subject, "is", Const(value), failed)
            case ast.MatchAs(inner, name):
                bindings = self._pattern(inner, subject, failed) if inner else {}
                return bindings | ({name: subject} if name else {})
            case ast.MatchOr(alternatives):
                return self._alternatives(alternatives, subject, failed)
            case ast.MatchSequence():
                return self._sequence(node, subject, failed)
            case ast.MatchMapping():
                return self._mapping(node, subject, failed)
            case ast.MatchClass():
                return self._instance_of(node, subject, failed)
        return {}

    def _compare(self, node: ast.AST, left: Atom, symbol: str, right: Atom, failed: Join) -> None:
        self.require(node, self.value(node, ops.compare(symbol), left, right), failed)

    def _all(self, parts: list[tuple[ast.pattern, Atom]], failed: Join) -> Bindings:
        bindings: Bindings = {}
        for pattern, part in parts:
            bindings |= self._pattern(pattern, part, failed)
        return bindings

    def _alternatives(self, patterns: list[ast.pattern], subject: Atom, failed: Join) -> Bindings:
        matched, names = Join(), []
        for pattern in patterns:
            otherwise = Join()
            bindings = self._pattern(pattern, subject, otherwise)
            names = sorted(bindings)
            self.arrive(matched, *(bindings[name] for name in names))
            self.land(otherwise)
        self.arrive(failed)
        return dict(zip(names, self.land(matched), strict=True))

    def _sequence(self, node: ast.MatchSequence, subject: Atom, failed: Join) -> Bindings:
        patterns = node.patterns
        stars = [at for at, pattern in enumerate(patterns) if isinstance(pattern, ast.MatchStar)]
        self.require(node, self.call(node, support.is_sequence, subject), failed)
        least = Const(len(patterns) - len(stars))
        self._compare(node, self.call(node, len, subject), ">=" if stars else "==", least, failed)
        items = self.let(
            node,
            ops.Unpack(len(patterns), stars[0] if stars else None),
            subject,
            count=len(patterns),
        )
        plain = [ast.MatchAs(None, p.name) if isinstance(p, ast.MatchStar) else p for p in patterns]
        return self._all(list(zip(plain, items, strict=True)), failed)

    def _mapping(self, node: ast.MatchMapping, subject: Atom, failed: Join) -> Bindings:
        self.require(node, self.call(node, support.is_mapping, subject), failed)
        keys, values = self.expressions(node.keys), []
        for key in keys:
            self._compare(node, key, "in", subject, failed)
            values.append(self.value(node, ops.INDEX, subject, key))
        bindings = self._all(list(zip(node.patterns, values, strict=True)), failed)
        if node.rest:
            bindings[node.rest] = self.value(node, ops.dictionary([True]), subject)
            for key in keys:
                self.effect(node, ops.DELETE_INDEX, bindings[node.rest], key)
        return bindings

    def _instance_of(self, node: ast.MatchClass, subject: Atom, failed: Join) -> Bindings:
        atom = self.expression(node.cls)
        self.require(node, self.call(node, isinstance, subject, atom), failed)
        cls = atom.value if isinstance(atom, Const) else None
        names = list(getattr(cls, "__match_args__", ())[: len(node.patterns)])
        parts: list[Atom] = []
        if node.patterns and not names and isinstance(cls, type):
            parts = [subject] * issubclass(cls, _MATCH_THEMSELVES)
        if len(parts) + len(names) != len(node.patterns):
            self.refuse(node, "a positional pattern that the class is not known to take")
        fields = (
            [f.name for f in dataclasses.fields(cls) if f.init]
            if dataclasses.is_dataclass(cls)
            else []
        )
        for name in names + node.kwd_attrs:
            if name in (*fields, *getattr(cls, "_fields", ())):
                parts.append(self.value(node, ops.Attribute(name), subject))
            else:
                parts.append(self.call(node, getattr, subject, Const(name), Const(support.UNBOUND)))
                self._compare(node, parts[-1], "is not", Const(support.UNBOUND), failed)
        return self._all(list(zip(node.patterns + node.kwd_patterns, parts, strict=True)), failed)
