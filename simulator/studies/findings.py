"""Which of the seven findings of Sun (2022), section 6.3, hold on a case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from .points import Row
from .sentences import SAME, complete

Rows = Mapping[str, Sequence[Row]]
# Each part of a finding: what it says, and whether that is so.
Parts = list[tuple[str, bool]]


@dataclass(frozen=True)
class Finding:
    """`evidence` goes through the parts of the claim, and says of each whether it is so."""

    number: int
    claim: str
    verdict: Literal["holds", "holds in part", "does not hold", "cannot be tested"]
    evidence: str


def _less(one: float, other: float) -> bool:
    return one < other - SAME


def _robust_is_cheaper(rows: Rows) -> Parts:
    *fixed, robust = rows["treatments"]
    usable = complete(fixed, robust) if robust["status"] != "failed" else []
    groups = (
        (
            "RPP's total is below BPCCP's at the higher levels",
            [r for r in usable if not r["least_level"]],
        ),
        ("and at RPP's own least level", [r for r in usable if r["least_level"]]),
    )
    return [
        (text, all(_less(robust["objective"], row["objective"]) for row in group))
        for text, group in groups
        if group
    ]


def _capped_and_taxed(rows: Rows) -> tuple[list[Row], Row]:
    *capped, tax = rows["caps"]
    return (complete(capped, tax) if tax["status"] != "failed" else []), tax


def _trading_is_cheaper(rows: Rows) -> Parts:
    capped, tax = _capped_and_taxed(rows)
    keys = (("total cost", "objective"), ("optimality robustness cost", "optimality_robustness"))
    return [
        (
            f"{text} is below the tax's at every cap",
            all(_less(row[key], tax[key]) for row in capped),
        )
        for text, key in keys
        if capped
    ]


def _trading_is_not_always_cleaner(rows: Rows) -> Parts:
    capped, tax = _capped_and_taxed(rows)
    level = [row for row in capped if abs(row["emissions_kg"] - tax["emissions_kg"]) < SAME]
    no_cleaner = any(not _less(row["emissions_kg"], tax["emissions_kg"]) for row in capped)
    parts = [("some cap emits no less than the tax", no_cleaner)] if capped else []
    cheaper = all(_less(row["objective"], tax["objective"]) for row in level)
    return parts + ([("at equal CO2 trading costs less", cheaper)] if level else [])


def _cap_matters(rows: Rows) -> Parts:
    emissions = [row["emissions_kg"] for row in _capped_and_taxed(rows)[0]]
    return [("the cap changes the CO2", _less(min(emissions), max(emissions)))] if emissions else []


def _freedom_pays(rows: Rows) -> Parts:
    parts = []
    for name, (base, *others) in (
        ("several windows", rows["windows"]),
        ("speed choice", rows["trucks"][:-1]),
    ):
        if base["status"] == "failed" or not others:
            continue
        usable = complete(others, base)
        cheaper = all(_less(base["objective"], row["objective"]) for row in usable)
        parts.append((f"{name}: lower cost, or more orders served", cheaper))
        for text, key in (
            ("less CO2", "emissions_kg"),
            ("lower robustness cost", "optimality_robustness"),
        ):
            if usable:
                parts.append((f"{name}: {text}", all(_less(base[key], row[key]) for row in usable)))
    return parts


def _planning_is_needed(rows: Rows) -> Parts:
    base, unplanned = rows["trucks"][0], rows["trucks"][-1]
    if base["status"] == "failed":
        return []
    lost = unplanned["status"] == "failed" or unplanned["unserved_teu"] > base["unserved_teu"]
    return [("without departure planning some orders cannot go", lost)]


def _confidence_has_a_price(rows: Rows) -> Parts:
    levels = [row for row in complete(rows["sensitivity"]) if row["gamma"] == 0.4]
    if len(levels) < 2:
        return []
    low, high = levels[0], levels[-1]
    return [
        ("the plan holds more often", high["chance"] > low["chance"] + 1e-9),
        ("it emits less", _less(high["emissions_kg"], low["emissions_kg"])),
        ("it costs more", _less(low["objective"], high["objective"])),
    ]


_CLAIMS: tuple[tuple[str, Callable[[Rows], Parts]], ...] = (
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


def findings(rows: Rows) -> tuple[Finding, ...]:
    found = []
    for number, (claim, test) in enumerate(_CLAIMS, 1):
        parts = test(rows)
        evidence = "; ".join(f"{text} ({'yes' if true else 'no'})" for text, true in parts)
        truths = [true for _, true in parts]
        if not parts:
            found.append(Finding(number, claim, "cannot be tested", "too few full plans"))
        elif all(truths):
            found.append(Finding(number, claim, "holds", evidence))
        else:
            found.append(
                Finding(
                    number, claim, "holds in part" if any(truths) else "does not hold", evidence
                )
            )
    return tuple(found)
