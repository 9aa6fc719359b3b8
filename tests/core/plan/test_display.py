"""A plan in a notebook."""

from support import rows

from railhaul.core import solve
from railhaul.core.plan.plan import plan_html, plan_text


def test_a_plan_prints_its_figures_and_warnings(tiny):
    plan = solve(tiny()).model_copy(update={"warnings": ("Column due is not read.",)})
    lines = plan_text(plan).splitlines()
    assert lines[:2] == ["tiny: optimal (proved)", "  Total cost         9,280.00 EUR"]
    assert "Warning: Column due is not read." in lines
    assert repr(plan) == str(plan) == plan_text(plan)


def test_a_long_plan_shows_its_first_orders_with_their_names_as_text(tiny):
    orders = rows("orders", *(f"<i>{number},A,B,1," for number in range(13)))
    html = plan_html(solve(tiny(orders=orders, windows=None)))
    assert (html.count("&lt;i&gt;"), html.count("<i>")) == (10, 0)
    assert "and 3 more" in html
