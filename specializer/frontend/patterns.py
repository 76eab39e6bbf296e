"""Translate the patterns of `match` into the tests and selections that they stand for."""

import ast
import dataclasses

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.frontend.builder import Join
from specializer.frontend.translator import Translator

Bindings = dict[str, Atom]
_MATCH_THEMSELVES = (bool, bytearray, bytes, dict, float, frozenset, int, list, set, str, tuple)


def match_case(translator: Translator, case: ast.match_case, subject: Atom, failed: Join) -> None:
    """Go on if the case applies, with its names bound."""
    build = translator.builder
    for name, atom in _pattern(translator, case.pattern, subject, failed).items():
        build.write(case.pattern, name, atom)
    if case.guard is not None:
        allowed = Join()
        translator.condition(case.guard, allowed, failed)
        build.land(allowed)


def _pattern(translator: Translator, node: ast.pattern, subject: Atom, failed: Join) -> Bindings:
    match node:
        case ast.MatchValue(value):
            _compare(translator, node, subject, "==", translator.expression(value), failed)
        case ast.MatchSingleton(value):
            _compare(translator, node, subject, "is", Const(value), failed)
        case ast.MatchAs(inner, name):
            bindings = _pattern(translator, inner, subject, failed) if inner else {}
            return bindings | ({name: subject} if name else {})
        case ast.MatchOr(alternatives):
            return _alternatives(translator, alternatives, subject, failed)
        case ast.MatchSequence():
            return _sequence(translator, node, subject, failed)
        case ast.MatchMapping():
            return _mapping(translator, node, subject, failed)
        case ast.MatchClass():
            return _instance_of(translator, node, subject, failed)
    return {}


def _compare(
    translator: Translator, node: ast.AST, left: Atom, symbol: str, right: Atom, failed: Join
) -> None:
    build = translator.builder
    build.require(node, build.value(node, ops.compare(symbol), left, right), failed)


def _all(translator: Translator, parts: list[tuple[ast.pattern, Atom]], failed: Join) -> Bindings:
    bindings: Bindings = {}
    for pattern, part in parts:
        bindings |= _pattern(translator, pattern, part, failed)
    return bindings


def _alternatives(
    translator: Translator, patterns: list[ast.pattern], subject: Atom, failed: Join
) -> Bindings:
    build = translator.builder
    matched, names = Join(), []
    for pattern in patterns:
        otherwise = Join()
        bindings = _pattern(translator, pattern, subject, otherwise)
        names = sorted(bindings)
        build.arrive(matched, *(bindings[name] for name in names))
        build.land(otherwise)
    build.arrive(failed)
    return dict(zip(names, build.land(matched), strict=True))


def _sequence(
    translator: Translator, node: ast.MatchSequence, subject: Atom, failed: Join
) -> Bindings:
    build = translator.builder
    patterns = node.patterns
    stars = [at for at, pattern in enumerate(patterns) if isinstance(pattern, ast.MatchStar)]
    build.require(node, build.call(node, support.is_sequence, subject), failed)
    least = Const(len(patterns) - len(stars))
    _compare(
        translator, node, build.call(node, len, subject), ">=" if stars else "==", least, failed
    )
    items = build.let(
        node,
        ops.Unpack(len(patterns), stars[0] if stars else None),
        subject,
        count=len(patterns),
    )
    plain = [ast.MatchAs(None, p.name) if isinstance(p, ast.MatchStar) else p for p in patterns]
    return _all(translator, list(zip(plain, items, strict=True)), failed)


def _mapping(
    translator: Translator, node: ast.MatchMapping, subject: Atom, failed: Join
) -> Bindings:
    build = translator.builder
    build.require(node, build.call(node, support.is_mapping, subject), failed)
    keys, values = translator.expressions(node.keys), []
    for key in keys:
        _compare(translator, node, key, "in", subject, failed)
        values.append(build.value(node, ops.INDEX, subject, key))
    bindings = _all(translator, list(zip(node.patterns, values, strict=True)), failed)
    if node.rest:
        bindings[node.rest] = build.value(node, ops.dictionary([True]), subject)
        for key in keys:
            build.effect(node, ops.DELETE_INDEX, bindings[node.rest], key)
    return bindings


def _instance_of(
    translator: Translator, node: ast.MatchClass, subject: Atom, failed: Join
) -> Bindings:
    """Translate a class pattern, and return what it binds."""
    build = translator.builder
    atom = translator.expression(node.cls)
    build.require(node, build.call(node, isinstance, subject, atom), failed)
    cls = atom.value if isinstance(atom, Const) else None
    names = list(getattr(cls, "__match_args__", ())[: len(node.patterns)])
    parts: list[Atom] = []
    if node.patterns and not names and isinstance(cls, type):
        parts = [subject] * issubclass(cls, _MATCH_THEMSELVES)
    if len(parts) + len(names) != len(node.patterns):
        build.refuse(node, "a positional pattern that the class is not known to take")
    fields = (
        [f.name for f in dataclasses.fields(cls) if f.init] if dataclasses.is_dataclass(cls) else []
    )
    for name in names + node.kwd_attrs:
        if name in (*fields, *getattr(cls, "_fields", ())):
            parts.append(build.value(node, ops.Attribute(name), subject))
        else:
            parts.append(build.call(node, getattr, subject, Const(name), Const(support.UNBOUND)))
            _compare(translator, node, parts[-1], "is not", Const(support.UNBOUND), failed)
    return _all(
        translator, list(zip(node.patterns + node.kwd_patterns, parts, strict=True)), failed
    )
