"""Two plans compared order by order, each as the case costs it."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from pydantic import Field

from ...case import Case
from ...domain import Clock, Record, news_key, optional
from ...errors import InputError
from ...escaping import inert_html
from ...files import StrPath
from ...hooks import PluginSource
from ...wording import counted
from ..containers import with_container_numbers
from ..evaluate.check import case_for, configure_for_plan
from ..evaluate.costs import UNSERVED, PlanEvaluation, evaluate_plan
from ..io.edited import with_written_figures
from ..io.saving import save_as
from ..later_start import hours_later, on_clock
from ..past_runs import PastRuns
from ..records import PlanData, PlannedOrder
from ..views.wording import way_text
from .actions import Bill, ToDo, actions_between, carried_text, closed_text, summary_text
from .pairing import Match, Versions, journey, route_of, timing, traced_entries, versions

if TYPE_CHECKING:
    import polars as pl

_MOST_LINES_SHOWN = 60
Change = Literal["same", "re-timed", "re-routed", "left out", "now served", "added", "removed"]
# An order whose boxes fare differently is counted under the first of these that befalls any.
_BY_WEIGHT: tuple[Change, ...] = (
    *("left out", "now served", "re-routed", "re-timed"),
    *("added", "removed", "same"),
)


class Totals(Record):
    """One plan's figures. They are None if some of its itineraries cannot be followed."""

    objective: float | None
    expected_cost: float | None
    emissions_kg: float | None
    served_teu: int
    costs: Mapping[str, float]
    #: What reports call the plan, such as its file.
    name: str = optional("")


class OrderChange(Record):
    """An order, or those of its boxes that fare alike, in both plans.

    Costs are the order's own: all but carbon, fixed costs of runs and charges for risk.
    """

    order: str
    change: Change
    boxes: int | None
    teu: int | None
    old_way: str | None
    new_way: str | None
    old_pickup: float | None
    new_pickup: float | None
    old_delivery: float | None
    new_delivery: float | None
    old_cost: float | None
    new_cost: float | None
    cost_difference: float | None
    old_emissions_kg: float | None
    new_emissions_kg: float | None
    emissions_difference_kg: float | None


class Recosted(NamedTuple):
    """A plan's entries and totals. The totals are None if some itinerary cannot be followed."""

    entries: tuple[PlannedOrder, ...]
    note: str = ""
    objective: float | None = None
    expected_cost: float | None = None
    emissions_kg: float | None = None
    costs: Mapping[str, float] = {}


def _counts(orders: Iterable[OrderChange]) -> dict[Change, int]:
    ranked = sorted(orders, key=lambda order: _BY_WEIGHT.index(order.change), reverse=True)
    counts = Counter({order.order: order.change for order in ranked}.values())
    return {change: counts[change] for change in _BY_WEIGHT if counts[change]}


