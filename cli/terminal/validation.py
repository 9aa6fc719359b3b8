"""A validation in the terminal."""

from collections.abc import Sequence
from itertools import groupby

from ...core import Clock
from ...core.plan.views import when
from ...core.wording import percent
from ...simulator import PlanResult, ReplayStep, Validation
from ..validation_wording import (
    figure_rows,
    measures,
    method_text,
    rates_text,
    remarks,
    setting_text,
)
from .text import Screen, show_warnings

_PLANS_SIDE_BY_SIDE, _RISKS_SHOWN = 3, 5


def show_validation(screen: Screen, result: Validation) -> None:
    screen.paragraph(f"{result.case}: {setting_text(result)}", "bold")
    _show_figures(screen, result)
    show_warnings(screen, result.warnings)
    for text in remarks(result):
        screen.line("")
        screen.paragraph(text)
    for plan in result.plans:
        _show_risks(screen, plan, f" in {plan.name}" if len(result.plans) > 1 else "")
    screen.line("")
    screen.paragraph(f"{method_text(result)} {rates_text(result)}", "dim")


def show_trace(screen: Screen, steps: Sequence[ReplayStep], clock: Clock) -> None:
    for (plan, scenario), own in groupby(steps, lambda step: (step.plan, step.scenario)):
        screen.line(f"Scenario {scenario} of {plan}", "bold")
        rows = ((when(clock, step.time), step.place, f"{step.subject} {step.text}") for step in own)
        screen.table((), rows, "><<")
        screen.line("")


def _show_figures(screen: Screen, result: Validation) -> None:
    """Several plans stand side by side; one alone leaves room to explain each figure."""
    if len(result.plans) == 1:
        (plan,) = result.plans
        explained = [(m.name, m.shown(plan), m.meaning) for m in measures(result)]
        screen.table(("", plan.name, ""), explained, "<><")
        return
    rows = [["", *(plan.name for plan in result.plans)], *figure_rows(result)]
    for first in range(1, len(result.plans) + 1, _PLANS_SIDE_BY_SIDE):
        header, *some = ([row[0], *row[first : first + _PLANS_SIDE_BY_SIDE]] for row in rows)
        screen.table(header, some, "<" + ">" * (len(header) - 1))


def _show_risks(screen: Screen, plan: PlanResult, where: str) -> None:
    if plan.orders_at_risk:
        screen.heading(f"Most at risk{where}")
    if runs := plan.runs_at_risk[:_RISKS_SHOWN]:
        screen.table(
            ("Run", "TEU", "Short"), ((r.run, f"{r.load:,}", percent(r.short)) for r in runs), "<>>"
        )
    if orders := plan.orders_at_risk[:_RISKS_SHOWN]:
        rows = ((o.order, f"{o.teu:,}", percent(o.upset), percent(o.stranded)) for o in orders)
        screen.table(("Order", "TEU", "Off plan", "Stranded"), rows, "<>>>")
