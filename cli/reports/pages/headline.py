"""What stands at the top of a plan's page: what to do, the figures, and the plugins in use."""

from ....core import Plan
from ...wording import counted, plan_figures, plugin_terms, what_to_do, when
from .page import Fact, Section, Table

_MOST_ACTIONS_UNFOLDED = 15


def to_do_section(plan: Plan) -> Section | None:
    """The steps from the earlier plan, if this is a re-planned week."""
    if not (plan.replanned and (to_do := what_to_do(plan))):
        return None
    lists = [
        Table(
            (f"{heading} ({len(actions):,})",),
            [(action.text,) for action in actions],
            "<",
            f"{heading}: show {counted(len(actions), 'line')}"
            if len(actions) > _MOST_ACTIONS_UNFOLDED
            else "",
        )
        for heading, actions in to_do.groups()
    ]
    title = f"What to do, as of {when(plan.clock, plan.replanned.now)}"
    return Section(title, [to_do.summary], tables=lists)


def headline_facts(plan: Plan) -> list[Fact]:
    return [Fact(figure.name, figure.text, figure.meaning) for figure in plan_figures(plan)]


def plugin_facts(plan: Plan) -> list[Fact]:
    return [
        Fact(kind, f"{name} ({parameters})" if parameters else name, meaning)
        for kind, name, parameters, meaning in plugin_terms(plan)
    ]
