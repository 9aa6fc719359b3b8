"""Verdicts that must agree with the figures beside them."""

from types import SimpleNamespace

import pytest

from railhaul.cli.fit_wording import held_out_table
from railhaul.cli.study_wording import tuned_verdict
from railhaul.simulator.fitting import HeldOutTest


@pytest.mark.parametrize(
    ("held", "verdict"), [(1.0, "as promised"), (0.8, "lower, may be chance"), (0.2, "worse")]
)
def test_a_fit_that_held_less_often_is_not_as_promised(held, verdict):
    test = HeldOutTest(what="delay", target=0.99, records=5, promised=0.99, held=held)
    assert held_out_table(SimpleNamespace(held_out=[test])).rows[0][-1] == verdict


def test_a_small_saving_is_not_said_to_be_nothing():
    own = SimpleNamespace(settings={"delays.cover": 1}, cost=SimpleNamespace(mean=2000))
    saving = SimpleNamespace(mean=-0.25, low=-0.4, high=-0.1)
    tuned = SimpleNamespace(own=own, cost_difference=saving, settings={}, currency="EUR")
    assert "costs 0.25 EUR" in tuned_verdict(tuned)
    assert "-0.40 to -0.10" in tuned_verdict(tuned)
