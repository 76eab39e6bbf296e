"""Globals that only the test changes, after it has specialized `read`."""

SCALE, SEEN, WORDS, UNTOUCHED = 2, [0], {}, [7]


class Options:
    level = 0


def define(name, value):
    WORDS[name] = value


define("one", 1)
define("two", 2)


def read(name, x):
    return x * SCALE, len(SEEN), WORDS[name], Options.level, UNTOUCHED[0]
