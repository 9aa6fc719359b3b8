"""A plugin that the check has no fitting values for is not fully tried, and has not failed."""

import pytest

from railhaul.core import Ban, Parameters, Rule, try_plugin
from railhaul.simulator import Sampler


class AtBasel(Parameters):
    place: str = "Basel"


class Closure(Sampler):
    name = "closure"
    Params = AtBasel

    def prepare(self, case):
        self.require_known("place", {run.origin for run in case.runs}, "a terminal of the case")

    def sample(self, quantity, draws):
        return quantity.fuzzy.max * draws.uniform(quantity.name)


class Blockade(Rule):
    name = "blockade"
    Params = AtBasel

    def forbidden_legs(self):
        return [Ban(origin=self.params.place, reason="it is blocked")]


class Tariff(Blockade):
    name = "tariff"

    class Params(AtBasel):
        rates: dict[int, float]


@pytest.mark.parametrize(
    ("plugin", "named"), [(Closure, "Basel"), (Blockade, "Basel"), (Tariff, "rates")]
)
def test_a_value_that_the_author_did_not_give_is_no_failure(tiny, plugin, named):
    for case in (None, tiny()):
        trial = try_plugin(plugin, case=case)
        assert (trial.violations, trial.passed) == ((), False)
        assert named in trial.untried[0]
        assert "--set" in trial.untried[0]


def test_a_given_value_fails_only_where_it_is_surely_wrong(tiny):
    assert try_plugin(Closure, {"place": "Bern"}).violations == ()
    for trial in (
        try_plugin(Closure, {"place": "Bern"}, case=tiny()),
        try_plugin(Tariff, {"rates": "many"}),
    ):
        assert [violation.kind for violation in trial.violations] == ["parameters"]
    assert try_plugin(Closure, {"place": "T1"}, case=tiny()).passed
