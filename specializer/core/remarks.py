"""Comments on residual code. They ride on lets and blocks, and never decide what a pass does."""

from collections.abc import Callable
from functools import lru_cache

from specializer.core.flow import blocks_of
from specializer.core.origins import share_origins
from specializer.core.syntax import Block, Function, Let, Remarks

_LONGEST = 72
_MOST_ALTERNATIVES = 3


class TitledRemark(str):
    """A line of comment for a paragraph that the subject has given, with that one's first line.

    An alternative is for code that stands for several pieces, and follows the remark of the first.
    """

    heading: str  # "" for a phrase, which is only about the next statement
    is_alternative: bool


def _titled(line: str, heading: str, is_alternative: bool = False) -> TitledRemark:
    remark = TitledRemark(line)
    remark.heading, remark.is_alternative = heading, is_alternative
    return remark


_MORE = _titled("or others", "others", is_alternative=True)


@lru_cache(maxsize=4096)
def one_line(text: str) -> Remarks:
    """A remark for each paragraph, with its heading and the lines under that, cut short if long."""
    remarks: Remarks = ()
    for paragraph in filter(None, text.split("\n\n")):
        heading, *lines = paragraph.split("\n")
        line = f"{heading}: {'; '.join(lines)}" if lines else heading
        if len(line) > _LONGEST:
            line = line[: _LONGEST - 4].rsplit(" ", 1)[0] + " ..."
        remarks = either(
            remarks,
            (_MORE if paragraph == _MORE else _titled(line, "" if is_phrase(line) else heading),),
        )
    return remarks


def is_phrase(remark: str) -> bool:
    """Whether it begins with a word in lower case, and so says what the next statement does."""
    word = remark.partition(" ")[0]
    return word.isalpha() and word.islower()


def headings_of(comment: str) -> Remarks:
    """Return a remark for each paragraph of a function's comment, with only its first line."""
    paragraphs = filter(None, comment.split("\n\n"))
    firsts = (paragraph.partition("\n")[0] for paragraph in paragraphs)
    return tuple(
        _MORE if line == _MORE else _titled(line, line, n > 0) for n, line in enumerate(firsts)
    )


def either_comment(first: str, second: str) -> str:
    """The comment for a function that now stands for two."""
    paragraphs = [*dict.fromkeys(filter(None, f"{first}\n\n{second}".split("\n\n")))]
    if len(paragraphs) > _MOST_ALTERNATIVES:
        paragraphs[_MOST_ALTERNATIVES:] = [_MORE]
    return "\n\n".join(paragraphs)


def either(first: Remarks, second: Remarks) -> Remarks:
    """The remarks for code that now stands for two pieces."""
    if first == second or not first or not second:
        return first or second
    if first[-1] == _MORE:
        return first
    known = {*map(_as_alternative, first)}
    new = [line for line in map(_as_alternative, second) if line not in known]
    both = (*first, *new)
    return both if len(both) <= _MOST_ALTERNATIVES else (*both[:_MOST_ALTERNATIVES], _MORE)


def is_alternative(remark: str) -> bool:
    return isinstance(remark, TitledRemark) and remark.is_alternative


def _as_alternative(remark: str) -> str:
    if is_alternative(remark):
        return remark
    return _titled(f"or {remark}", getattr(remark, "heading", ""), is_alternative=True)


def share_remarks(kept: Block, lost: Block) -> None:
    """The blocks have the same code, and only one of them stays."""
    for let, other in zip(kept.lets, lost.lets, strict=True):
        if other.remarks:
            let.remarks = either(let.remarks, other.remarks)
        if other.span:
            share_origins(let, other)
    if lost.exit.span:
        share_origins(kept.exit, lost.exit)
    kept.remarks = either(kept.remarks, lost.remarks)


def drop_repeated_headings(function: Function) -> None:
    """A heading, which is any remark but a phrase, holds for the code up to the next one."""
    in_force = {function.entry: one_line(function.comment)}
    heading: Remarks = ()

    def shortened(remarks: Remarks) -> Remarks:
        nonlocal heading
        groups: list[Remarks] = []
        for line in remarks:
            if groups and is_alternative(line):
                groups[-1] += (line,)
            else:
                groups.append((line,))
        kept: Remarks = ()
        for group in groups:
            is_heading = not is_phrase(group[0])
            if not (is_heading and (group[0] in heading or _as_alternative(group[0]) in heading)):
                kept, heading = kept + group, group if is_heading else heading
        return kept

    for block in blocks_of(function):
        heading = in_force[block]
        for let in block.lets:
            let.remarks = let.remarks and shortened(let.remarks)
        block.remarks = block.remarks and shortened(block.remarks)
        for successor in block.exit.blocks:
            if in_force.setdefault(successor, heading) != heading:
                in_force[successor] = ()


def add_remarks(block: Block, remarks: Remarks, index: int = 0) -> None:
    """Put remarks in front of the let with that index, or else in front of the exit."""
    holder = block.lets[index] if index < len(block.lets) else block
    holder.remarks = remarks + holder.remarks


def keep_lets(block: Block, is_kept: Callable[[Let], object]) -> None:
    """Drop the other lets, but not their remarks."""
    kept = []
    waiting: Remarks = ()
    for let in block.lets:
        if not is_kept(let):
            waiting += let.remarks
            continue
        if waiting:
            let.remarks, waiting = waiting + let.remarks, ()
        kept.append(let)
    block.lets, block.remarks = kept, waiting + block.remarks


def pop_let(block: Block) -> Let:
    let = block.lets.pop()
    block.remarks = let.remarks + block.remarks
    return let
