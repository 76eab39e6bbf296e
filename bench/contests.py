"""Time several parsers on one job, side by side, once they are known to give the same result."""

import gc
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean
from typing import Any

from lrmix.reproduction.timing import take_turns

Job = Callable[[], Any]
Times = dict[str, dict[str, float]]  # seconds, by contest and contender


@dataclass(frozen=True)
class Contest:
    name: str
    contenders: dict[str, Callable[[], Job]]  # each makes its job only when asked
    outline: Callable[[Any], object] = repr  # what must be equal in the results


def entrants(contest: Contest) -> dict[str, Job]:
    """The contenders that can do the job. The first two must; the others are left out if not."""
    first, *others = contest.contenders
    able = {first: contest.contenders[first]()}
    expected = contest.outline(able[first]())
    for name in others:
        try:
            job = contest.contenders[name]()
            if contest.outline(job()) != expected:
                raise ValueError(f"its result differs from that of {first}")
            able[name] = job
        except Exception as error:
            if name == others[0]:
                raise
            reason = f"{type(error).__name__}: {error}".partition("\n")[0]
            print(f"{contest.name}: leaving out {name} ({reason})", file=sys.stderr)
    return able


def _repeat(job: Job, loops: int) -> None:
    for _ in range(loops):
        job()


def by_turns(contests: Sequence[Contest], turns: int, seconds: float = 0.1) -> Times:
    """The geometric mean of pyperf's values, in processor time. Each takes about `seconds`.

    A shared machine has slow spells. So the contenders take turns in one process, a value at a
    time, and a ratio of two means is also the mean of the ratios within each turn.
    """
    jobs = {(c.name, name): job for c in contests for name, job in entrants(c).items()}
    repeats = [partial(_repeat, job) for job in jobs.values()]
    # No contender is to pay for another's garbage.
    found = take_turns(repeats, turns, seconds, lambda _: gc.collect())
    times: Times = {}
    for (contest, name), values in zip(jobs, found, strict=True):
        times.setdefault(contest, {})[name] = geometric_mean(values)
    return times


def markdown(rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|" + " --- |" * len(rows[0]), *lines[1:]]) + "\n"
