"""How much faster each interpreter is once it is specialized to its program."""

from functools import partial

from bench.contests import Contest, by_turns
from bench.interpreters import objects, plain
from specializer import specialize

TARGETS = {"walk": 80, "visitor": 30, "vm": 15, "decode": 3}


def main() -> int:
    """Print each ratio, with and without the check on entry. Return 1 if a target is missed."""
    contests = []
    for function, static, (arguments, *_) in (*plain.CASES, *objects.CASES):
        jobs = {
            "subject": partial(function, *static.values(), *arguments),
            "residual": partial(specialize(function, static).function, *arguments),
            "unchecked": partial(specialize(function, static, checked=False).function, *arguments),
        }
        makers = {name: partial(lambda job: job, job) for name, job in jobs.items()}
        contests.append(Contest(function.__name__, makers))
    missed = False
    for name, times in by_turns(contests, turns=5, seconds=0.05).items():
        ratio, target = times["subject"] / times["residual"], TARGETS.get(name)
        text = f"{name:10} {ratio:6.1f} times as fast" + (f" (target {target})" if target else "")
        print(f"{text:45} {times['subject'] / times['unchecked']:6.1f} with checked=False")
        missed |= ratio < (target or 0)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
