"""JSON to Python values in each of the peers, written the way that makes each fastest.

All use the same terminals and conversions as examples/json.y, so only the parsers differ.
"""

import json
import re
from collections.abc import Callable
from importlib import import_module
from types import new_class
from typing import Any

import lark

Parse = Callable[[str], Any]

STRING = r'"[^"\\\x00-\x1f]*+(?:\\(?:["\\\/bfnrt]|u[0-9a-fA-F]{4})[^"\\\x00-\x1f]*+)*+"'
NUMBER = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
CONSTANTS = {"true": True, "false": False, "null": None}


def string(text: str) -> Any:
    return json.loads(text) if "\\" in text else text[1:-1]


def number(text: str) -> Any:
    return int(text) if text.lstrip("-").isdigit() else float(text)


LARK_GRAMMAR = rf"""
?value: STRING -> string | NUMBER -> number | "true" -> true | "false" -> false | "null" -> null
      | "[" (value ("," value)*)? "]" -> array
      | "{{" (pair ("," pair)*)? "}}" -> object
pair: STRING ":" value
STRING: /{STRING.replace("*+", "*")}/
NUMBER: /{NUMBER}/
%ignore /[ \t\n\r]+/
"""


class ToValues(lark.Transformer):  # type: ignore[type-arg]
    string = staticmethod(lambda children: string(children[0].value))
    number = staticmethod(lambda children: number(children[0].value))
    pair = staticmethod(lambda children: (string(children[0].value), children[1]))
    true = staticmethod(lambda _: True)
    false = staticmethod(lambda _: False)
    null = staticmethod(lambda _: None)
    array = list
    object = dict


def with_lark(plugin: str | None = None) -> Parse:
    plugins = import_module(plugin).plugins if plugin else {}
    options = {"parser": "lalr", "lexer": "basic", "maybe_placeholders": False}
    parser = lark.Lark(
        LARK_GRAMMAR, start="value", transformer=ToValues(), _plugins=plugins, **options
    )
    return parser.parse


class _PlyRules:
    tokens = ("STRING", "NUMBER", "CONSTANT")
    literals = "[]{},:"
    t_ignore = " \t\n\r"
    t_STRING, t_NUMBER, t_CONSTANT = STRING, NUMBER, "true|false|null"
    start = "value"

    def t_error(self, token: Any) -> None:
        raise ValueError(token)

    def p_error(self, token: Any) -> None:
        raise ValueError(token)

    def p_string(self, p: Any) -> None:
        """value : STRING"""
        p[0] = string(p[1])

    def p_number(self, p: Any) -> None:
        """value : NUMBER"""
        p[0] = number(p[1])

    def p_constant(self, p: Any) -> None:
        """value : CONSTANT"""
        p[0] = CONSTANTS[p[1]]

    def p_empty(self, p: Any) -> None:
        """value : '[' ']'
        | '{' '}'"""
        p[0] = [] if p[1] == "[" else {}

    def p_filled(self, p: Any) -> None:
        """value : '[' elements ']'
        | '{' members '}'"""
        p[0] = p[2]

    def p_element(self, p: Any) -> None:
        """elements : value"""
        p[0] = [p[1]]

    def p_elements(self, p: Any) -> None:
        """elements : elements ',' value"""
        p[0] = elements = p[1]
        elements.append(p[3])

    def p_member(self, p: Any) -> None:
        """members : STRING ':' value"""
        p[0] = {string(p[1]): p[3]}

    def p_members(self, p: Any) -> None:
        """members : members ',' STRING ':' value"""
        p[0] = members = p[1]
        members[string(p[3])] = p[5]


def with_ply() -> Parse:
    rules = _PlyRules()
    lexer = import_module("ply.lex").lex(module=rules, reflags=0)
    parser = import_module("ply.yacc").yacc(module=rules, write_tables=False, debug=False)
    return lambda text: parser.parse(text, lexer=lexer)


