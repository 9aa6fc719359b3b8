"""One sentence for each experiment, computed from its rows."""

from collections.abc import Sequence

from .points import PointRow

#: Costs and kg that differ by less are the same.
SAME = 0.5


def complete(rows: Sequence[PointRow], base: PointRow | None = None) -> list[PointRow]:
    """The rows fit to compare: those that leave out no more must-go TEU than `base`."""
    solved = [row for row in rows if row["status"] != "failed"]
    allowed = (
        base.get("dropped_teu", 0) if base else min((r["dropped_teu"] for r in solved), default=0)
    )
    return [row for row in solved if row["dropped_teu"] <= allowed]


def span(values: Sequence[float], unit: str) -> str:
    least, most = f"{min(values):,.0f}", f"{max(values):,.0f}"
    return f"{least if least == most else f'{least} to {most}'} {unit}".strip()


def change(amount: float, unit: str) -> str:
    if abs(amount) < SAME:
        return "the same"
    return f"{span([abs(amount)], unit)} {'more' if amount > 0 else 'less'}"


def treatments(rows: Sequence[PointRow], money: str) -> str:
    *fixed, robust = rows
    usable = complete(fixed, robust)
    if robust["status"] == "failed" or not usable:
        return "RPP and BPCCP do not both give a full plan, so they cannot be compared."
    text = (
        f"RPP chooses confidence {robust['alpha']:.2f} at an expected cost of "
        f"{span([robust['expected_cost']], money)}, against "
        f"{span([row['expected_cost'] for row in usable], money)} for BPCCP"
    )
    for row in usable:
        if row["least_level"]:
            difference = change(row["expected_cost"] - robust["expected_cost"], money)
            text += f"; at RPP's least confidence level BPCCP costs {difference}"
    return text + "."


def caps(rows: Sequence[PointRow], money: str) -> str:
    *capped, tax = rows
    usable = complete(capped, tax)
    if tax["status"] == "failed" or not usable:
        return "The caps and the tax do not both give a full plan, so they cannot be compared."
    savings = [tax["objective"] - row["objective"] for row in usable]
    extra = max((row["emissions_kg"] - tax["emissions_kg"] for row in usable), key=abs)
    emitted = (
        "the same CO2 at every cap" if abs(extra) < SAME else f"up to {change(extra, 'kg')} CO2"
    )
    return f"Cap-and-trade costs {span(savings, money)} less than the tax, with {emitted}."


def windows(rows: Sequence[PointRow], money: str) -> str:
    return f"With one window of each kind, {_against_base(rows[0], rows[1:], 'draws', money)}."


def trucks(rows: Sequence[PointRow], money: str) -> str:
    base, *fixed, unplanned = rows
    speeds = f"At a fixed speed, {_against_base(base, fixed, 'speeds', money)}"
    start = speeds if fixed else "The case has no speeds to choose from"
    return f"{start}; without departure planning, {_against_base(base, [unplanned], '', money)}."


def sensitivity(rows: Sequence[PointRow], money: str) -> str:
    usable = {(row["gamma"], row["alpha_min"]): row for row in complete(rows)}
    if not {(0.4, 0.5), (1.0, 0.5)} <= usable.keys():
        return "The grid has too few full plans to compare."
    base, top = usable[0.4, 0.5], max(least for gamma, least in usable if gamma == 0.4)
    sure, wary = usable[0.4, top], usable[1.0, 0.5]
    return (
        f"Raising the least confidence level from 0.5 to {top:g} costs "
        f"{change(sure['objective'] - base['objective'], money)} and emits "
        f"{change(sure['emissions_kg'] - base['emissions_kg'], 'kg')}; raising gamma from 0.4 "
        f"to 1 costs {change(wary['objective'] - base['objective'], money)}."
    )


def carbon_frontier(rows: Sequence[PointRow], money: str) -> str:
    usable = complete(rows)
    saved = usable[0]["emissions_kg"] - usable[-1]["emissions_kg"] if usable else 0
    if saved < SAME:
        return "No plan was found that emits less than the cheapest one."
    extra = usable[-1]["objective"] - usable[0]["objective"]
    return (
        f"CO2 can fall by {saved:,.0f} kg ({saved / usable[0]['emissions_kg']:.1%}) for "
        f"{change(extra, money)}, or {f'{extra / saved:,.2f} {money}'.strip()} per kg."
    )


def reliability_frontier(rows: Sequence[PointRow], money: str) -> str:
    usable = complete(rows)
    if not usable:
        return "No target gives a plan."
    loose, sure = usable[0], usable[-1]
    agreeing = sum(
        r["feasible_low"] - 1e-9 <= r["chance"] <= r["feasible_high"] + 1e-9 for r in usable
    )
    return (
        f"Raising the chance of holding from {loose['chance']:.1%} to {sure['chance']:.1%} costs "
        f"{change(sure['expected_cost'] - loose['expected_cost'], money)} as planned and "
        f"{change(sure['cost_mean'] - loose['cost_mean'], money)} with rebooking counted; the "
        f"simulated 95% interval holds the computed chance for {agreeing} of {len(usable)} targets."
    )


def stochastic(rows: Sequence[PointRow], money: str) -> str:
    *papers, own = rows
    usable = complete(papers, own)
    if own["status"] == "failed" or not usable:
        return "The treatments do not all give a full plan, so they cannot be compared."

    def against_best(key: str) -> str:
        best = min(usable, key=lambda row: row[key])
        difference = change(own[key] - best[key], money)
        than = "as" if difference == "the same" else "than"
        return f"{span([own[key]], money)}, which is {difference} {than} {best['setting']}"

    rate = f"{own['shortfall_cost']:,g} {money}".strip()
    return (
        f"If each TEU that does not fit costs {rate}, the "
        f"stochastic plan costs {against_best('cost_without_rebooking')}, the best of the paper's "
        f"treatments. If such freight is rebooked instead, it costs {against_best('cost_mean')}. "
        f"It leaves {own['left_behind_teu']:,.2f} TEU behind on average, and holds in "
        f"{own['feasible_share']:.1%} of weeks."
    )


def delay_frontier(rows: Sequence[PointRow], money: str) -> str:
    usable = complete(rows)
    if not usable:
        return "No cover gives a plan."
    loose, sure, best = usable[0], usable[-1], min(usable, key=lambda r: round(r["cost_mean"]))
    text = (
        f"Covering {sure['cover']:.0%} of delays instead of {loose['cover']:.0%} costs "
        f"{change(sure['expected_cost'] - loose['expected_cost'], money)} as planned, and the plan "
        f"then holds in {sure['feasible_share']:.1%} of weeks instead of "
        f"{loose['feasible_share']:.1%}. "
    ) * (len(usable) > 1)
    text += (
        f"With rebooking and lateness counted, a cover of {best['cover']:.0%} is the cheapest, "
        f"at {span([best['cost_mean']], money)}."
    )
    if lost := [f"{row['cover']:.0%}" for row in rows if row not in usable]:
        text += f" At {', '.join(lost)} some orders cannot go."
    return text


def _against_base(base: PointRow, others: Sequence[PointRow], what: str, money: str) -> str:
    usable = complete(others, base) if base["status"] != "failed" else []
    parts = []
    if usable:
        extra = [row["objective"] - base["objective"] for row in usable]
        parts.append(
            f"the plan costs {f'{span(extra, money)} more' if max(extra) >= SAME else 'the same'}"
        )
    if lost := len(others) - len(usable):
        which = f" for {lost} of {len(others)} {what}" if what else ""
        parts.append(f"some orders cannot go{which}")
    return ", and ".join(parts)
