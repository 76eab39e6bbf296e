"""The papers' claims, each as a ratio that our figures either bear out or do not."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from statistics import geometric_mean
from typing import NamedTuple

from lrmix.reports.formats import show
from lrmix.reports.model import ReportTable, Row
from lrmix.reproduction import paper
from lrmix.reproduction.experiments import (
    ABLATION_INPUT,
    GENERATION,
    WITH_LIST,
    WITHOUT_LIST,
    Entrant,
    Figures,
    entrant,
)
from lrmix.reproduction.native import Compiled
from lrmix.reproduction.systems import SETTINGS, SYSTEMS

ABOUT_TWO = 1.5  # the least that we take for "a factor of 2"
NEAR = 2.0  # the paper's LR-Imp takes up to 2.0 times as long as Bison
PASSES_IN_WORDS = {"paper": "the paper's passes", "all": "all passes"}
_OTHERS = ("Mossin", "LR", "CPS-LR")


class Claim(NamedTuple):
    text: str
    measure: str  # "size", "time" or "time to generate"
    above: str
    below: tuple[str, ...]  # the ratio is that of `above` to the least of these
    least: float = 0.0
    most: float = math.inf
    stated: float | None = None  # the paper's ratio, if it is in no table
    is_compiled: bool = False  # our parsers go through C


_OF_TABLE_3 = (
    Claim("CPS is faster than direct style", "time", "CPS-LR", ("LR",), most=1),
    Claim("The imperative version is fastest", "time", "LR-Imp", _OTHERS, most=1),
    Claim("The imperative version is near Bison", "time", "LR-Imp", ("Bison",), most=NEAR),
)
CLAIMS = (
    Claim("SLR is smaller than LR", "size", "SLR", ("LR",), most=1),
    Claim("Direct style is smaller than CPS", "size", "LR", ("CPS-LR",), most=1),
    Claim("Direct style is smaller than Mossin's", "size", "LR", ("Mossin",), most=1),
    *_OF_TABLE_3,
    Claim(
        *("Removing the continuation list gains a factor of 2", "time", WITH_LIST, (WITHOUT_LIST,)),
        least=ABOUT_TWO,
        stated=2.0,
    ),
    Claim(
        *("Typed parsers are twice as fast as table-driven ones", "time", "tables", ("typed",)),
        least=ABOUT_TWO,
        stated=2.0,
    ),
    Claim("SLR takes less time to generate", "time to generate", "SLR", ("LR",), most=1),
    *(
        claim._replace(text=f"Compiled: {claim.text.replace('The', 'the')}", is_compiled=True)
        for claim in _OF_TABLE_3
    ),
)


def verdict(claim: Claim, ratios: list[float]) -> str:
    if not ratios:
        return "not measured"
    borne_out = [claim.least <= ratio < claim.most for ratio in ratios]
    return "holds" if all(borne_out) else "holds in part" if any(borne_out) else "fails"


def _ratios(claim: Claim, cases: Mapping[str, Mapping[str, float | None]]) -> dict[str, float]:
    ratios = {}
    for label, case in cases.items():
        above, *below = (case.get(name) or 0 for name in (claim.above, *claim.below))
        if above and all(below):
            ratios[label] = above / min(below)
    return ratios


def _label(given: tuple[str, int]) -> str:
    return f"{given[0]} with {given[1]} tokens"


def _entrants(claim: Claim, passes: str) -> dict[str, Entrant]:
    return {
        name: Compiled(name, passes)
        if claim.is_compiled and name in SYSTEMS
        else entrant(name, passes)
        for name in (claim.above, *claim.below)
    }


def _ours(claim: Claim, passes: str, figures: Figures) -> dict[str, float]:
    """Return our ratio for each grammar or sentence."""
    cases: dict[str, dict[str, float | None]]
    if claim.measure == "size":
        systems = {name: system.with_passes(passes) for name, system in SYSTEMS.items()}
        cases = {
            g: {n: figures.sizes.get((s, g)) for n, s in systems.items()} for g in paper.GRAMMARS
        }
    elif claim.measure == "time":
        entrants = _entrants(claim, passes).items()
        cases = {_label(g): {n: figures.seconds(e, g) for n, e in entrants} for g in paper.TIMES}
    else:
        cases = {
            g: {n: figures.generation.get((n, passes, g)) for n in GENERATION}
            for g in paper.GRAMMARS
        }
    return _ratios(claim, cases)


def _theirs(claim: Claim) -> float | None:
    times = {_label(given): row for given, row in paper.TIMES.items()}
    others = paper.PARSER_SIZES if claim.measure == "size" else paper.GENERATION_TIMES
    ratios = _ratios(claim, times if claim.measure == "time" else others)
    return geometric_mean(ratios.values()) if ratios else claim.stated


def _listed(figures: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {show(figure)}" for name, figure in figures.items())


def _reasons(claim: Claim, passes: str, figures: Figures) -> Iterator[str]:
    """Yield what has been measured that bears on a claim which does not hold throughout."""
    ratios = _ours(claim, passes, figures)
    against = [label for label, ratio in ratios.items() if verdict(claim, [ratio]) == "fails"]
    if len(against) < len(ratios) or claim.measure != "time":
        yield f"It fails for {', '.join(f'{g} ({show(ratios[g])})' for g in against)}."
    if "Bison" in claim.below and not claim.is_compiled:
        yield "It is interpreted, and the paper's was compiled."
    elif claim.measure == "time":
        entrants = _entrants(claim, passes)
        times = {name: figures.seconds(each, ABLATION_INPUT) for name, each in entrants.items()}
        work = {name: found for name, each in entrants.items() if (found := figures.work_of(each))}
        each = {name: time / ABLATION_INPUT[1] * 1e9 for name, time in times.items() if time}
        yield f"For each token of {_label(ABLATION_INPUT)}, in nanoseconds: {_listed(each)}."
        if work:
            yield f"Instructions: {_listed({name: w.instructions for name, w in work.items()})}."
            yield f"Calls: {_listed({name: w.calls for name, w in work.items()})}."


def verdicts(figures: Figures) -> ReportTable:
    """Return a row for each claim under each setting of the passes, and notes on what fails."""
    rows: list[Row] = []
    notes = [
        "Each claim is judged with the passes that the paper has, and with all of lrmix's. `ours` "
        "and `paper` are geometric means over the three grammars or the ten sentences. A claim "
        "holds if every one of our ratios is as `needed`, and in part if some are."
    ]
    for claim, passes in product(CLAIMS, SETTINGS):
        if claim.is_compiled and not (figures.effort and claim.above in figures.effort.native):
            continue  # only a full run asks again what the compiled parsers do
        ratios = [*_ours(claim, passes, figures).values()]
        below = claim.below[0] if len(claim.below) == 1 else "best other"
        row = {
            "claim": claim.text,
            "passes": passes,
            "verdict": verdict(claim, ratios),
            "ratio": f"{claim.measure}: {claim.above} / {below}",
            "needed": f"{claim.least:g} or more" if claim.least else f"under {claim.most:g}",
            "paper": _theirs(claim),
            "ours": geometric_mean(ratios) if ratios else None,
            "lowest": min(ratios, default=None),
            "highest": max(ratios, default=None),
        }
        rows.append(row)
        if ratios and row["verdict"] != "holds":
            reasons = " ".join(_reasons(claim, passes, figures))
            notes.append(
                f"{claim.text}, with {PASSES_IN_WORDS[passes]}: {row['verdict']}. {reasons}"
            )
    return ReportTable("verdicts", "The claims", [*rows[0]], rows, notes)
