"""How much faster each interpreter is once it is specialized to its program."""

from functools import partial

from bench.contests import Contest, by_turns
from bench.interpreters import objects, plain
from specializer import specialize

TARGETS = {"walk": 80, "visitor": 30, "vm": 15, "decode": 3}


def main() -> int:
    contests = []
    for function, static, (arguments, *_) in (*plain.CASES, *objects.CASES):
        jobs = {
            "subject": partial(function, *static.values(), *arguments),
            "residual": partial(specialize(function, static).function, *arguments),
        }
        makers = {name: partial(lambda job: job, job) for name, job in jobs.items()}
        contests.append(Contest(function.__name__, makers))
    missed = False
    for name, times in by_turns(contests, turns=5, seconds=0.05).items():
        ratio, target = times["subject"] / times["residual"], TARGETS.get(name)
        print(f"{name:10} {ratio:6.1f} times as fast" + (f" (target {target})" if target else ""))
        missed |= ratio < (target or 0)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
