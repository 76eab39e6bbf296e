"""Which arguments of a call meet which parameters, also where some have stars."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from specializer.analysis.context import Context
from specializer.analysis.labels import STATIC, FunctionLabel, RecordLabel, SpineLabel, is_tuple
from specializer.core.syntax import Atom, Let

# For each parameter its argument, or the label of the tuple that it gets.
Binding = list[Atom | RecordLabel | SpineLabel]


def bindings(
    context: Context,
    let: Let,
    function: FunctionLabel,
    arguments: Sequence[Atom],
    keywords: Mapping[str, Atom],
    is_spread: bool,
) -> list[Binding]:
    """Return a binding for each way in which the call may succeed."""
    labels = context.division.labels_of(arguments[-1]) if is_spread else []
    records = [x for x in labels if isinstance(x, RecordLabel) and is_tuple(x)]
    if len(arguments) - 1 > len(function.definition.signature.positional):
        records = []  # or `f(x, *rest)` inside `f` would make ever longer ones
    lists = [[*arguments[:-1], *x.fields] for x in records] if is_spread else [[*arguments]]
    found = []
    for positional in lists:
        if "**" in keywords:
            found.append(_open(context, let, function, positional, None, keywords))
            continue
        with suppress(TypeError):
            found.append(_exact(context, let, function, positional, keywords))
    if len(records) < len(labels):
        found.append(_open(context, let, function, arguments[:-1], arguments[-1], keywords))
    return found


def _exact(
    context: Context,
    let: Let,
    function: FunctionLabel,
    arguments: Sequence[Atom],
    keywords: Mapping[str, Atom],
) -> Binding:
    signature = function.definition.signature
    defaults = function.captured[len(function.definition.captures) :]
    values = signature.bind(arguments, keywords, defaults)
    bound: Binding = [RecordLabel(x) if isinstance(x, tuple) else x for x in values]
    if signature.keywords:
        bound[-1] = _other_keywords(context, let, function, keywords)
    return bound


def _open(
    context: Context,
    let: Let,
    function: FunctionLabel,
    leading: Sequence[Atom],
    rest: Atom | None,
    keywords: Mapping[str, Atom],
) -> Binding:
    """Return the binding for a call with a star, whose items may meet any free parameter."""
    division, signature = context.division, function.definition.signature
    defaults = function.captured[len(function.definition.captures) :]
    given = {name: atom for name, atom in keywords.items() if signature.takes_keyword(name)}
    given |= zip(signature.positional, leading, strict=False)
    bound: Binding = []
    for name in signature.names:
        element = division.element_of((let, function, name))
        if name in given:
            bound.append(given[name])
        elif name == signature.keywords:
            bound.append(_other_keywords(context, let, function, keywords))
        elif name == signature.variadic and rest is None:
            bound.append(RecordLabel(tuple(leading[len(signature.positional) :])))
        else:
            is_variadic = name == signature.variadic
            sources = [*leading[len(signature.positional) :]] if is_variadic else []
            sources += [d for n, d in zip(signature.optional, defaults, strict=True) if n == name]
            for source in sources:
                division.flow(source, element, let.span)
            if rest and name not in signature.keyword_only:
                context.iterate(rest, element, let)
            if "**" in keywords and signature.takes_keyword(name):
                context.select(keywords["**"], element, let, name)
            bound.append(SpineLabel(element) if is_variadic else element)
    return bound


def _other_keywords(
    context: Context, let: Let, function: FunctionLabel, keywords: Mapping[str, Atom]
) -> SpineLabel:
    division = context.division
    pair, key, value = (division.element_of((let, function, part)) for part in range(3))
    division.add(key, [STATIC])
    division.add(pair, [RecordLabel((key, value))])
    for name, atom in keywords.items():
        if name == "**":
            context.select(atom, value, let)
        elif not function.definition.signature.takes_keyword(name):
            division.flow(atom, value, let.span)
    return SpineLabel(pair)