class Diff(Record):
    """A comparison of the `new` plan with the `old`. Each difference is the new less the old.

    `counts` has each order once, under the weightiest change to any of its boxes.
    """

    format: int = 1
    case: str
    currency: str
    clock: Clock
    old: Totals
    new: Totals
    cost_difference: float | None
    emissions_difference_kg: float | None
    to_do: ToDo
    orders: tuple[OrderChange, ...]
    counts: Mapping[Change, int] = Field(
        default_factory=lambda fields: _counts(fields.get("orders", ()))
    )
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def changed(self) -> tuple[OrderChange, ...]:
        """The entries of `orders` whose way or times are not the same."""
        return tuple(order for order in self.orders if order.change != "same")

    def table(self) -> "pl.DataFrame":
        """A row for each entry of `orders`."""
        import polars as pl  # noqa: PLC0415 - slow to import

        schema = dict.fromkeys(OrderChange.model_fields, float) | {
            **dict.fromkeys(("order", "change", "old_way", "new_way"), str),
            **dict.fromkeys(("boxes", "teu"), int),
        }
        return pl.DataFrame([vars(order) for order in self.orders], schema=schema)

    def save(self, path: StrPath) -> None:
        """Write it as JSON, or as the table, workbook or page that the name's ending asks for."""
        save_as(self, path)

    def __str__(self) -> str:
        lines = [self.to_do.summary]
        for heading, actions in self.to_do.groups():
            lines += [heading, *(f"  {action.text}" for action in actions)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Diff of {self.case}: {self.to_do.summary}>"

    def _repr_html_(self) -> str:
        lines = str(self).splitlines()
        if len(lines) > _MOST_LINES_SHOWN:
            lines[_MOST_LINES_SHOWN:] = ["... and more in to_do.actions."]
        return f"<pre>{'<br>'.join(map(inert_html, lines))}</pre>"


def diff(
    case: Case,
    old: PlanData,
    new: PlanData,
    *,
    plugins: Iterable[PluginSource] = (),
    names: tuple[str, str] = ("", ""),
) -> Diff:
    """Compare two plans for a case, each under its own recorded plugins, overrides and news."""
    sources = tuple(plugins)
    if "start" in new.overrides:  # both are compared on the new plan's clock
        case = case.configure({"start": case_for(case, new).clock.start})
    before = recosted(case, old, sources, "the old plan")
    after = recosted(case, new, sources, "the new plan")
    old_bill, new_bill = (Bill(p.objective, p.costs.get("changes", 0.0)) for p in (before, after))
    case = case_for(case, new)
    closed = new.replanned.closed if new.replanned else {}
    old, new = on_clock(old, case.clock), on_clock(new, case.clock)
    past = PastRuns(case, old, new.replanned.now if new.replanned else 0.0, 0.0)
    still_open = [
        past.with_present_names(entry)
        for entry in with_container_numbers(case, before.entries)
        if entry.order not in closed
    ]
    closing = ""
    if new.replanned and old_bill.total is not None and any(e.order in closed for e in old.orders):
        old_bill = old_bill._replace(total=old_bill.total - (new.replanned.closed_cost or 0.0))
        closing = closed_text(new)
    before = before._replace(entries=tuple(still_open))
    clock = case.clock
    cancelled = {run.whole_run for run in case.cancelled_runs}
    actions = actions_between(before.entries, after.entries, clock, cancelled)
    summary = summary_text(actions, old_bill, new_bill, case.currency)
    summary += carried_text(before.entries, after.entries) + closing
    notes = [side.note for side in (before, after) if side.note]
    if closing:
        notes.append(
            "In the table of totals, the old costs and CO2 include the closed orders, so a fall "
            "there is no saving."
        )
    if old.plugins and new.plugins and old.plugins != new.plugins:
        notes.append("The plans were made with different plugins; each is costed with its own.")
    earlier = [plan.replanned.earlier if plan.replanned else () for plan in (old, new)]
    return Diff(
        case=case.name,
        currency=case.currency,
        clock=clock,
        old=_totals(before, names[0]),
        new=_totals(after, names[1]),
        cost_difference=_difference(after.objective, before.objective),
        emissions_difference_kg=_difference(after.emissions_kg, before.emissions_kg),
        to_do=ToDo(summary=summary, actions=actions),
        orders=tuple(
            change
            for order in versions(before.entries, after.entries)
            for change in _changes(order, traced_entries(order, *earlier))
        ),
        notes=tuple(notes),
        warnings=case.warnings,
    )


def _totals(plan: Recosted, name: str) -> Totals:
    return Totals(
        name=name,
        objective=plan.objective,
        expected_cost=plan.expected_cost,
        emissions_kg=plan.emissions_kg,
        served_teu=sum(entry.teu or 0 for entry in plan.entries if entry.served),
        costs=plan.costs,
    )


def _changes(order: Versions, pairs: Iterable[Match[PlannedOrder]]) -> Iterator[OrderChange]:
    counts = {id(entry): count for entry, count in (*order.old, *order.new)}
    alike: dict[Hashable, list[Match[PlannedOrder]]] = {}
    for match in pairs:
        fate = tuple(entry and journey(entry) for entry in (match.old, match.new))
        alike.setdefault(fate, []).append(match)
    for matches in alike.values():
        old, new = matches[0].old, matches[0].new
        old_cost, old_kg = _sums([(m.old, m.count / counts[id(m.old)]) for m in matches if m.old])
        new_cost, new_kg = _sums([(m.new, m.count / counts[id(m.new)]) for m in matches if m.new])
        boxes, teu = order.size(sum(match.count for match in matches))
        yield OrderChange(
            order=order.order,
            change=_kind_of_change(old, new),
            boxes=boxes,
            teu=teu,
            old_way=way_text(old.legs) if old and old.legs else None,
            new_way=way_text(new.legs) if new and new.legs else None,
            old_pickup=old.pickup if old else None,
            new_pickup=new.pickup if new else None,
            old_delivery=old.delivery if old else None,
            new_delivery=new.delivery if new else None,
            old_cost=old_cost,
            new_cost=new_cost,
            cost_difference=_difference(new_cost, old_cost),
            old_emissions_kg=old_kg,
            new_emissions_kg=new_kg,
            emissions_difference_kg=_difference(new_kg, old_kg),
        )


def _kind_of_change(old: PlannedOrder | None, new: PlannedOrder | None) -> Change:
    if old is None or new is None:
        return "removed" if old else "added"
    if old.served != new.served:
        return "left out" if old.served else "now served"
    if route_of(old) != route_of(new):
        return "re-routed"
    return "same" if timing(old) == timing(new) else "re-timed"


def _sums(shares: Sequence[tuple[PlannedOrder, float]]) -> tuple[float | None, float | None]:
    """The cost and CO2 of these shares of entries."""
    if any(entry.cost is None for entry, _ in shares):
        return None, None
    cost = math.fsum(share * (entry.cost or 0.0) for entry, share in shares)
    return cost, math.fsum(share * (entry.emissions_kg or 0.0) for entry, share in shares)


def _difference(new: float | None, old: float | None) -> float | None:
    return None if new is None or old is None else new - old


def recosted(
    case: Case, plan: PlanData, plugins: Sequence[PluginSource] = (), label: str = "the plan"
) -> Recosted:
    """The plan as the case costs it; or as it was made, if the case has since broken it."""
    if "start" in plan.overrides:
        case = case_for(case, plan, label)
    if hours_later(case.clock, plan.clock):
        note = f"{label.capitalize()} was made for a case that starts on {plan.clock.start}."
        return _as_stated(_with_present_runs(case, plan), note)
    try:
        evaluation = _evaluate(case, plan, plugins, label)
    except InputError as error:
        if not plan.replanned or plan.objective is None:
            raise
        return _as_stated(
            plan, f"{label.capitalize()} does not fit this case ({error.problems[0]})"
        )
    if not evaluation.breaches:
        return _derived(plan, evaluation, "")
    first = evaluation.breaches[0]
    note = f"{label.capitalize()} has {counted(len(evaluation.breaches), 'problem')} in this case"
    note += f" ({first.where}: {first.message})."
    if plan.objective is not None and plan.fingerprint != case_for(case, plan, label).fingerprint:
        return _as_stated(plan, note)
    if case.news:
        before = _evaluate(_without_news(case), plan, plugins, label)
        if len(before.breaches) < len(evaluation.breaches):
            return _derived(plan, before, f"{note} It is costed as before the news of its runs.")
    return _derived(plan, evaluation, note)


def _with_present_runs(case: Case, plan: PlanData) -> PlanData:
    """The plan on the case's clock, with its runs as the case names them."""
    moved = on_clock(with_written_figures(plan), case.clock)
    past = PastRuns(case, moved, 0.0, hours_later(case.clock, plan.clock))
    return moved.model_copy(update={"orders": tuple(map(past.with_present_names, moved.orders))})


def _evaluate(
    case: Case, plan: PlanData, plugins: Sequence[PluginSource], label: str
) -> PlanEvaluation:
    configured, executed = configure_for_plan(case, plan, plugins, label)
    return evaluate_plan(configured, plan.orders, executed)


def _without_news(case: Case) -> Case:
    overrides = {key: value for key, value in case.overrides.items() if not news_key(key)}
    return case.replace(trains=case.trains, news=(), overrides=overrides)


def _as_stated(plan: PlanData, note: str) -> Recosted:
    totals = plan.objective, plan.expected_cost, plan.emissions_kg, plan.costs
    return Recosted(plan.orders, f"{note} Its figures are those it states.", *totals)


def _derived(plan: PlanData, evaluation: PlanEvaluation, note: str) -> Recosted:
    """The plan with the evaluation's entries and totals, for the orders that it holds."""
    given = set(map(id, plan.orders))
    pairs = list(zip(evaluation.stated, evaluation.orders, strict=True))
    followed = {id(stated) for stated, entry in pairs if len(entry.legs) == len(stated.legs)}
    followed &= given
    entries = [entry for stated, entry in pairs if id(stated) in followed]
    lost = [stated for stated in plan.orders if id(stated) not in followed]
    if lost:
        sizes = {id(stated): {"boxes": entry.boxes, "teu": entry.teu} for stated, entry in pairs}
        entries += [e.model_copy(update={"cost": None, **sizes.get(id(e), {})}) for e in lost]
        note += " Some of its itineraries cannot be followed, so it has no total."
        return Recosted(tuple(entries), note)
    # An order that came after the plan was made is not one that the plan left out.
    absent = math.fsum(entry.cost or 0.0 for stated, entry in pairs if id(stated) not in given)
    costs = {**evaluation.costs, UNSERVED: evaluation.costs[UNSERVED] - absent}
    totals = evaluation.objective - absent, evaluation.expected_cost - absent
    return Recosted(tuple(entries), note, *totals, evaluation.outcome.emissions_kg, costs)
