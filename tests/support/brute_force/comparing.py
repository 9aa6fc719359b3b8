"""Holding a solver's plan against the check and the brute force."""

import pytest

from railhaul.core import check


def served_teu(plan):
    """The TEU that must go, and do."""
    return sum(entry.teu for entry in plan.orders if entry.must_go and entry.served)


def assert_passes_check(case, plan, objective, plugins=()):
    """It breaks no rule, but for leaving out what cannot go, and it costs that much."""
    verdict = check(case, plan, plugins=plugins)
    assert [found for found in verdict.violations if found.kind != "unserved"] == []
    assert verdict.objective == pytest.approx(objective, abs=0.01)


def assert_is_optimum(case, plan, best, plugins=()):
    if best is None:
        assert plan.status == "failed"
        return
    assert plan.status == ("partial" if best.must_go_teu_left else "optimal")
    assert_passes_check(case, plan, plan.objective, plugins)
    assert plan.objective == pytest.approx(best.objective, abs=0.01)
    assert plan.bound == pytest.approx(best.objective, abs=0.01)
