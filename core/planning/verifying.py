"""Holding the search's word against the check's: two calculations that must agree."""

from ..errors import PluginError, RailhaulError
from ..plan.costing import Costing
from ..search.attempt import Attempt

_ADVICE = "Run railhaul plugins check on it."


def verify(attempt: Attempt, costing: Costing) -> None:
    """`costing` is that of the attempt's own plan. If the two differ, neither can be trusted."""
    assert attempt.frame and attempt.best
    frame, best, slack = attempt.frame, attempt.best, _slack(costing)
    objective = costing.objective + costing.overdue_cost
    # The model may overstate a cost in a plan that is not optimal, but never below its bound.
    differs = objective > best.cost + slack or costing.objective < attempt.bound - slack
    for plugin, evaluation in costing.evaluations.items():
        disagrees = f"Plugin {plugin.name}: its block and its evaluation disagree"
        if evaluation.violations:
            found = evaluation.violations[0].message
            raise PluginError(f"{disagrees}: the block allows a plan in which {found}. {_ADVICE}")
        modelled = sum(term(best.values) for term in frame.terms[plugin])
        plain = sum(evaluation.costs.values())
        plain += costing.costs["carbon"] if plugin is attempt.chosen.policy else 0
        if plugin is attempt.chosen.window_mode and not frame.variables.timed:
            plain -= costing.outcome.window_evaluation().costs["windows"]  # in the itineraries
        if differs and abs(modelled - plain) > slack / 10:
            raise PluginError(f"{disagrees}: {modelled:,.2f} against {plain:,.2f}. {_ADVICE}")
    if costing.breaches or differs:
        found = costing.breaches[0].message if costing.breaches else "its cost is not the model's"
        raise _fault(f"The solver's plan failed the check ({found}).")


def require_true_bound(attempt: Attempt, costing: Costing) -> None:
    """`costing` is that of another sound plan, which serves as much as the attempt's."""
    if costing.objective < attempt.bound - _slack(costing):
        raise _fault(
            f"The search proved {attempt.bound:,.2f}, yet the starting plan costs only "
            f"{costing.objective:,.2f}. Run railhaul plugins check on your own plugins."
        )


def _slack(costing: Costing) -> float:
    return 0.01 + 1e-7 * (sum(map(abs, costing.costs.values())) + costing.overdue_cost)


def _fault(what: str) -> RailhaulError:
    advice = "please report it with the case, and try the other formulation meanwhile."
    return RailhaulError(f"{what} This is a fault in Railhaul: {advice}")
