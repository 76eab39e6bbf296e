"""Comments on residual code. They ride on lets and blocks, and never decide what a pass does."""

from collections.abc import Callable
from functools import lru_cache

from specializer.core.syntax import Block, Let, Remarks

_LONGEST = 80
_MOST_ALTERNATIVES = 3
_MORE = "or others"


@lru_cache(maxsize=4096)
def one_line(text: str) -> Remarks:
    """A remark for each paragraph, with its heading and the lines under that, cut short if long."""
    remarks: Remarks = ()
    for paragraph in filter(None, text.split("\n\n")):
        heading, *lines = paragraph.split("\n")
        line = f"{heading}: {'; '.join(lines)}" if lines else heading
        if len(line) > _LONGEST:
            line = line[: _LONGEST - 4].rsplit(" ", 1)[0] + " ..."
        remarks = either(remarks, (line,))
    return remarks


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
    known = {line.removeprefix("or ") for line in first}
    new = [f"or {text}" for line in second if (text := line.removeprefix("or ")) not in known]
    both = (*first, *new)
    return both if len(both) <= _MOST_ALTERNATIVES else (*both[:_MOST_ALTERNATIVES], _MORE)


def share_remarks(kept: Block, lost: Block) -> None:
    """The blocks have the same code, and only one of them stays."""
    for let, other in zip(kept.lets, lost.lets, strict=True):
        if other.remarks:
            let.remarks = either(let.remarks, other.remarks)
    kept.remarks = either(kept.remarks, lost.remarks)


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
