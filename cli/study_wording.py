"""The results of `tune` and `slots` in words, for the terminal and the pages."""

import shlex
from collections.abc import Mapping
from typing import Any

import tomli_w

from ..core.wording import counted, money, percent, signed
from ..simulator import Slots, Tuned
from ..simulator.studies import TREATMENT, Limits, TrainSlots, TunedPlan

CANDIDATE_HEADINGS = ("Holds", "Mean cost", "Scenarios", "Settings")
FRONTIER_TEXT = (
    "No other plan that was tried is both cheaper and safer than one of these. The figures are "
    "those of the search, and are rough for a plan that it dropped after few scenarios."
)
OWN_SETTINGS_TEXT = "The case's own, so there is nothing to change."
SLOTS_TEXT = (
    "Each figure is for all the runs of one train, so those of two trains do not add up. Where a "
    "range is given, the figure is proved to lie in it. Buy slots that cost less than they save, "
    "and give up those whose refund is above what their loss costs. Peak TEU is the train's "
    "highest load in the plan."
)


def tuned_title(tuned: Tuned) -> str:
    """What was tried, and on what the winner was measured."""
    kind = "fresh scenario" if tuned.fresh else "scenario"
    tried = counted(len(tuned.candidates), "candidate")
    return f"the best of {tried}, on {counted(tuned.best.scenarios, kind)}"


def tuned_rows(tuned: Tuned) -> list[list[str]]:
    """The winner beside the case's own settings. The first row is the header."""
    unit = f" ({tuned.currency})" if tuned.currency else ""
    names = ["", "Treatment", f"Realised cost, mean{unit}", "Holds as planned", "  95% interval"]
    plans = {"Best": tuned.best, "The case's own": tuned.own}
    columns = [
        [
            title,
            plan.settings[TREATMENT],
            money(plan.cost.mean, "", 0),
            percent(plan.feasible.share),
            f"{percent(plan.feasible.low)} to {percent(plan.feasible.high)}",
            f"{plan.dropped_teu:,}",
        ]
        for title, plan in plans.items()
        if plan
    ]
    if any(plan.dropped_teu for plan in plans.values() if plan):
        names.append("TEU left out that must go")
    return [[name, *(column[row] for column in columns)] for row, name in enumerate(names)]


def keeps_own_settings(tuned: Tuned) -> bool:
    """Whether the case's own settings won."""
    return tuned.own is not None and tuned.own.settings == tuned.settings


def tuned_verdict(tuned: Tuned) -> str:
    """How the winner compares with the case's own settings, with the paired interval."""
    own, cost = tuned.own, tuned.cost_difference
    if own is None or cost is None:
        return "The case's own settings gave no plan to compare with."
    if keeps_own_settings(tuned):
        return "No settings that were tried beat the case's own."
    # A small difference keeps its decimals, so that it is not said to be 0.
    digits = 0 if min(abs(cost.low), abs(cost.high)) >= 1 else 2
    ends = " to ".join(signed(end, "", digits) for end in (cost.low, cost.high))
    interval = f"95% interval of the difference: {ends}"
    if cost.low <= 0 <= cost.high:
        return f"The best plan is not clearly cheaper than the case's own ({interval})."
    amount = money(abs(cost.mean), tuned.currency, digits)
    share = f", or {abs(cost.mean / own.cost.mean):.2%}," if own.cost.mean else ""
    side = "less" if cost.mean < 0 else "more"
    return f"The best plan costs {amount}{share} {side} than the case's own ({interval})."


def candidate_cells(candidate: TunedPlan) -> list[str]:
    """A candidate's cells under `CANDIDATE_HEADINGS`."""
    return [
        percent(candidate.feasible.share),
        money(candidate.cost.mean, "", 0),
        f"{candidate.scenarios:,}",
        settings_text(candidate.settings),
    ]


def settings_text(settings: Mapping[str, Any]) -> str:
    """`stochastic, shortfall_cost 400, cover 0.9`."""
    return ", ".join(
        value if key == TREATMENT else f"{key.partition('.')[2]} {_typed(value)}"
        for key, value in settings.items()
    )


def settings_typed(settings: Mapping[str, Any]) -> str:
    """The settings as options of a command."""
    return " ".join(f"--set {shlex.quote(f'{k}={_typed(v)}')}" for k, v in settings.items())


def settings_toml(settings: Mapping[str, Any]) -> str:
    """The settings as tables of `case.toml`."""
    tables: dict[str, dict[str, Any]] = {}
    for key, value in settings.items():
        table, _, name = key.partition(".")
        tables.setdefault(table, {})[name] = value
    return tomli_w.dumps(tables)


def slots_title(slots: Slots) -> str:
    """What was varied, and from what total."""
    total = money(slots.objective, slots.currency, 0)
    return f"{slots.teu:,} TEU more or fewer on every section of a train, from a total of {total}"


def by_saving(slots: Slots) -> list[TrainSlots]:
    """The trains, first those on which more room is sure to do the most."""
    return sorted(slots.trains, key=lambda train: (-train.serves_teu, -(train.more.low or 0)))


def slots_rows(slots: Slots) -> list[list[str]]:
    """A header, then a row for each train in the order of `by_saving`."""
    unit = f" ({slots.currency})" if slots.currency else ""
    figures = f"{slots.teu:,} more save{unit}", f"{slots.teu:,} fewer cost{unit}"
    rows = [["Train", "Sections", "Peak TEU", *figures]]
    for train in by_saving(slots):
        more = limits_text(train.more)
        if train.serves_teu:
            more += f", and serves {train.serves_teu:,} TEU more"
        sizes = f"{train.sections:,}", f"{train.peak_load:,}"
        rows.append([train.train, *sizes, more, limits_text(train.fewer)])
    return rows


def limits_text(limits: Limits | None) -> str:
    """`120`, `110 to 135` or `at least 110`."""
    if limits is None:
        return "leaves an order out"
    low, high = (None if limit is None else money(limit, "", 0) for _, limit in limits)
    if low and high:
        return low if low == high else f"{low} to {high}"
    if low or high:
        return f"at least {low}" if low else f"at most {high}"
    return "not known"


def _typed(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
