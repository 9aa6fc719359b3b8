"""What the model assumes of speeds, emissions and room must never shut out a sound plan."""

import pyomo.core as pyo
import pytest

from railhaul.core import (
    Contribution,
    Evaluation,
    Rule,
    Violation,
    check,
    load_case,
    replan,
    solve,
)

ONE_RUN = "train,from,to,km,load_open,load_close,unload_open,capacity\nX,T1,T2,500,10,14,30,30\n"


def with_meet(folder, *replacements):
    """The case in that folder, with trucks' CO2 by their speed."""
    text = (folder / "case.toml").read_text()
    for old, new in (("co2_kg_per_teu_km = 1\n", ""), *replacements):
        text = text.replace(old, new)
    (folder / "case.toml").write_text(text)
    return load_case(folder)


class CleanAirZone(Rule):
    name = "zone"

    def build(self, block, model):
        return Contribution(costs=self._costs(model))

    def evaluate(self, plan):
        return Evaluation(costs=self._costs(plan))

    def _costs(self, plan):
        return {"zone": 5 * plan.total("co2_kg", mode="road", origin="A")}


def test_a_price_on_the_co2_of_one_road_slows_only_that_truck(folder):
    written = folder(
        trains=ONE_RUN,
        roads="from,to,km\nA,T1,240\nT2,B,300\n",
        windows="order,kind,open,close\nO1,pickup,12,12\nO1,delivery,20,20\n",
    )
    soft = {"windows.late_cost_per_teu_hour": 20, "windows.early_cost_per_teu_hour": 40}
    case = with_meet(written, ("[60]", "[60, 100]"), ("06:00-20:00", "00:00-24:00"))
    case = case.configure(soft, windows="soft", rules=["zone"])
    listed, arc = (
        solve(case, plugins=[CleanAirZone], formulation=formulation, gap=0)
        for formulation in ("itinerary", "arc")
    )
    assert [leg.speed_kmh for leg in listed.orders[0].legs] == [60, None, 100]
    assert listed.objective == pytest.approx(arc.objective)


def test_an_order_is_trucked_on_from_a_terminal_that_has_lost_its_last_run(tiny):
    tables = {
        "trains": ONE_RUN,
        "roads": "from,to,km\nA,T1,60\nT2,B,60\nT1,B,900\n",
        "windows": "order,kind,open,close\nO1,pickup,6,6\n",
    }
    case = tiny({"runs.X#1.cancelled": True}, **tables)
    plan = replan(case, solve(tiny(**tables)), now=8, gap=0)
    assert plan.status == "optimal"
    assert [leg.destination for leg in plan.orders[0].legs] == ["T1", "B"]
    assert check(case, plan).ok


def test_an_order_with_more_boxes_than_teu_travels(folder):
    orders = "order,from,to,teu,boxes\nO1,A,B,5,10\n"
    written = folder(roads="from,to,km\nA,B,600\n", orders=orders, windows=None)
    assert solve(with_meet(written, ("format = 1", "format = 2")), gap=0).status == "optimal"


class TwoWagons(Rule):
    name = "two-wagons"

    def build(self, block, model):
        block.wagons = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 2))
        block.room = pyo.Constraint(expr=model.load("X#1") <= 3 * block.wagons)

    def evaluate(self, plan):
        too_long = [Violation("wagons", "X#1", "it needs more")] * (plan.load("X#1") > 6)
        return Evaluation(violations=too_long)


def test_a_rule_that_the_past_has_broken_gives_a_failed_plan(tiny):
    case = tiny({"uncertainty.name": "worst-case"})
    plan = replan(case.configure(rules=["two-wagons"]), solve(case), now=15, plugins=[TwoWagons])
    assert (plan.status, plan.orders[0].reason_kind) == ("failed", "rule")
