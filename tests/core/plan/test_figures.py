"""What plugins add up and report, and the comparison with trucking everything."""

from datetime import date

import openpyxl
import pytest
from support import FORMULATIONS, rows, write_case

from railhaul.core import (
    Charge,
    Column,
    Contribution,
    Evaluation,
    Figure,
    PluginError,
    Rule,
    load_case,
    load_plan,
    solve,
    try_plugin,
)


class Surcharge(Rule):
    """A tenth on trucks' prices, and on all handling."""

    name = "surcharge"

    def build(self, model):
        return Contribution(costs={"surcharge": self._cost(model)})

    def evaluate(self, plan):
        return Evaluation(costs={"surcharge": self._cost(plan)})

    def _cost(self, plan):
        return 0.1 * (plan.total("travel_cost", mode="road") + plan.total("handling_cost"))


class Fee(Rule):
    """A fee for each box, from a column."""

    name = "fee"
    own_columns = (Column("orders", "fee", "amount"),)

    def order_charges(self, case):
        return [Charge("fee", on="last", orders=lambda order: self.cell(order, "fee", 7))]


def reporting(*figures):
    def evaluate(self, plan):
        return Evaluation(figures=iter(figures))

    return type(
        "Report", (Rule,), {"name": "report", "build": lambda self: None, "evaluate": evaluate}
    )


def with_direct_road(folder, **tables):
    roads = rows("roads", "A,T1,120", "T2,B,60", "A,B,1500")
    return load_case(write_case(folder, roads=roads, **tables))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_plugin_adds_up_tariff_costs(tiny, formulation):
    plan = solve(
        tiny().configure(rules=["surcharge"]), plugins=[Surcharge], formulation=formulation
    )
    assert plan.costs["surcharge"] == pytest.approx(0.1 * (10 * 180 * 2 + 10 * 2 * (5 + 10 + 5)))


def test_every_report_carries_the_figures(tiny, tmp_path):
    plugin = reporting(
        Figure("Lifts", 12.5, "a day"),
        Figure("Seal Date", date(2027, 3, 1), order="O1"),
        Figure("Gate", "=north", order="O1", part=0),
        Figure("Wagons", 3, run="X#2"),
    )
    plan = solve(tiny().configure(rules=["report"]), plugins=[plugin])
    for ending in ("json", "xlsx", "html"):
        plan.save(tmp_path / f"plan.{ending}")
    stored = load_plan(tmp_path / "plan.json")
    assert stored.orders[0].figures == {"Seal Date": "2027-03-01", "Gate": "=north"}
    assert [(f.value, f.run) for f in stored.figures] == [(12.5, None), (3, "X#2")]
    assert "12.50 a day" in str(stored)
    assert stored.legs_table()["Gate"].to_list() == ["=north"] * 3
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert all(name in page for name in ("Lifts", "Seal Date", "Wagons"))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["Run figures"].values) == [("run", "Wagons"), ("X#2", 3)]
    header, first, last = book["Truck dispatch"].values
    assert last[header.index("Gate")] == "=north"
    assert first[header.index("delivery_open")] is None
    assert last[header.index("delivery_open")]
    assert stored.orders[0].delivery_slot == (33, 40)


@pytest.mark.parametrize(
    "figure", [Figure("x", float("nan")), Figure("x", 1, order="O9"), Figure("x", 1, run="Y"), 3]
)
def test_a_figure_that_cannot_be_shown_is_the_plugins_mistake(tiny, figure):
    with pytest.raises(PluginError, match="Plugin report, hook evaluate"):
        solve(tiny().configure(rules=["report"]), plugins=[reporting(figure)])


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_trucking_everything_costs_what_a_plan_with_no_trains_does(tmp_path, formulation):
    case = with_direct_road(tmp_path).configure(rules=["fee", "surcharge"])
    plan = solve(case, plugins=[Fee, Surcharge], formulation=formulation)
    trucked = solve(case.replace(trains=()), plugins=[Fee, Surcharge])
    assert plan.trucking.cost == pytest.approx(trucked.expected_cost)
    assert plan.trucking.emissions_kg == pytest.approx(trucked.emissions_kg)
    assert f"{trucked.expected_cost - plan.expected_cost:,.2f} EUR" in str(plan)


def test_orders_with_no_truck_count_as_planned(tmp_path, tiny):
    case = with_direct_road(tmp_path, orders=rows("orders", "O1,A,B,10,", "O2,T1,T2,5,"))
    assert solve(case).trucking.orders_without_truck == 1
    assert solve(tiny()).trucking is None


def test_the_plugin_check_exercises_columns_charges_and_figures(tiny):
    class Idle(Fee):
        def order_charges(self, case):
            return [Charge("fee", 0)]

    assert try_plugin(Fee).passed
    untried = " ".join(try_plugin(Idle, case=tiny()).untried)
    assert "charge fee was 0" in untried
    assert "never read" in untried
    (mistake,) = try_plugin(reporting(Figure("x", 1, order="O9")), case=tiny()).violations
    assert "O9" in mistake.message
