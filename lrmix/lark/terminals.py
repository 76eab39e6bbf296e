"""What can be said of Lark's terminals before a text is read."""

import re
from typing import Any

from lrmix.imports import import_whole
from lrmix.lark.compiled import pattern_key
from lrmix.lark.internals import counts_lines, set_widths

# An escape, which is a back reference if its group matches; or a test or flags for a whole regex.
ESCAPE_OR_GLOBAL = r"(?s)\\(?:[0-7]{3}|([1-9])|.)|(\(\?(?:\(\d|[a-zA-Z]+\)))"


def are_sound(front_end: Any, with_firsts: bool) -> bool:
    """Whether Lark accepts the terminals. What is found out about a regex goes into `compiled`."""
    conf, compiled = front_end.lexer_conf, front_end.compiled
    for terminal in conf.terminals:
        pattern = terminal.pattern
        if pattern.type == "re" and (key := pattern_key(pattern)) in compiled.regexes:
            set_widths(pattern, compiled.regexes[key][0])
        elif pattern.type == "re":
            try:
                front_end.re_module.compile(pattern.to_regexp(), conf.g_regex_flags)
            except conf.re_module.error:
                return False
            firsts = first_characters(pattern, conf.g_regex_flags) if with_firsts else None
            compiled.regexes[key] = [int(pattern.min_width), int(pattern.max_width)], firsts
        if pattern.min_width == 0:
            return False
    return set(conf.ignore).issubset(conf.terminals_by_name)


def first_characters(pattern: Any, flags: int) -> int | None:
    """Return the bits of the characters with which a match may start, if they can be found."""
    analysis = import_whole("general_parsers.lexing.regex_openings")
    regexes = import_whole("general_parsers.lexing.regex_syntax")
    try:
        tree = regexes.parse(pattern.to_regexp(), flags)
        return int(analysis.first_of(analysis.openings(tree, tree.state.flags)))
    except RecursionError:
        return None


def regexes_stand_alone(conf: Any) -> bool:
    """Whether each regex means by itself what it means in Lark, which joins them into one."""
    if conf.re_module is not re or conf.use_bytes:
        return False
    sources = [each.pattern.value for each in conf.terminals if each.pattern.type == "re"]
    if any(any(found) for source in sources for found in re.findall(ESCAPE_OR_GLOBAL, source)):
        return False
    named = (re.compile(source).groupindex for source in sources if "(?P<" in source)
    try:
        groups = [*conf.terminals_by_name, *(name for names in named for name in names)]
        is_safe = not conf.callbacks or callbacks_go_by_type(conf)
    except re.error:
        return False
    return is_safe and len(groups) == len(set(groups))


def callbacks_go_by_type(conf: Any) -> bool:
    """Whether Lark calls each callback for just the tokens of its type.

    That is in doubt where a regex also matches a literal. Lark then calls back for the regex, not
    for the literal; and only if the token's type is that of the last callback.
    """
    *_, last = conf.callbacks
    literals = [each for each in conf.terminals if each.pattern.type == "str"]
    for terminal in conf.terminals:
        if terminal.pattern.type == "re":
            is_safe = terminal.name not in conf.callbacks or (
                terminal.name == last and last not in conf.ignore
            )
            for literal in literals:
                if literal.priority == terminal.priority and (
                    not is_safe or literal.name in conf.callbacks
                ):
                    source, text = terminal.pattern.to_regexp(), literal.pattern.value
                    if (found := re.match(source, text, conf.g_regex_flags)) and found[0] == text:
                        return False
    return True


def hides_line_breaks(conf: Any) -> bool:
    """Whether a terminal may match a line break unbeknown to Lark, which then miscounts lines."""
    analysis = import_whole("general_parsers.lexing.regex_openings")
    regexes = import_whole("general_parsers.lexing.regex_syntax")
    syntax, line_break = regexes.syntax, 1 << ord("\n")

    def may_match(items: Any, flags: int) -> bool:
        for operator, argument in items:
            if operator in regexes.CHARACTERS:
                found = analysis.characters((operator, argument), flags) & line_break
            elif operator is syntax.BRANCH:
                found = any(may_match(branch, flags) for branch in argument[1])
            elif operator is syntax.SUBPATTERN:
                found = may_match(argument[3], regexes.group_flags(argument, flags))
            elif operator in regexes.REPEATS:
                found = may_match(argument[2], flags)
            else:
                found = operator not in (syntax.AT, syntax.FAILURE, *regexes.LOOKAROUNDS)
            if found:
                return True
        return False

    sources = (each.pattern.to_regexp() for each in conf.terminals if each.pattern.type == "re")
    trees = (regexes.parse(s, conf.g_regex_flags) for s in sources if not counts_lines(s))
    return any(may_match(tree, tree.state.flags) for tree in trees)
