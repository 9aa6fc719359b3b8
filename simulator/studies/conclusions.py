"""What a study's rows show: the paper's findings that hold, and a sentence for each experiment.

The findings are the seven of Sun (2022), section 6.3.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .points import PointRow

#: Costs and kg that differ by less are the same.
NEGLIGIBLE = 0.5
RowsByExperiment = Mapping[str, Sequence[PointRow]]
ClaimStatus = Literal["holds", "holds in part", "does not hold", "cannot be tested"]


@dataclass(frozen=True)
class Finding:
    """One of the paper's claims, and whether it holds on a case.

    `evidence` goes through the parts of the claim, and says of each whether it is so.
    """

    number: int
    claim: str
    verdict: ClaimStatus
    evidence: str


class Claim(NamedTuple):
    """One thing that a finding says, whether that is so, and the figures that show it."""

    statement: str
    holds: bool
    figures: str


def findings(rows: RowsByExperiment, currency: str) -> tuple[Finding, ...]:
    """The verdict on each claim, from the rows of each experiment."""
    verdicts = []
    for number, (claim, test) in enumerate(_CLAIMS, 1):
        parts = list(test(rows, currency))
        said = (
            f"{statement} ({'yes' if holds else 'no'}: {figures})"
            for statement, holds, figures in parts
        )
        evidence = "; ".join(said) or "too few full plans"
        verdicts.append(Finding(number, claim, _verdict([part.holds for part in parts]), evidence))
    return tuple(verdicts)


def _verdict(truths: Sequence[bool]) -> ClaimStatus:
    if not truths:
        return "cannot be tested"
    if all(truths):
        return "holds"
    return "holds in part" if any(truths) else "does not hold"


def comparable_rows(rows: Sequence[PointRow], base: PointRow | None = None) -> list[PointRow]:
    """The rows fit to compare: those that leave out no more must-go TEU than `base`."""
    solved = [row for row in rows if row["status"] != "failed"]
    allowed = (
        base.get("dropped_teu", 0) if base else min((r["dropped_teu"] for r in solved), default=0)
    )
    return [row for row in solved if row["dropped_teu"] <= allowed]


def span(values: Sequence[float], unit: str) -> str:
    """Return the range of the values in words, or one figure if both ends round alike."""
    least, most = f"{min(values):,.0f}", f"{max(values):,.0f}"
    figures = least if least == most else f"{least} to {most}"
    return f"{figures} {unit}".strip()


def change(amount: float, unit: str) -> str:
    """Return a difference in words: so much more, so much less, or the same."""
    if abs(amount) < NEGLIGIBLE:
        return "the same"
    return f"{span([abs(amount)], unit)} {'more' if amount > 0 else 'less'}"


# Each function below gives the sentence of the experiment whose name it has.


def treatments(rows: Sequence[PointRow], currency: str) -> str:
    *fixed, robust = rows
    usable = comparable_rows(fixed, robust)
    if robust["status"] == "failed" or not usable:
        return "RPP and BPCCP do not both give a full plan, so they cannot be compared."
    text = (
        f"RPP chooses confidence {robust['alpha']:.2f} at an expected cost of "
        f"{span([robust['expected_cost']], currency)}, against "
        f"{span([row['expected_cost'] for row in usable], currency)} for BPCCP"
    )
    for row in usable:
        if row["least_level"]:
            difference = change(row["expected_cost"] - robust["expected_cost"], currency)
            text += f"; at RPP's least confidence level BPCCP costs {difference}"
    return text + "."


def caps(rows: Sequence[PointRow], currency: str) -> str:
    *capped, tax = rows
    usable = comparable_rows(capped, tax)
    if tax["status"] == "failed" or not usable:
        return "The caps and the tax do not both give a full plan, so they cannot be compared."
    savings = [tax["objective"] - row["objective"] for row in usable]
    extra = max((row["emissions_kg"] - tax["emissions_kg"] for row in usable), key=abs)
    emitted = (
        "the same CO2 at every cap"
        if abs(extra) < NEGLIGIBLE
        else f"up to {change(extra, 'kg')} CO2"
    )
    return f"Cap-and-trade costs {span(savings, currency)} less than the tax, with {emitted}."


def windows(rows: Sequence[PointRow], currency: str) -> str:
    return f"With one window of each kind, {_against_base(rows[0], rows[1:], 'draws', currency)}."


def trucks(rows: Sequence[PointRow], currency: str) -> str:
    base, *fixed, unplanned = rows
    speeds = f"At a fixed speed, {_against_base(base, fixed, 'speeds', currency)}"
    start = speeds if fixed else "The case has no speeds to choose from"
    return f"{start}; without departure planning, {_against_base(base, [unplanned], '', currency)}."


def sensitivity(rows: Sequence[PointRow], currency: str) -> str:
    usable = {(row["gamma"], row["alpha_min"]): row for row in comparable_rows(rows)}
    if not {(0.4, 0.5), (1.0, 0.5)} <= usable.keys():
        return "The grid has too few full plans to compare."
    base, top = usable[0.4, 0.5], max(least for gamma, least in usable if gamma == 0.4)
    sure, wary = usable[0.4, top], usable[1.0, 0.5]
    return (
        f"Raising the least confidence level from 0.5 to {top:g} costs "
        f"{change(sure['objective'] - base['objective'], currency)} and emits "
        f"{change(sure['emissions_kg'] - base['emissions_kg'], 'kg')}; raising gamma from 0.4 "
        f"to 1 costs {change(wary['objective'] - base['objective'], currency)}."
    )


def carbon_frontier(rows: Sequence[PointRow], currency: str) -> str:
    usable = comparable_rows(rows)
    saved = usable[0]["emissions_kg"] - usable[-1]["emissions_kg"] if usable else 0
    if saved < NEGLIGIBLE:
        return "No plan was found that emits less than the cheapest one."
    extra = usable[-1]["objective"] - usable[0]["objective"]
    per_kg = f"{extra / saved:,.2f} {currency}".strip()
    return (
        f"CO2 can fall by {saved:,.0f} kg ({saved / usable[0]['emissions_kg']:.1%}) for "
        f"{change(extra, currency)}, or {per_kg} per kg."
    )


def reliability_frontier(rows: Sequence[PointRow], currency: str) -> str:
    usable = comparable_rows(rows)
    if not usable:
        return "No target gives a plan."
    loose, sure = usable[0], usable[-1]
    agreeing = sum(
        r["feasible_low"] - 1e-9 <= r["chance"] <= r["feasible_high"] + 1e-9 for r in usable
    )
    return (
        f"Raising the chance of holding from {loose['chance']:.1%} to {sure['chance']:.1%} costs "
        f"{change(sure['expected_cost'] - loose['expected_cost'], currency)} as planned and "
        f"{change(sure['cost_mean'] - loose['cost_mean'], currency)} with rebooking counted; the "
        f"simulated 95% interval holds the computed chance for {agreeing} of {len(usable)} targets."
    )


def stochastic(rows: Sequence[PointRow], currency: str) -> str:
    *papers, ours = rows
    usable = comparable_rows(papers, ours)
    if ours["status"] == "failed" or not usable:
        return "The treatments do not all give a full plan, so they cannot be compared."

    def against_best(key: str) -> str:
        best = min(usable, key=lambda row: row[key])
        extra = ours[key] - best[key]
        difference = change(extra, currency)
        than = "as" if abs(extra) < NEGLIGIBLE else "than"
        return f"{span([ours[key]], currency)}, which is {difference} {than} {best['setting']}"

    rate = f"{ours['shortfall_cost']:,g} {currency}".strip()
    return (
        f"If each TEU that does not fit costs {rate}, the "
        f"stochastic plan costs {against_best('cost_without_rebooking')}, the best of the paper's "
        f"treatments. If such freight is rebooked instead, it costs {against_best('cost_mean')}. "
        f"It leaves {ours['left_behind_teu']:,.2f} TEU behind on average, and holds in "
        f"{ours['feasible_share']:.1%} of weeks."
    )


def delay_frontier(rows: Sequence[PointRow], currency: str) -> str:
    usable = comparable_rows(rows)
    if not usable:
        return "No cover gives a plan."
    loose, sure = usable[0], usable[-1]
    best = min(usable, key=lambda row: round(row["cost_mean"]))
    text = ""
    if len(usable) > 1:
        extra = change(sure["expected_cost"] - loose["expected_cost"], currency)
        text = (
            f"Covering {sure['cover']:.0%} of delays instead of {loose['cover']:.0%} costs "
            f"{extra} as planned, and the plan then holds in {sure['feasible_share']:.1%} of "
            f"weeks instead of {loose['feasible_share']:.1%}. "
        )
    text += (
        f"With rebooking and lateness counted, a cover of {best['cover']:.0%} is the cheapest, "
        f"at {span([best['cost_mean']], currency)}."
    )
    if lost := [f"{row['cover']:.0%}" for row in rows if row not in usable]:
        text += f" At {', '.join(lost)} some orders cannot go."
    return text


def _against_base(base: PointRow, others: Sequence[PointRow], what: str, currency: str) -> str:
    usable = comparable_rows(others, base) if base["status"] != "failed" else []
    parts = []
    if usable:
        extra = [row["objective"] - base["objective"] for row in usable]
        amount = f"{span(extra, currency)} more" if max(extra) >= NEGLIGIBLE else "the same"
        parts.append(f"the plan costs {amount}")
    if lost := len(others) - len(usable):
        which = f" for {lost} of {len(others)} {what}" if what else ""
        parts.append(f"some orders cannot go{which}")
    return ", and ".join(parts)


# The tests of the paper's findings, which `_CLAIMS` lists in the paper's order.


def _less(one: float, other: float) -> bool:
    return one < other - NEGLIGIBLE


def _below(
    statement: str, lower: Sequence[PointRow], higher: Sequence[PointRow], key: str, unit: str
) -> Claim:
    """Whether that figure is less in each of `lower` than in each of `higher`."""
    ours, theirs = [row[key] for row in lower], [row[key] for row in higher]
    figures = f"{span(ours, '')} against {span(theirs, unit)}"
    return Claim(statement, _less(max(ours), min(theirs)), figures)


def _robust_is_cheaper(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    *fixed, robust = rows["treatments"]
    usable = comparable_rows(fixed, robust) if robust["status"] != "failed" else []
    for statement, least in (
        ("RPP's total is below BPCCP's at the higher levels", False),
        ("it is below BPCCP's at RPP's own least level", True),
    ):
        if group := [row for row in usable if row["least_level"] == least]:
            yield _below(statement, [robust], group, "objective", currency)


def _capped_and_taxed(rows: RowsByExperiment) -> tuple[list[PointRow], PointRow]:
    *capped, tax = rows["caps"]
    return (comparable_rows(capped, tax) if tax["status"] != "failed" else []), tax


def _trading_is_cheaper(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    capped, tax = _capped_and_taxed(rows)
    keys = (("total cost", "objective"), ("optimality robustness cost", "optimality_robustness"))
    if not capped:
        return
    for name, key in keys:
        yield _below(f"{name} is below the tax's at every cap", capped, [tax], key, currency)


def _trading_is_not_always_cleaner(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    capped, tax = _capped_and_taxed(rows)
    if capped:
        cleaner = _below("some cap emits no less than the tax", capped, [tax], "emissions_kg", "kg")
        yield cleaner._replace(holds=not cleaner.holds)
    if level := [
        row for row in capped if abs(row["emissions_kg"] - tax["emissions_kg"]) < NEGLIGIBLE
    ]:
        yield _below("at equal CO2 trading costs less", level, [tax], "objective", currency)


def _cap_matters(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    if emitted := [row["emissions_kg"] for row in _capped_and_taxed(rows)[0]]:
        figures = f"{span(emitted, 'kg')} over {len(emitted)} caps"
        yield Claim("the cap changes the CO2", _less(min(emitted), max(emitted)), figures)


def _freedom_pays(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    for name, (base, *others) in (
        ("several windows", rows["windows"]),
        ("speed choice", rows["trucks"][:-1]),
    ):
        if base["status"] == "failed" or not others:
            continue
        statement = f"{name}: lower cost, or more orders served"
        usable = comparable_rows(others, base)
        if not usable:
            yield Claim(statement, True, f"all {len(others)} other plans leave more out")
            continue
        yield _below(statement, [base], usable, "objective", currency)
        yield _below(f"{name}: less CO2", [base], usable, "emissions_kg", "kg")
        yield _below(
            f"{name}: lower robustness cost", [base], usable, "optimality_robustness", currency
        )


def _planning_is_needed(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    base, unplanned = rows["trucks"][0], rows["trucks"][-1]
    statement = "without departure planning some orders cannot go"
    if base["status"] == "failed":
        return
    if unplanned["status"] == "failed":
        yield Claim(statement, True, "no plan was found")
    else:
        left, before = unplanned["unserved_teu"], base["unserved_teu"]
        yield Claim(statement, left > before, f"{left:,} TEU left out against {before:,}")


def _confidence_has_a_price(rows: RowsByExperiment, currency: str) -> Iterator[Claim]:
    least_gamma = min(row["gamma"] for row in rows["sensitivity"])
    levels = [row for row in comparable_rows(rows["sensitivity"]) if row["gamma"] == least_gamma]
    if len(levels) < 2:
        return
    low, high = levels[0], levels[-1]
    yield Claim(
        f"at level {high['alpha_min']:g} the plan holds more often than at {low['alpha_min']:g}",
        high["chance"] > low["chance"] + 1e-9,
        f"{high['chance']:.1%} against {low['chance']:.1%}",
    )
    yield _below("it emits less", [high], [low], "emissions_kg", "kg")
    costs = f"{span([high['objective']], '')} against {span([low['objective']], currency)}"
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
