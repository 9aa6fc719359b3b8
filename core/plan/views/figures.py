"""A plan's headline figures and its tightest connections, each with a line that explains it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...wording import counted, duration, money, percent
from ..records import PlanData, PlannedOrder
from .wording import carrier, figure_text, when

_TIGHT_HOURS = 0.5
#: Of the figures that sweeps and studies show too, by their column there.
MEANINGS = {
    "objective": "What was minimised: all costs, and charges for risk.",
    "chance": "That all runs have room at once; delays are not counted.",
    "expected_short_teu": "Expected load above runs' room. Whole orders may be more.",
}
_STATUS_MEANINGS = {
    "optimal": "No plan is cheaper by more than the gap.",
    "feasible": "It keeps every rule; the best plan may be cheaper by up to the gap.",
    "partial": "It serves as much as it can of the orders that must go.",
    "failed": "No plan was found.",
}


class HeadlineFigure(NamedTuple):
    """A headline figure. `number` is its value in `unit`, where one number says it all."""

    name: str
    text: str
    meaning: str
    number: float | None = None
    unit: str = ""


class Connection(NamedTuple):
    """The end of a leg: how much later the freight could arrive there, and what it would miss."""

    slack_hours: float
    order: str
    place: str
    next_step: str


def status_text(plan: PlanData) -> str:
    """The plan's status in words, with its gap."""
    if plan.status == "failed":
        return "failed"
    if plan.objective is None:
        return "not yet costed"
    gap = "no bound yet" if plan.gap is None else f"gap {100 * plan.gap:.3g}%"
    if plan.gap is not None and plan.gap > 1:
        gap = "no useful bound yet"
    if plan.status == "partial":
        lost = len({entry.order for entry in plan.unserved if entry.must_go})
        return f"partial: {counted(lost, 'order')} that must go cannot ({gap})"
    if plan.status == "feasible":
        return f"feasible, stopped early ({gap})"
    return f"optimal ({gap if plan.gap else 'proved'})"


def plan_figures(plan: PlanData) -> list[HeadlineFigure]:
    """The status first, and then the figures of a plan that has any."""
    costed = plan.objective is not None
    meaning = _STATUS_MEANINGS[plan.status]
    if plan.status == "optimal" and plan.gap == 0:
        meaning = "No plan is cheaper."
    if not costed and plan.status != "failed":
        meaning = "It gives only itineraries; check works out their costs."
    status = HeadlineFigure("Status", status_text(plan), meaning)
    if not costed:
        return [status]
    return [
        status,
        *_costs(plan),
        *_savings(plan),
        *_risks(plan),
        *_service(plan),
        *_reported(plan),
    ]


def connections(plan: PlanData, most: int | None = None) -> list[Connection]:
    """The ends of legs, the tightest first; with `most`, only so many."""
    tightest = []
    for slack, entry, index in sorted(_slacks(plan), key=lambda end: round(end[0], 6))[:most]:
        onward = entry.legs[index + 1 : index + 2]
        step = "delivery"
        if onward:
            step = carrier(onward[0]) if onward[0].run else "its truck"
        tightest.append(Connection(slack, entry.order, entry.legs[index].destination, step))
    return tightest


def slack_text(plan: PlanData) -> str:
    """One sentence on the delays that the plan survives, or on how to plan for some."""
    if plan.delays:
        if not plan.delays.cover:
            return "It has no buffers for delays, since delays.cover is 0."
        return f"Each leg's buffer covers {100 * plan.delays.cover:g}% of its possible delays."
    slacks = [hours for hours, _, _ in _slacks(plan)]
    if not slacks:
        return ""
    if tight := sum(hours < _TIGHT_HOURS for hours in slacks):
        slack = f"{tight:,} of {counted(len(slacks), 'connection')} "
        slack += f"{'has' if tight == 1 else 'have'} under {duration(_TIGHT_HOURS)} of slack"
    else:
        slack = f"the least slack is {duration(min(slacks))}"
    return (
        f"No delays are planned for, and {slack}; "
        "for more, give --truck-delay or --train-delay in hours."
    )


def times_text(plan: PlanData) -> str:
    """What the plan's dates and clock times refer to."""
    start, zone = plan.clock.start, plan.clock.timezone
    if not start:
        return "D1 is the first day."
    local = f"; times are local to {zone}" if zone else ""
    return f"Day 1 is {when(plan.clock, 0)[:-6]} {start.year}{local}."


def _slacks(plan: PlanData) -> Iterator[tuple[float, PlannedOrder, int]]:
    """The slack of each leg that has yet to arrive, with its entry and its position there."""
    now = plan.replanned.now if plan.replanned else -math.inf
    for entry in plan.orders:
        for index, leg in enumerate(entry.legs):
            if leg.slack_hours is not None and (leg.arrival or 0.0) >= now:
                yield leg.slack_hours, entry, index


