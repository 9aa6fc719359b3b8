"""The plugin check runs all of a plugin's code, and owns up to what it could not exercise."""

import pyomo.core as pyo
import pytest
from support import DATA, ROOT

from railhaul.core import (
    Ban,
    BetterBound,
    Contribution,
    EmissionModel,
    Evaluation,
    Parameters,
    PriceRange,
    Rule,
    Trial,
    TruckEmissions,
    Violation,
    check_plugin,
    exceeds,
    load_case,
    solve,
    try_plugin,
)
from railhaul.core.conformance.samples import sample_plans
from railhaul.core.conformance.tiny_cases import tiny_case, tiny_week
from railhaul.core.deadline import Deadline
from railhaul.core.hooks import configure_case
from railhaul.simulator import Recourse, Recovery, ReplayStep, Sampler, membership_quantile

TOGETHER = ROOT / "examples" / "railhaul-examples" / "railhaul_examples" / "deliver_together.py"


def plugin(kind, **members):
    return type("Trial", (kind,), {"name": "trial", **members})


def charging(amount, **members):
    """A rule whose one cost is that function of the model or the plan."""
    return plugin(
        Rule,
        build=lambda self, model: Contribution(costs={"fee": amount(model)}),
        evaluate=lambda self, plan: Evaluation(costs={"fee": amount(plan)}),
        **members,
    )


class SegmentLimit(Rule):
    name = "segment-limit"

    class Params(Parameters):
        segment: str

    def build(self, block, model):
        if orders := self._orders(model):
            block.limit = pyo.Constraint(expr=model.total("teu", mode="road", orders=orders) <= 20)

    def evaluate(self, plan):
        broken = exceeds(plan.total("teu", mode="road", orders=self._orders(plan)), 20)
        return Evaluation(violations=[Violation("limit", "plan", "too many")] * broken)

    def _orders(self, plan):
        return [o for o in plan.case.orders if o.extra.get("customer") == self.params.segment]


def test_a_guess_that_selects_nothing_is_no_pass():
    trial = try_plugin(SegmentLimit, case=tiny_case())
    assert (trial.violations, trial.passed) == ((), False)
    no_effect, guessed = trial.untried
    assert "no constraint" in no_effect
    assert "segment = O1" in guessed
    assert "--set" in guessed
    assert check_plugin(SegmentLimit, case=tiny_case()) == []


def test_the_authors_case_gives_its_parameters():
    case = tiny_case().configure({"rules.segment-limit.segment": "North"})
    assert try_plugin(SegmentLimit, case=case).passed
    (untried,) = try_plugin(SegmentLimit, {"segment": "South"}, case=case).untried
    assert untried == "its constraint limit never bound."


@pytest.mark.parametrize(
    ("tried", "words"),
    [
        (charging(lambda plan: plan.teu_km("barge")), "its cost fee was 0 in every plan"),
        (plugin(Rule, forbidden_legs=lambda self: [Ban("none", mode="barge")]), "forbade no leg"),
        (plugin(Rule, forbidden_legs=lambda self: []), "forbade no leg"),
    ],
)
def test_what_never_had_an_effect_is_named(tried, words):
    (untried,) = try_plugin(tried, case=tiny_case()).untried
    assert words in untried


def test_a_hook_that_was_never_called_is_named():
    model = plugin(EmissionModel, truck_emissions=lambda self: 1 / 0)
    trial = try_plugin(model, case=tiny_case().replace(roads=()))
    assert "truck_emissions was never called" in trial.untried[0]


def fast(speed_kmh):
    return TruckEmissions(1 / (70 - speed_kmh))


def failing_for(wanted):
    def recover(self, setback):
        return Recovery.strand(1 / (setback.cause != wanted))

    def sample(self, quantity, draws):
        values = membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))
        return values * (1 / (quantity.kind != wanted))

    if wanted in ("cut-off", "departure"):
        return plugin(Recourse, recover=recover)
    return plugin(Sampler, sample=sample)


@pytest.mark.parametrize(
    "tried",
    [
        *map(failing_for, ("cut-off", "departure", "capacity", "price", "delay")),
        plugin(Rule, on_event=lambda self, event: isinstance(event, ReplayStep) and 1 / 0),
        plugin(Rule, on_event=lambda self, event: isinstance(event, BetterBound) and 1 / 0),
        plugin(Rule, forbidden_legs=lambda self: [Ban("", legs=lambda leg: leg.run and 1 / 0)]),
        plugin(
            EmissionModel,
            truck_emissions=lambda self, speed_kmh: fast(speed_kmh),
        ),
    ],
)
def test_a_crash_in_any_branch_is_found(tried):
    (found,) = check_plugin(tried)
    assert found.kind == "error"
    assert "Plugin trial failed" in found.message


def test_an_emission_model_must_be_steady():
    figures = iter(range(10**6))
    model = plugin(EmissionModel, truck_emissions=lambda self: TruckEmissions(next(figures)))
    assert "repeatability" in [found.kind for found in check_plugin(model, case=tiny_case())]


def test_split_orders_fail_only_a_plugin_that_was_written_for_them():
    def rule(also):
        return plugin(
            Rule,
            build=lambda self, model: Contribution(costs={"fee": model.served("O1") + also(model)}),
            evaluate=lambda self, plan: Evaluation(
                costs={"fee": bool(plan.served("O1")) + also(plan)}
            ),
        )

    older = try_plugin(rule(lambda plan: 0))
    assert older.violations == ()
    assert "suits format 1 alone" in older.untried[0]
    (found,) = check_plugin(rule(lambda plan: plan.total("boxes")))
    assert found.kind == "disagreement"


def test_sample_plans_have_every_speed_and_part_served_orders():
    plans = list(sample_plans(configure_case(tiny_week()), Deadline(60)))
    legs = [leg for plan in plans for entry in plan for leg in entry.legs]
    assert {leg.speed_kmh for leg in legs} == {None, 40, 55, 70}
    assert any(len([entry for entry in plan if entry.order == "O1"]) > 1 for plan in plans)


def test_a_reward_for_co2_needs_no_declared_range():
    reward = charging(lambda plan: -0.5 * plan.emissions_kg)
    case = load_case("starter").configure(rules=["trial"])
    assert solve(case, plugins=[reward], gap=0).objective == pytest.approx(25_083.27, abs=0.01)
    assert try_plugin(reward, case=case).passed


def test_a_declared_range_that_is_too_narrow_is_reported():
    reward = charging(
        lambda plan: -0.5 * plan.total("co2_kg"), carbon_price_range=lambda self: PriceRange(0, 1)
    )
    (found,) = check_plugin(reward, case=tiny_case())
    assert (found.kind, "costs -0.5, outside 0 to 1" in found.message) == ("price-range", True)


def test_a_real_week_is_tried_without_the_arc_model():
    case = load_case(DATA / "trucks-a")
    assert try_plugin("fleet", {"place": "C1", "trucks_per_day": 2}, case=case) == Trial()


def test_a_rule_on_times_is_not_passed_where_it_cannot_be_solved():
    case = tiny_week().replace(name="mine", split_orders=False)
    whole = tuple(order.model_copy(update={"split": False}) for order in case.orders)
    trial = try_plugin(TOGETHER, case=case.replace(orders=whole))
    assert trial.violations == ()
    assert "cannot be solved with it" in trial.untried[0]
