"""Bison's directives and `%define` variables: each works, means nothing here, or is warned of."""

from collections.abc import Iterable, Iterator

from general_parsers.theory.grammar import Grammar, GrammarError
from lrmix.readers.bison.source import Setting, Source, suggestion
from lrmix.readers.result import Notice

_METHODS = {"lalr": "lalr", "ielr": "ielr", "canonical-lr": "lr"}

_WORKING = (
    "%glr-parser", "%initial-action", "%lex-param", "%param", "%parse-param", "%skeleton",
    "api.push-pull", "lexer", "lr.type",
)  # fmt: skip
# These only shape the files that Bison writes, or its own reports and traces.
_FOR_BISON = (
    "%debug", "%defines", "%error-verbose", "%file-prefix", "%fixed-output-files", "%header",
    "%ident", "%locations", "%name-prefix", "%no-lines", "%output", "%printer", "%pure-parser",
    "%require", "%token-table", "%union", "%verbose", "%yacc",
    "abstract", "annotations", "api.filename.type", "api.header.include", "api.location.file",
    "api.location.include", "api.namespace", "api.package", "api.prefix", "api.pure",
    "api.symbol.prefix", "api.token.constructor", "api.token.prefix", "api.token.raw",
    "api.tokens.prefix", "api.value.automove", "api.value.type", "api.value.union.name",
    "cex.timeout", "extends", "filename-type", "final", "implements", "init-throws", "lex-symbol",
    "lex-throws", "lr.keep-unreachable-state", "lr.keep-unreachable-states", "namespace",
    "package", "parse.assert", "parse.lac.es-capacity-initial", "parse.lac.memory-trace",
    "parse.trace", "parser-class-name", "public", "strictfp", "stype", "throws", "variant",
)  # fmt: skip
_AS_MOST = "default reductions are made as for `most`, so actions may run before an error is seen"
# For each setting without effect: the values that agree with what we do, and what to tell.
_WITHOUT_EFFECT = {
    "lr.default-reduction": (("most",), _AS_MOST),
    "lr.default-reductions": (("most", "all"), _AS_MOST),
    "parse.lac": (("none",), "expected tokens are exact, but actions may run before an error"),
    "%expect": ((), "in a rule it is not checked; give the total before the rules"),
    "%expect-rr": ((), "in a rule it is not checked; give the total before the rules"),
}
# Likewise, but they only matter to actions.
_WITHOUT_EFFECT_ON_ACTIONS = {
    "%destructor": ((), "Python frees a discarded value; give it a __del__ if it needs more"),
    "parse.error": (("simple", "verbose", "detailed"), "pass on_error to word the messages"),
    "api.location.type": ((), "a location has Bison's four fields, start_pos and end_pos"),
    "api.position.type": ((), "a location has Bison's four fields, start_pos and end_pos"),
    "location-type": ((), "a location has Bison's four fields, start_pos and end_pos"),
}
_KNOWN = (*_WORKING, *_FOR_BISON, *_WITHOUT_EFFECT, *_WITHOUT_EFFECT_ON_ACTIONS)
DIRECTIVES = tuple(name[1:] for name in _KNOWN if name[0] == "%")


def method(source: Source) -> str | None:
    return _METHODS.get(_chosen(source, "lr.type", _METHODS))


def is_push(source: Source) -> bool:
    return _chosen(source, "api.push-pull", ("pull", "push", "both")) in ("push", "both")


def is_contextual(source: Source) -> bool:
    return _chosen(source, "lexer", ("basic", "contextual")) == "contextual"


def is_glr(source: Source) -> bool:
    return any(
        setting.name == "%glr-parser" or (setting.name == "%skeleton" and "glr" in setting.value)
        for setting in source.settings
    )


def _chosen(source: Source, variable: str, choices: Iterable[str]) -> str:
    """The variable's last value, or "" if it is not defined."""
    found = [setting for setting in source.settings if setting.name == variable]
    for setting in found:
        if setting.value not in choices:
            position = (setting.arguments or (setting,))[0].position
            raise GrammarError(position, f"{variable} must be one of {', '.join(choices)}")
    return found[-1].value if found else ""


def warnings(source: Source, grammar: Grammar, runs_actions: bool) -> Iterator[Notice]:
    idle = _WITHOUT_EFFECT | (_WITHOUT_EFFECT_ON_ACTIONS if runs_actions else {})
    for setting in source.settings:
        if setting.name in idle and setting.value not in idle[setting.name][0]:
            yield _no_effect(setting, idle[setting.name][1])
        elif setting.name not in _KNOWN and not setting.name.startswith("api.parser."):
            yield _no_effect(
                setting, "there is no such variable" + suggestion(setting.name, _KNOWN)
            )
        elif setting.name == "lr.type" and setting.value == "canonical-lr":
            said = any(each.name.startswith("lr.default-reduction") for each in source.settings)
            if not said and (grammar.codes or grammar.recovers):
                message = (
                    "unlike Bison's, this canonical-lr parser makes default reductions; "
                    "`%define lr.default-reduction most` makes the two agree"
                )
                yield Notice(setting.position, message)


def _no_effect(setting: Setting, reason: str) -> Notice:
    shown = setting.name if setting.name[0] == "%" else f"%define {setting.name}"
    return Notice(setting.position, f"{shown} has no effect: {reason}")