def _costs(plan: PlanData) -> Iterator[HeadlineFigure]:
    def cost(name: str, amount: float | None, meaning: str) -> HeadlineFigure:
        return HeadlineFigure(
            name, money(amount or 0.0, plan.currency), meaning, amount, plan.currency
        )

    yield cost("Total cost", plan.objective, MEANINGS["objective"])
    yield cost(
        "Expected cost", plan.expected_cost, "At the mean carbon price, without those charges."
    )
    if plan.replanned and plan.replanned.closed_cost:
        meaning = "What the delivered orders cost that have now left the plan."
        yield cost("Closed cost", plan.replanned.closed_cost, meaning)
    if plan.replanned and not plan.replanned.first:
        rate = money(plan.replanned.change_cost, plan.currency)
        yield cost(
            "Change cost",
            plan.costs.get("changes", 0.0),
            f"{rate} for each TEU that changes its way.",
        )
    kg = plan.emissions_kg or 0.0
    yield HeadlineFigure("CO2", f"{kg:,.0f} kg", "What the legs of all orders emit.", kg, "kg")


def _savings(plan: PlanData) -> Iterator[HeadlineFigure]:
    """What the plan saves against trucking everything. It is below zero if trucks do better."""
    trucking = plan.trucking
    if trucking is None:
        return

    def text(saved: float, of_trucks: float, amount: str) -> str:
        if round(saved, 2) < 0:
            return f"none: {amount} more"
        return f"{amount} ({saved / of_trucks:.0%})" if 0 < saved <= of_trucks else amount

    cost = trucking.cost - (plan.expected_cost or 0.0)
    meaning = f"Against {money(trucking.cost, plan.currency)} with all on direct trucks"
    if lacking := trucking.orders_without_truck:
        meaning += f", except {counted(lacking, 'order')} that no truck can serve"
    shown = text(cost, trucking.cost, money(abs(cost), plan.currency))
    yield HeadlineFigure("Cost saved", shown, f"{meaning}.", cost, plan.currency)
    kg = trucking.emissions_kg - (plan.emissions_kg or 0.0)
    meaning = f"Against {trucking.emissions_kg:,.0f} kg by those trucks."
    yield HeadlineFigure(
        "CO2 saved", text(kg, trucking.emissions_kg, f"{abs(kg):,.0f} kg"), meaning, kg, "kg"
    )


def _reported(plan: PlanData) -> Iterator[HeadlineFigure]:
    """The figures that plugins report of the whole plan."""
    for figure in plan.figures:
        if figure.run is None:
            # In a headline, a number with the unit % is a share of 1.
            number = None if isinstance(figure.value, str) or figure.unit == "%" else figure.value
            text = figure_text(figure.value, figure.unit)
            meaning = f"Reported by the plugin '{figure.plugin}'."
            yield HeadlineFigure(figure.name, text, meaning, number, figure.unit)


def _risks(plan: PlanData) -> Iterator[HeadlineFigure]:
    if plan.alpha is not None:
        meaning = "Caution in loading a run; 1 counts only on sure room."
        yield HeadlineFigure("Confidence level", f"{plan.alpha:.3g}", meaning, plan.alpha)
    chance = plan.chance_of_holding
    yield HeadlineFigure("Chance of holding", percent(chance), MEANINGS["chance"], chance, "%")
    if all(run.expected_short_teu is not None for run in plan.runs):
        short = math.fsum(run.expected_short_teu or 0.0 for run in plan.runs)
        text = "under 0.01 TEU" if 0 < short < 0.005 else f"{short:,.2f} TEU"
        yield HeadlineFigure("Left behind", text, MEANINGS["expected_short_teu"], short, "TEU")


def _service(plan: PlanData) -> Iterator[HeadlineFigure]:
    served = [entry for entry in plan.orders if entry.served]
    moving = {entry.order for entry in served}
    short = {entry.order for entry in plan.unserved}
    text = f"{len(moving - short):,} of {counted(len(moving | short), 'order')}"
    if in_part := len(moving & short):
        text += f" and {in_part:,} in part"
    teu = sum(entry.teu or 0 for entry in served)
    boxes = sum(entry.boxes or entry.teu or 0 for entry in served)
    text += f", {teu:,} TEU" + (f" in {counted(boxes, 'box')}" if boxes != teu else "")
    yield HeadlineFigure("Served", text, "A TEU is the room that one 20-foot container takes.")
    if plan.status == "partial":
        wanted = sum(entry.teu or 0 for entry in plan.orders if entry.must_go)
        going = sum(entry.teu or 0 for entry in served if entry.must_go)
        if plan.most_served_teu is None:
            meaning = "Of the orders that have no price for being left out."
        elif plan.most_served_teu <= going:
            meaning = "No plan can serve more."
        else:
            meaning = f"No plan serves more than {plan.most_served_teu:,} TEU; more time may help."
        yield HeadlineFigure("Must-go served", f"{going:,} of {wanted:,} TEU", meaning)
    if late := [entry for entry in served if entry.late_hours]:
        orders = counted(len({entry.order for entry in late}), "order")
        most = duration(max(entry.late_hours for entry in late))
        yield HeadlineFigure(
            "Late", f"{orders}, by up to {most}", "Delivered after the window closes."
        )