def with_sly() -> Parse:
    sly = import_module("sly")

    def rule(pattern: str, function: Any) -> Any:
        function.rules = [pattern]
        return function

    def appended(_: Any, p: Any) -> Any:
        elements = p[0]
        elements.append(p[2])
        return elements

    def inserted(_: Any, p: Any) -> Any:
        members = p[0]
        members[string(p[2])] = p[4]
        return members

    # SLY reads its classes through a namespace of its own, in which rules may share a name.
    def lexer_body(namespace: Any) -> None:
        namespace.update(tokens=set(_PlyRules.tokens), literals=set("[]{},:"), ignore=" \t\n\r")
        namespace.update(STRING=STRING, NUMBER=NUMBER, CONSTANT="true|false|null")

    def parser_body(namespace: Any) -> None:
        namespace["tokens"] = set(_PlyRules.tokens)
        for name, pattern, function in (
            ("value", "STRING", lambda _, p: string(p[0])),
            ("value", "NUMBER", lambda _, p: number(p[0])),
            ("value", "CONSTANT", lambda _, p: CONSTANTS[p[0]]),
            ("value", "'[' ']'", lambda _, p: []),
            ("value", "'{' '}'", lambda _, p: {}),
            ("value", "'[' elements ']'", lambda _, p: p[1]),
            ("value", "'{' members '}'", lambda _, p: p[1]),
            ("elements", "value", lambda _, p: [p[0]]),
            ("elements", "elements ',' value", appended),
            ("members", "STRING ':' value", lambda _, p: {string(p[0]): p[2]}),
            ("members", "members ',' STRING ':' value", inserted),
        ):
            function.__name__ = name
            namespace[name] = rule(pattern, function)
        namespace.update(start="value", track_positions=False)

    lexer = new_class("Lexer", (sly.Lexer,), exec_body=lexer_body)()
    parser = new_class("Parser", (sly.Parser,), exec_body=parser_body)()
    return lambda text: parser.parse(lexer.tokenize(text))


def with_parglare(glr: bool = False) -> Parse:
    parglare = import_module("parglare")
    grammar = parglare.Grammar.from_string(rf"""
        value: STRING | NUMBER | CONSTANT | "[" value*[COMMA] "]" | "{{" pair*[COMMA] "}}";
        pair: STRING ":" value;
        terminals
        COMMA: ",";
        CONSTANT: /true|false|null/;
        STRING: /{STRING}/;
        NUMBER: /{NUMBER}/;
    """)
    actions = {
        "value": [
            lambda _, nodes: string(nodes[0]),
            lambda _, nodes: number(nodes[0]),
            lambda _, nodes: CONSTANTS[nodes[0]],
            lambda _, nodes: nodes[1],
            lambda _, nodes: dict(nodes[1]),
        ],
        "pair": lambda _, nodes: (string(nodes[0]), nodes[2]),
    }
    if glr:
        parser = parglare.GLRParser(grammar, actions=actions)
        return lambda text: parser.call_actions(parser.parse(text).get_first_tree())
    parse: Parse = parglare.Parser(grammar, actions=actions).parse
    return parse


_WORDS = re.compile(rf"[ \t\n\r]*+({STRING}|{NUMBER}|true|false|null|.)")


def recursive_descent(text: str) -> Any:
    """About the limit for pure Python. It checks less than a real parser would."""
    take = iter(_WORDS.findall(text)).__next__

    def value(word: str) -> Any:
        first = word[0]
        if first == '"':
            return json.loads(word) if "\\" in word else word[1:-1]
        if first == "{":
            members = {}
            word = take()
            while word != "}":
                if take() != ":":
                    raise ValueError("expected a colon")
                members[json.loads(word) if "\\" in word else word[1:-1]] = value(take())
                word = take()
                if word == ",":
                    word = take()
            return members
        if first == "[":
            elements = []
            word = take()
            while word != "]":
                elements.append(value(word))
                word = take()
                if word == ",":
                    word = take()
            return elements
        if word in CONSTANTS:
            return CONSTANTS[word]
        return int(word) if word.lstrip("-").isdigit() else float(word)

    return value(take())
