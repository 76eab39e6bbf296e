"""The papers' claims, each as a ratio that our figures either bear out or do not."""

import math
from collections.abc import Iterable, Mapping
from statistics import geometric_mean
from typing import Any, NamedTuple

from lrmix.reports.formats import show
from lrmix.reports.model import ReportTable, Row
from lrmix.reproduction import paper
from lrmix.reproduction.experiments import LIST_KEEPER, Figures, Subject, resolved
from lrmix.reproduction.native import native
from lrmix.reproduction.systems import SYSTEMS
from specializer.passes.postprocessor import PASSES

ABOUT_TWO = 1.5  # the least that we take for "a factor of 2"
NEAR = 2.0  # the paper's LR-Imp takes up to 2.0 times as long as Bison


class Claim(NamedTuple):
    text: str
    measure: str  # "size" or "time"
    above: Subject
    below: tuple[Subject, ...]  # the ratio is that of `above` to the least of these
    least: float = 0.0
    most: float = math.inf
    why_not: str = ""
    stated: float | None = None  # the paper's ratio, if it is in no table


_TAIL_CALLS = (
    "Scheme compiles a call of a continuation to a jump. CPython has no tail calls, so each one "
    "goes through a trampoline, and making a closure is a call too."
)
CLAIMS = (
    Claim(
        *("SLR is smaller than LR", "size", "SLR", ("LR",)),
        most=1,
        why_not="The postprocessor merges equal functions, which undoes much of the splitting.",
    ),
    Claim(
        *("Direct style is smaller than CPS", "size", "LR", ("CPS-LR",)),
        most=1,
        why_not="Our postprocessor also drops unused parameters and merges equal functions. Most "
        "continuations are unused or alike, so CPS gains more from that than direct style does.",
    ),
    Claim(
        *("Direct style is smaller than Mossin's", "size", "LR", ("Mossin",)),
        most=1,
        why_not="Our stack parser has all the improvements of direct style, and may well be "
        "smaller than Mossin's own was.",
    ),
    Claim("CPS is faster than direct style", "time", "CPS-LR", ("LR",), 0, 1, _TAIL_CALLS),
    Claim(
        *("The imperative version is fastest", "time", "LR-Imp", ("Mossin", "LR", "CPS-LR")),
        most=1,
        why_not="A small tuple costs CPython about as much as storing into shared variables, "
        "which are attributes of an object here and not machine words.",
    ),
    Claim(
        *("The imperative version is near Bison", "time", "LR-Imp", ("Bison",)),
        most=NEAR,
        why_not="The paper's parsers were compiled through C; this one is interpreted.",
    ),
    Claim(
        *("Removing the continuation list gains a factor of 2", "time", LIST_KEEPER, ("CPS-LR",)),
        least=ABOUT_TWO,
        why_not="CPython joins and slices a tuple in C, which is cheap. The gain comes from the "
        "closures that need not be made, and so depends on the grammar.",
        stated=2.0,
    ),
    Claim(
        *("Typed parsers are twice as fast as table-driven ones", "time", "tables", ("typed",)),
        least=ABOUT_TWO,
        why_not="GHC compiles partial applications and tail calls to a few instructions. In "
        "CPython each is a function call, and the table-driven loop makes none.",
        stated=2.0,
    ),
    Claim(
        *("Compiled: CPS is faster than direct style", "time", native("CPS-LR"), (native("LR"),)),
        most=1,
        why_not="Closures stay Python objects, and tail calls still need the trampoline.",
    ),
    Claim(
        *("Compiled: the imperative version is fastest", "time", native("LR-Imp")),
        (native("Mossin"), native("LR"), native("CPS-LR")),
        most=1,
        why_not="Its variables are C integers, but a token stays a Python tuple in every style.",
    ),
    Claim(
        *("Compiled: the imperative version is near Bison", "time", native("LR-Imp"), ("Bison",)),
        most=NEAR,
        why_not="It makes a Python tuple of each token. Only `fast` is all C integers.",
    ),
)


def verdict(claim: Claim, ratios: list[float]) -> str:
    if not ratios:
        return "not measured"
    borne_out = [claim.least <= ratio < claim.most for ratio in ratios]
    return "holds" if all(borne_out) else "holds in part" if any(borne_out) else "fails"


def _ratios(claim: Claim, cases: Iterable[Mapping[Any, float | None]]) -> list[float]:
    ratios = []
    for case in cases:
        above, *below = (case.get(subject) or 0 for subject in (claim.above, *claim.below))
        if above and all(below):
            ratios.append(above / min(below))
    return ratios


def _ours(claim: Claim, figures: Figures) -> list[float]:
    if claim.measure == "size":
        sizes = [{n: figures.sizes[s, g] for n, s in SYSTEMS.items()} for g in paper.GRAMMARS]
        return _ratios(claim, sizes)
    subjects = (claim.above, *claim.below)
    times = [{s: figures.seconds(s, given) for s in subjects} for given in paper.TIMES]
    return _ratios(claim, times)


def _theirs(claim: Claim) -> float | None:
    rows = paper.PARSER_SIZES if claim.measure == "size" else paper.TIMES
    above, *below = (str(name).removesuffix(native("")) for name in (claim.above, *claim.below))
    ratios = _ratios(claim._replace(above=above, below=tuple(below)), rows.values())
    return geometric_mean(ratios) if ratios else claim.stated


def _name(subject: Subject) -> str:
    return "CPS-LR with list" if subject == LIST_KEEPER else str(subject)


def _evidence(claim: Claim, figures: Figures) -> str:
    if claim.measure == "size":
        names = [str(name) for name in (claim.above, *claim.below)]
        bare = {
            n: figures.sizes.get((SYSTEMS[n]._replace(without=(*PASSES,)), "G3")) for n in names
        }
        sizes = ", ".join(f"{name} {size}" for name, size in bare.items())
        return f" Sizes for G3 without any pass: {sizes}." if all(bare.values()) else ""
    counts = [
        f"{_name(subject)} {show(calls)}"
        for subject in (claim.above, *claim.below)
        if (calls := figures.calls.get(resolved(subject)))
    ]
    is_relevant = counts and "Bison" not in claim.below
    return f" Python calls for each token of G3: {', '.join(counts)}." if is_relevant else ""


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
        ratios = _ours(claim, figures)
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
            notes.append(
                f"{claim.text}: {row['verdict']}. {claim.why_not}{_evidence(claim, figures)}"
            )
    return ReportTable("verdicts", "The claims", [*rows[0]], rows, notes)
