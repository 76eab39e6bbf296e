"""The papers' claims, each as a ratio that our figures either bear out or do not."""

import math
from collections.abc import Iterator, Mapping
from statistics import geometric_mean
from typing import Any, NamedTuple

from lrmix.reports.formats import show
from lrmix.reports.model import ReportTable, Row
from lrmix.reproduction import paper
from lrmix.reproduction.experiments import ABLATION_INPUT, LIST_KEEPER, Figures, Subject, resolved
from lrmix.reproduction.native import native
from lrmix.reproduction.systems import SYSTEMS

ABOUT_TWO = 1.5  # the least that we take for "a factor of 2"
NEAR = 2.0  # the paper's LR-Imp takes up to 2.0 times as long as Bison
_OTHERS = ("Mossin", "LR", "CPS-LR")


class Claim(NamedTuple):
    text: str
    measure: str  # "size" or "time"
    above: Subject
    below: tuple[Subject, ...]  # the ratio is that of `above` to the least of these
    least: float = 0.0
    most: float = math.inf
    stated: float | None = None  # the paper's ratio, if it is in no table


CLAIMS = (
    Claim("SLR is smaller than LR", "size", "SLR", ("LR",), most=1),
    Claim("Direct style is smaller than CPS", "size", "LR", ("CPS-LR",), most=1),
    Claim("Direct style is smaller than Mossin's", "size", "LR", ("Mossin",), most=1),
    Claim("CPS is faster than direct style", "time", "CPS-LR", ("LR",), most=1),
    Claim("The imperative version is fastest", "time", "LR-Imp", _OTHERS, most=1),
    Claim("The imperative version is near Bison", "time", "LR-Imp", ("Bison",), most=NEAR),
    Claim(
        *("Removing the continuation list gains a factor of 2", "time", LIST_KEEPER, ("CPS-LR",)),
        least=ABOUT_TWO,
        stated=2.0,
    ),
    Claim(
        *("Typed parsers are twice as fast as table-driven ones", "time", "tables", ("typed",)),
        least=ABOUT_TWO,
        stated=2.0,
    ),
    Claim(
        *("Compiled: CPS is faster than direct style", "time", native("CPS-LR"), (native("LR"),)),
        most=1,
    ),
    Claim(
        *("Compiled: the imperative version is fastest", "time", native("LR-Imp")),
        tuple(map(native, _OTHERS)),
        most=1,
    ),
    Claim(
        *("Compiled: the imperative version is near Bison", "time", native("LR-Imp"), ("Bison",)),
        most=NEAR,
    ),
)


def verdict(claim: Claim, ratios: list[float]) -> str:
    if not ratios:
        return "not measured"
    borne_out = [claim.least <= ratio < claim.most for ratio in ratios]
    return "holds" if all(borne_out) else "holds in part" if any(borne_out) else "fails"


def _ratios(claim: Claim, cases: Mapping[str, Mapping[Any, float | None]]) -> dict[str, float]:
    ratios = {}
    for label, case in cases.items():
        above, *below = (case.get(subject) or 0 for subject in (claim.above, *claim.below))
        if above and all(below):
            ratios[label] = above / min(below)
    return ratios


def _sizes(figures: Figures, passes: str) -> dict[str, dict[str, int | None]]:
    return {
        grammar: {
            n: figures.sizes.get((s.with_passes(passes), grammar)) for n, s in SYSTEMS.items()
        }
        for grammar in paper.GRAMMARS
    }


def _label(given: tuple[str, int]) -> str:
    return f"{given[0]} with {given[1]} tokens"


def _ours(claim: Claim, figures: Figures) -> dict[str, float]:
    if claim.measure == "size":
        return _ratios(claim, _sizes(figures, "paper"))
    subjects = (claim.above, *claim.below)
    times = {_label(g): {s: figures.seconds(s, g) for s in subjects} for g in paper.TIMES}
    return _ratios(claim, times)


def _theirs(claim: Claim) -> float | None:
    times = {_label(given): row for given, row in paper.TIMES.items()}
    above, *below = (str(name).removesuffix(native("")) for name in (claim.above, *claim.below))
    named = claim._replace(above=above, below=tuple(below))
    ratios = _ratios(named, paper.PARSER_SIZES if claim.measure == "size" else times)
    return geometric_mean(ratios.values()) if ratios else claim.stated


def _name(subject: Subject) -> str:
    return "CPS-LR with list" if subject == LIST_KEEPER else str(subject)


def _listed(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {show(figure)}" for name, figure in figures.items())


def _reasons(claim: Claim, figures: Figures, ratios: Mapping[str, float]) -> Iterator[str]:
    """What has been measured that bears on a claim which does not hold throughout."""
    against = [label for label, ratio in ratios.items() if verdict(claim, [ratio]) == "fails"]
    if len(against) < len(ratios):
        yield f"It fails for {', '.join(f'{g} ({show(ratios[g])})' for g in against)}."
    subjects = (claim.above, *claim.below)
    if claim.measure == "size":
        for passes, words in (("paper", "the paper's passes"), ("all", "all passes")):
            if found := _ratios(claim, _sizes(figures, passes)):
                yield f"The ratios with {words}: {_listed(found)}."
    elif "Bison" in claim.below:
        in_c = claim._replace(above=native(str(claim.above)))
        if compiled := _ours(in_c, figures):
            ratio = show(geometric_mean(compiled.values()))
            yield f"It is interpreted. Compiled through C, like the paper's, it has {ratio}."
    else:
        times = {_name(s): figures.seconds(s, ABLATION_INPUT) for s in subjects}
        work = {_name(s): w for s in subjects if (w := figures.work.get(resolved(s)))}
        each = {name: time / ABLATION_INPUT[1] * 1e9 for name, time in times.items() if time}
        yield f"For each token of {_label(ABLATION_INPUT)}, in nanoseconds: {_listed(each)}."
        if work:
            yield f"Instructions: {_listed({name: w.instructions for name, w in work.items()})}."
            yield f"Calls: {_listed({name: w.calls for name, w in work.items()})}."


def verdicts(figures: Figures) -> ReportTable:
    rows: list[Row] = []
    notes = [
        "`ours` and `paper` are geometric means over the three grammars or the ten sentences. A "
        "claim holds if every one of our ratios is as `needed`, and in part if some are."
    ]
    compiled = [*map(native, figures.effort.native)] if figures.effort else []
    for claim in CLAIMS:
        if str(claim.above).endswith(native("")) and claim.above not in compiled:
            continue  # only a full run asks again what the compiled parsers do
        cases = _ours(claim, figures)
        ratios = [*cases.values()]
        below = _name(claim.below[0]) if len(claim.below) == 1 else "best other"
        row = {
            "claim": claim.text,
            "verdict": verdict(claim, ratios),
            "ratio": f"{claim.measure}: {_name(claim.above)} / {below}",
            "needed": f"{claim.least:g} or more" if claim.least else f"under {claim.most:g}",
            "paper": _theirs(claim),
            "ours": geometric_mean(ratios) if ratios else None,
            "lowest": min(ratios, default=None),
            "highest": max(ratios, default=None),
        }
        rows.append(row)
        if ratios and row["verdict"] != "holds":
            reasons = " ".join(_reasons(claim, figures, cases))
            notes.append(f"{claim.text}: {row['verdict']}. {reasons}")
    return ReportTable("verdicts", "The claims", [*rows[0]], rows, notes)
