from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat

from ...core import Case, Charge, Column, InputError, Order, Parameters, Problem, Rule, hookimpl


def _as_list(prices: Any) -> Any:
    if isinstance(prices, str):
        return prices.split()
    return prices if isinstance(prices, list | tuple) else [prices]


#: The prices of the 1st, 2nd, ... day. The last goes on.
Prices = Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Demurrage(Rule):
    """Each box pays for the days by which it leaves the port, or is delivered, too late."""

    name = "demurrage"
    own_columns = (
        Column("orders", "last_free_day", "date", "The last day to leave without demurrage"),
        Column("orders", "return_by", "date", "The last day to deliver without detention"),
        Column("orders", "demurrage_per_box_day", "amounts", "This order's prices of demurrage"),
        Column("orders", "detention_per_box_day", "amounts", "This order's prices of detention"),
    )

    class Params(Parameters):
        demurrage_per_box_day: Prices = Field(
            (0,), description="The price of a day after last_free_day, or of the 1st, 2nd, ... day"
        )
        detention_per_box_day: Prices = Field(
            (0,), description="The price of a day after return_by, or of the 1st, 2nd, ... day"
        )

    params: Params

    @hookimpl
    def order_charges(self, case: Case) -> list[Charge]:
        return [
            self._charge(case, "demurrage", "departure", "last_free_day"),
            self._charge(case, "detention", "delivery", "return_by"),
        ]

    def _charge(
        self, case: Case, name: str, on: Literal["departure", "delivery"], column: str
    ) -> Charge:
        dates = {o.name: date for o in case.orders if (date := self.cell(o, column))}
        start, parameter = case.clock.start, f"{name}_per_box_day"
        if start is None and dates:
            remedy = "Give the case a start, the date of its first day."
            problem = Problem(message="holds dates", remedy=remedy, file="orders", column=column)
            raise InputError(problem)

        def price(order: Order, day: int) -> float:
            days_over = day - 1 - (dates[order.name] - start).days
            if days_over <= 0:
                return 0.0
            prices = self.cell(order, parameter, getattr(self.params, parameter))
            return float(sum(prices[:days_over]) + prices[-1] * max(0, days_over - len(prices)))

        heading = column.replace("_", " ").capitalize()
        return Charge(
            name,
            price,
            on=on,
            orders=list(dates),
            labels=lambda order, leg: {heading: str(dates[order.name])},
        )
