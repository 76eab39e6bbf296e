"""Time several parsers on one job, side by side, once they are known to give the same result."""

import gc
import io
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from itertools import count
from statistics import geometric_mean
from time import process_time
from typing import Any

import pyperf

Job = Callable[[], Any]
Times = dict[str, dict[str, float]]  # seconds, by contest and contender

_SECONDS = 0.1  # for each value
_NUMBERS = count()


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


@cache
def _runner() -> tuple[pyperf.Runner, Any]:
    runner = pyperf.Runner()
    return runner, runner.parse_args(["--worker", "--loops=1", "--warmups=0", "--values=1"])


def _elapsed(loops: int, job: Job) -> float:
    began = process_time()
    for _ in range(loops):
        job()
    return process_time() - began


def _loops_for(job: Job) -> int:
    loops = 1
    while (taken := _elapsed(loops, job)) < _SECONDS / 4:
        loops *= 4
    return max(round(loops * _SECONDS / taken), 1)


def _value(job: Job, loops: int) -> float:
    runner, options = _runner()
    options.loops = loops
    gc.collect()  # No contender is to pay for another's garbage.
    with redirect_stdout(io.StringIO()):
        seconds: float = runner.bench_time_func(f"value {next(_NUMBERS)}", _elapsed, job).mean()
    return seconds


def by_turns(contests: Sequence[Contest], turns: int) -> Times:
    """The geometric mean of pyperf's values, in processor time.

    A shared machine has slow spells. So the contenders take turns in one process, a value at a
    time, and a ratio of two means is also the mean of the ratios within each turn.
    """
    jobs = {(c.name, name): job for c in contests for name, job in entrants(c).items()}
    gc.collect()
    gc.freeze()  # or each collection would go over the tables of all the contenders
    loops = {key: _loops_for(job) for key, job in jobs.items()}
    rounds = [{key: _value(job, loops[key]) for key, job in jobs.items()} for _ in range(turns)]
    gc.unfreeze()
    times: Times = {}
    for contest, name in jobs:
        mean = geometric_mean(values[contest, name] for values in rounds)
        times.setdefault(contest, {})[name] = mean
    return times


def markdown(rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|" + " --- |" * len(rows[0]), *lines[1:]]) + "\n"
