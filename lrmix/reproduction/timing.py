"""Times parsers, with pyperf if that is installed. Run as a program, this is the worker.

Each worker is a new process that takes the jobs by turns, one value at a time, so a slow spell of
the machine is spread over all of them. A time is the median of all workers' values.
"""

import gc
import io
import json
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from statistics import quantiles
from typing import Any, NamedTuple

from lrmix.building.pipeline import Build
from lrmix.errors import Failure
from lrmix.reproduction.runners import Load, Repeat

# Processor time leaves out the other work of a busy machine, but is too coarse on Windows.
clock = time.process_time if os.name == "posix" else time.perf_counter

NATIVE = ("Mossin", "LR", "CPS-LR", "LR-Imp", "fast")
_NAMES = map(str, count())  # pyperf wants a new one for each benchmark


class Effort(NamedTuple):
    processes: int
    values: int  # in each process
    seconds: float  # for each value
    native: tuple[str, ...] = ()  # the systems that are also compiled through C
    patience: float = math.inf  # no such build is begun after so many seconds
    builds: int = 1  # of each parser whose time to generate is taken


QUICK = Effort(processes=1, values=5, seconds=0.003, native=("fast",), patience=20)
THOROUGH = Effort(processes=5, values=5, seconds=0.01, native=NATIVE, builds=3)


class Job(NamedTuple):
    load: Load
    tokens: Sequence[Any]  # or whatever else `load` takes for a sentence


class Timing(NamedTuple):
    seconds: float
    spread: float  # the interquartile range, as a part of that


@contextmanager
def no_collections() -> Iterator[None]:
    """Switch the garbage collector off, or each build would pay for the objects of earlier ones."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def generated(build: Build) -> tuple[str, float]:
    """Return the parsing code, and the seconds that it takes to make."""
    with no_collections():
        began = clock()
        return build.residual_parser.code, clock() - began


def run_module(module: str, *arguments: str) -> None:
    """Run `module` in a new process, which finds its imports where this one does."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", module, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, errors="replace")
    if done.returncode:
        reason = (done.stderr.strip().splitlines() or [f"status {done.returncode}"])[-1]
        raise Failure(f"lrmix: {module} failed: {reason}")


def time_jobs(
    jobs: Sequence[Job], effort: Effort, directory: Path, progress: Callable[[int], None]
) -> list[Timing]:
    (orders := directory / "jobs.pickle").write_bytes(pickle.dumps((jobs, tuple(effort))))
    found: list[list[float]] = [[] for _ in jobs]
    for number in range(effort.processes):
        progress(number)
        results = directory / f"values-{number}.json"
        run_module(__name__, str(orders), str(results))
        for values, more in zip(found, json.loads(results.read_text()), strict=True):
            values += more
    return [*map(timing_of, found)]


def time_here(repeats: Sequence[Repeat], effort: Effort) -> list[Timing]:
    """Like `time_jobs`, in this process: for parsers that cannot be sent to another."""
    return [*map(timing_of, take_turns(repeats, effort.values, effort.seconds, id))]


def timing_of(values: Sequence[float]) -> Timing:
    low, median, high = quantiles(values, method="inclusive")
    return Timing(median, (high - low) / median)


@cache
def has_pyperf() -> bool:
    return find_spec("pyperf") is not None


def method(effort: Effort) -> str:
    """Return how the times are taken, for a report."""
    each = f"{effort.seconds * 1000:g} ms each"
    values = f"median of {effort.processes} x {effort.values} values, {each}"
    if has_pyperf():
        return f"pyperf: {values}"
    return (
        f"{values}, without pyperf: the loops are timed directly, by the same clock, and the "
        "processor's model is unknown; install lrmix[timing] for pyperf"
    )


def processor() -> str | None:
    if not has_pyperf():
        return None
    from pyperf._collect_metadata import collect_metadata

    name: str | None = collect_metadata().get("cpu_model_name")
    return name


def _elapsed(loops: int, repeat: Repeat) -> float:
    began = clock()
    repeat(loops)
    return clock() - began


@cache
def _runner() -> tuple[Any, Any]:
    """Return pyperf's runner and its options. It allows one in a process."""
    import pyperf

    runner = pyperf.Runner()
    return runner, runner.parse_args(["--worker", "--loops=1", "--warmups=0", "--values=1"])


def _value(loops: int, repeat: Repeat) -> float:
    """Return the seconds that one of so many loops takes."""
    if not has_pyperf():
        return _elapsed(loops, repeat) / loops
    runner, options = _runner()
    options.loops = loops
    with redirect_stdout(io.StringIO()):
        return float(runner.bench_time_func(next(_NAMES), _elapsed, repeat).mean())


def take_turns(
    repeats: Sequence[Repeat], turns: int, seconds: float, prepare: Callable[[Repeat], object]
) -> list[list[float]]:
    """Return each job's values, of about `seconds` each. `prepare` runs before every value."""
    gc.collect()
    gc.freeze()  # or a parser's collections would have to go over all the other parsers
    counts = [_loops_for(seconds, repeat) for repeat in repeats]
    found: list[list[float]] = [[] for _ in repeats]
    for _ in range(turns):
        for repeat, loops, values in zip(repeats, counts, found, strict=True):
            prepare(repeat)
            values.append(_value(loops, repeat))
    gc.unfreeze()
    return found


def _work(orders: str, results: str) -> None:
    jobs, (_, values, seconds, *_) = pickle.loads(Path(orders).read_bytes())
    repeats = [job.load(job.tokens) for job in jobs]
    found = take_turns(repeats, values, seconds, lambda repeat: repeat(1))
    Path(results).write_text(json.dumps(found))


def _loops_for(seconds: float, repeat: Repeat) -> int:
    repeat(2)  # a general parser builds its states as it goes, and CPython adapts its code
    loops = 1
    while (taken := _elapsed(loops, repeat)) < seconds / 8:
        loops *= 4
    return max(round(loops * seconds / taken), 1)


if __name__ == "__main__":
    _work(*sys.argv[1:])
