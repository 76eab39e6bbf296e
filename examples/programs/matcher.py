"""A string matcher that becomes the Knuth-Morris-Pratt automaton of its pattern.

lrmix mix examples/programs/matcher.py find --static "pattern='abac'"
"""


def find(pattern: str, text: str) -> int:
    """Like `text.find(pattern)`, for a pattern that is not empty."""
    matched = 0
    for position, character in enumerate(text):
        while character != pattern[matched]:
            if matched == 0:
                break
            matched = border(pattern[:matched])
        else:
            matched += 1
            if matched == len(pattern):
                return position + 1 - matched
    return -1


def border(prefix: str) -> int:
    """The length of the longest proper prefix that is also a suffix. All of this is static."""
    return max(size for size in range(len(prefix)) if prefix.endswith(prefix[:size]))
