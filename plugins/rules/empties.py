from typing import Literal

from pydantic import Field

from ...core import Case, Charge, Column, Move, Order, Parameters, Rule, hookimpl


class Empties(Rule):
    """Pay for returning or collecting the empty box: its depot's fee, and a truck's empty drive."""

    name = "empties"
    own_columns = (
        Column("orders", "empty", ("return", "collect"), "What happens to the empty box"),
        Column("places", "empty_cost_per_box", "amount", "The fee for an empty box at this depot"),
    )

    class Params(Parameters):
        cost_per_box_km: float = Field(0, ge=0, description="The price of driving an empty box")
        co2_share: float = Field(
            0.7, ge=0, description="The empty drive's CO2, as a share of the loaded one's"
        )

    params: Params

    @hookimpl
    def order_charges(self, case: Case) -> list[Charge]:
        return [*self._charges(case, "return"), *self._charges(case, "collect")]

    def _charges(self, case: Case, empty: str) -> list[Charge]:
        returns = empty == "return"
        end: Literal["first", "last"] = "last" if returns else "first"

        def wanted(order: Order) -> bool:
            return bool(self.cell(order, "empty") == empty)

        def depot(leg: Move) -> str:
            """The end of the leg that is away from the customer, if a truck can drive there."""
            return leg.origin if returns == (leg.mode == "road") else leg.destination

        def price(leg: Move) -> float:
            fee: float = self.cell(case.places_by_name.get(depot(leg)), "empty_cost_per_box", 0.0)
            return fee + (self.params.cost_per_box_km * leg.km if leg.mode == "road" else 0.0)

        def labels(order: Order, leg: Move) -> dict[str, str]:
            return {"Empty": f"return to {depot(leg)}" if returns else f"collect at {depot(leg)}"}

        share = self.params.co2_share
        return [
            Charge("empties", on=end, legs=price, orders=wanted, labels=labels),
            Charge("empties", share, "co2_kg", on=end, co2=True, mode="road", orders=wanted),
        ]
