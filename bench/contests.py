"""Time several parsers on one job, side by side, once they are known to give the same result."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from time import perf_counter, process_time
from typing import Any

import pyperf

Job = Callable[[], Any]
Times = dict[str, dict[str, float]]  # seconds, by contest and contender


@dataclass(frozen=True)
class Contest:
    name: str
    # Each makes its job only when asked, since pyperf starts a new process for every one.
    contenders: dict[str, Callable[[], Job]]
    outline: Callable[[Any], object] = repr  # what must be equal in the results


def entrants(contest: Contest) -> list[str]:
    """The contenders that can do the job. The first two must; the others are left out if not."""
    first, *others = contest.contenders
    expected = contest.outline(contest.contenders[first]()())
    able = [first]
    for name in others:
        try:
            if contest.outline(contest.contenders[name]()()) != expected:
                raise ValueError(f"its result differs from that of {first}")
            able.append(name)
        except Exception as error:
            if name == others[0]:
                raise
            reason = f"{type(error).__name__}: {error}".partition("\n")[0]
            print(f"{contest.name}: leaving out {name} ({reason})", file=sys.stderr)
    return able


def _seconds(make_job: Callable[[], Job], loops: int) -> float:
    job = make_job()
    began = perf_counter()
    for _ in range(loops):
        job()
    return perf_counter() - began


def by_pyperf(runner: pyperf.Runner, contests: Sequence[Contest], left_out: list[str]) -> Times:
    """Median times. Workers must be told of `left_out`, since they find their task by number."""
    times: Times = {}
    is_worker = runner.args.worker
    for contest in contests:
        able = contest.contenders if is_worker else entrants(contest)
        for name, make_job in contest.contenders.items():
            title = f"{contest.name}: {name}"
            if name not in able:
                left_out.append(title)
            if title not in left_out:
                result = runner.bench_time_func(title, partial(_seconds, cache(make_job)))
                if not is_worker:
                    times.setdefault(contest.name, {})[name] = result.median()
    return times


def roughly(contests: Sequence[Contest], rounds: int = 7) -> Times:
    """The best processor time of a few rounds in this process: quick, for tuning."""
    times: Times = {}
    for contest in contests:
        jobs = {name: contest.contenders[name]() for name in entrants(contest)}
        best = times[contest.name] = dict.fromkeys(jobs, float("inf"))
        for _ in range(rounds):
            for name, job in jobs.items():
                began = process_time()
                job()
                best[name] = min(best[name], process_time() - began)
    return times


def markdown(rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|" + " --- |" * len(rows[0]), *lines[1:]]) + "\n"
