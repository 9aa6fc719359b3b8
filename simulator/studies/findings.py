"""Which of the seven findings of Sun (2022), section 6.3, hold on a case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .points import PointRow
from .sentences import SAME, complete, span

RowsByExperiment = Mapping[str, Sequence[PointRow]]
ClaimStatus = Literal["holds", "holds in part", "does not hold", "cannot be tested"]


@dataclass(frozen=True)
class Finding:
    """`evidence` goes through the parts of the claim, and says of each whether it is so."""

    number: int
    claim: str
    verdict: ClaimStatus
    evidence: str


class Claim(NamedTuple):
    """One thing that a finding says, whether that is so, and the figures that show it."""

    says: str
    is_so: bool
    figures: str


def _less(one: float, other: float) -> bool:
    return one < other - SAME


def _below(
    says: str, lower: Sequence[PointRow], higher: Sequence[PointRow], key: str, unit: str
) -> Claim:
    """Whether that figure is less in each of `lower` than in each of `higher`."""
    ours, theirs = [row[key] for row in lower], [row[key] for row in higher]
    figures = f"{span(ours, '')} against {span(theirs, unit)}"
    return Claim(says, _less(max(ours), min(theirs)), figures)


def _robust_is_cheaper(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    *fixed, robust = rows["treatments"]
    usable = complete(fixed, robust) if robust["status"] != "failed" else []
    for says, least in (
        ("RPP's total is below BPCCP's at the higher levels", False),
        ("it is below BPCCP's at RPP's own least level", True),
    ):
        if group := [row for row in usable if row["least_level"] == least]:
            yield _below(says, [robust], group, "objective", money)


def _capped_and_taxed(rows: RowsByExperiment) -> tuple[list[PointRow], PointRow]:
    *capped, tax = rows["caps"]
    return (complete(capped, tax) if tax["status"] != "failed" else []), tax


def _trading_is_cheaper(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    capped, tax = _capped_and_taxed(rows)
    keys = (("total cost", "objective"), ("optimality robustness cost", "optimality_robustness"))
    for name, key in keys if capped else ():
        yield _below(f"{name} is below the tax's at every cap", capped, [tax], key, money)


def _trading_is_not_always_cleaner(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    capped, tax = _capped_and_taxed(rows)
    if capped:
        cleaner = _below("some cap emits no less than the tax", capped, [tax], "emissions_kg", "kg")
        yield cleaner._replace(is_so=not cleaner.is_so)
    if level := [row for row in capped if abs(row["emissions_kg"] - tax["emissions_kg"]) < SAME]:
        yield _below("at equal CO2 trading costs less", level, [tax], "objective", money)


def _cap_matters(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    if emitted := [row["emissions_kg"] for row in _capped_and_taxed(rows)[0]]:
        figures = f"{span(emitted, 'kg')} over {len(emitted)} caps"
        yield Claim("the cap changes the CO2", _less(min(emitted), max(emitted)), figures)


def _freedom_pays(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    for name, (base, *others) in (
        ("several windows", rows["windows"]),
        ("speed choice", rows["trucks"][:-1]),
    ):
        if base["status"] == "failed" or not others:
            continue
        says = f"{name}: lower cost, or more orders served"
        if not (usable := complete(others, base)):
            yield Claim(says, True, f"all {len(others)} other plans leave more out")
            continue
        yield _below(says, [base], usable, "objective", money)
        yield _below(f"{name}: less CO2", [base], usable, "emissions_kg", "kg")
        yield _below(
            f"{name}: lower robustness cost", [base], usable, "optimality_robustness", money
        )


def _planning_is_needed(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    base, unplanned = rows["trucks"][0], rows["trucks"][-1]
    says = "without departure planning some orders cannot go"
    if base["status"] == "failed":
        return
    if unplanned["status"] == "failed":
        yield Claim(says, True, "no plan was found")
    else:
        left, before = unplanned["unserved_teu"], base["unserved_teu"]
        yield Claim(says, left > before, f"{left:,} TEU left out against {before:,}")


def _confidence_has_a_price(rows: RowsByExperiment, money: str) -> Iterator[Claim]:
    levels = [row for row in complete(rows["sensitivity"]) if row["gamma"] == 0.4]
    if len(levels) < 2:
        return
    low, high = levels[0], levels[-1]
    yield Claim(
        f"at level {high['alpha_min']:g} the plan holds more often than at {low['alpha_min']:g}",
        high["chance"] > low["chance"] + 1e-9,
        f"{high['chance']:.1%} against {low['chance']:.1%}",
    )
    yield _below("it emits less", [high], [low], "emissions_kg", "kg")
    costs = f"{span([high['objective']], '')} against {span([low['objective']], money)}"
    yield Claim("it costs more", _less(low["objective"], high["objective"]), costs)


_CLAIMS: tuple[tuple[str, Callable[[RowsByExperiment, str], Iterator[Claim]]], ...] = (
    ("RPP gives cheaper plans than BPCCP", _robust_is_cheaper),
    ("Cap-and-trade costs less than a tax, and is more robust to the price", _trading_is_cheaper),
    (
        "Cap-and-trade is not always cleaner than a tax, but cheaper at equal CO2",
        _trading_is_not_always_cleaner,
    ),
    ("What cap-and-trade achieves depends on the cap", _cap_matters),
    ("Several windows and speed choice lower cost, price risk and CO2", _freedom_pays),
    ("Under truck bans, only departure planning makes a full plan possible", _planning_is_needed),
    ("A higher confidence level is safer and cleaner, but dearer", _confidence_has_a_price),
)


def findings(rows: RowsByExperiment, money: str) -> tuple[Finding, ...]:
    """The verdict on each claim, from the rows of each experiment."""
    found = []
    for number, (claim, test) in enumerate(_CLAIMS, 1):
        parts = list(test(rows, money))
        said = (f"{says} ({'yes' if is_so else 'no'}: {figures})" for says, is_so, figures in parts)
        evidence = "; ".join(said) or "too few full plans"
        found.append(Finding(number, claim, _verdict([part.is_so for part in parts]), evidence))
    return tuple(found)


def _verdict(truths: Sequence[bool]) -> ClaimStatus:
    if not truths:
        return "cannot be tested"
    if all(truths):
        return "holds"
    return "holds in part" if any(truths) else "does not hold"
