"""The parts of a plan's page, drawn from plans that are written out here."""

import math
from datetime import date
from itertools import combinations

import pytest

from railhaul.cli.reports.pages.network import diagram, network_section
from railhaul.cli.reports.pages.plan import legs_section, write_plan_page
from railhaul.cli.reports.pages.timeline import timeline
from railhaul.core import Clock, Leg, Place, Plan, PlannedOrder, Window, load_case, solve
from railhaul.core.plan import Replanning
from railhaul.core.plan.records import Stop

BERLIN = Clock(start=date(2027, 3, 26), timezone="Europe/Berlin")


def leg(origin, destination, start, hours, run=None, **fields):
    times = {"load_start": start, "departure": start + 1, "arrival": start + 1 + hours}
    by = {"mode": "rail", "run": run} if run else {"mode": "road", "speed_kmh": 70}
    ends = {"origin": origin, "destination": destination, "km": 70 * hours}
    return Leg(**by, **ends, **times, unloaded=start + 2 + hours, **fields)


def entry(name, *legs, teu=2, wait=0, **fields):
    times = {"pickup": legs[0].load_start, "delivery": legs[-1].unloaded + wait}
    return PlannedOrder(order=name, teu=teu, legs=legs, **times, **fields)


@pytest.fixture
def page_of(opened, tmp_path):
    def open_plan(plan, case=None, width=1280):
        write_plan_page(case, plan, tmp_path / "page.html")
        return opened(tmp_path / "page.html", width)

    return open_plan


def test_a_replanned_week_shows_what_to_do_now_and_every_stop(page_of):
    stops = [("break", 11.5, 12.25), ("rest", 16.75, 27.75), ("gate", 29, 31)]
    truck = leg(
        *("A", "T", 6, 24),
        stops=[Stop(kind=kind, begin=begin, end=end) for kind, begin, end in stops],
        **{"buffer_hours": 1.5, "slack_hours": 2, "km_estimated": True, "kept": True},
    )
    before = entry("O1", truck, leg("T", "B", 36, 10, "X#1"), boxes=1)
    after = entry("O1", truck, leg("T", "B", 60, 10, "X#2"), boxes=1, wait=5, changed=True)
    plan = Plan(
        clock=BERLIN,
        orders=(entry("O1", leg("A", "B", 8, 3), boxes=2, teu=4), after),
        warnings=("A <b>column</b> was not read.",),
        replanned=Replanning(now=12, change_cost=5, earlier=(before,)),
    )
    page = page_of(plan)
    assert "A <b>column</b> was not read." in page.get_by_role("alert").inner_text()
    first = page.locator("section").first.inner_text()
    assert first.startswith("What to do, as of Fri 26 Mar 12:00")
    assert ("off X#1" in first, "on X#2" in first) == (True, True)
    assert page.locator(".now-label").inner_text() == "now, Fri 26 Mar 12:00"
    assert page.locator(".tick").first.inner_text() == "Fri\n26 Mar"
    assert page.locator(".name").all_inner_texts() == [
        "O1 · 1 box, 2 TEU changed\nA → B · truck, X#2",
        "O1 · 2 boxes, 4 TEU\nA → B · 2 trucks",
    ]
    assert set(page.locator(".legend li").all_inner_texts()) >= {
        *("driver's break", "driver's rest", "parked", "buffer for delays"),
        *("waiting at the destination", "kept: already begun"),
    }
    page.locator(".lanes summary").first.click()
    steps = page.locator(".steps").first.inner_text()
    assert "from A to T, 1,680 km (estimated), slack 2 h, kept" in steps
    assert "Fri 26 Mar 16:45 to Sat 27 Mar 03:45" in steps
    page.get_by_label("Day", exact=True).select_option(label="Sun 28 Mar")
    assert page.locator(".name").count() == 1
    page.get_by_text("Show 1 leg already begun as a table").click()
    assert page.get_by_role("cell", name="≈ 1,680").is_visible()
    assert page.get_by_role("cell", name="13 h 45").is_visible()  # the three stops


def test_boxes_that_share_a_tight_connection_share_its_row():
    slacks = {"O1": 3, "O2": 0.5, "O3": 0.5}
    orders = [entry(name, leg("A", "B", 6, 2, slack_hours=hours)) for name, hours in slacks.items()]
    assert legs_section(Plan(orders=orders)).tables[0].rows == [
        ("O2 and 1 more", "B", "delivery", "30 min"),
        ("O1", "B", "delivery", "3 h"),
    ]


def test_days_follow_the_local_clock():
    days = timeline(None, Plan(clock=BERLIN, orders=(entry("O", leg("A", "B", 6, 70)),)))["days"]
    assert [day["end"] - day["begin"] for day in days] == [24, 24, 23, 24]


def test_a_window_may_lack_an_end(tiny, page_of):
    case = tiny()
    plan = solve(case)
    order = case.orders[0].model_copy(
        update={
            "pickup_windows": (Window(open=6, close=math.inf),),
            "delivery_windows": (Window(open=-math.inf, close=40),),
        }
    )
    page = page_of(plan, case.replace(orders=(order,)))
    assert page.locator(".bar.above").get_attribute("title") == "pickup window\nfrom D1 06:00"
    assert page.locator(".bar.below").get_attribute("title") == "delivery window\nuntil D2 16:00"


@pytest.mark.parametrize(
    "plan",
    [
        Plan(status="failed", orders=(PlannedOrder(order="O1", reason="No road."),)),
        Plan(
            orders=(
                PlannedOrder(order="O1", legs=(Leg(mode="rail", origin="A", destination="B"),)),
            )
        ),
    ],
    ids=["failed", "written by hand"],
)
def test_a_plan_with_no_figures_has_a_page(plan, tmp_path):
    write_plan_page(None, plan, tmp_path / "page.html")
    assert "<td>O1</td>" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_map_has_land_under_its_places_and_no_names_collide(page_of):
    case = load_case("rhine-alpine")
    page = page_of(solve(case, gap=0.05), case, width=420)
    names = [name for name in page.locator("#network .textpoint").all() if name.text_content()]
    boxes = [name.evaluate("text => text.getBoundingClientRect().toJSON()") for name in names]
    assert len(boxes) >= 9
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) <= 1
    covers = """(plot, [lon, lat]) => plot.layout.shapes.map(
        (shape) => ruler.isPointInPath(new Path2D(shape.path), lon, lat))"""
    plot = page.locator("#network .plot")
    land, _, lake = plot.evaluate(covers, [8.5, 49.5])
    assert (land, lake) == (True, False)  # Mannheim
    assert not plot.evaluate(covers, [3, 54])[0]  # the North Sea


def test_a_place_with_no_coordinates_is_marked_on_the_map(tiny):
    case = tiny()
    known = [Place(name=name, lat=50, lon=lon) for name, lon in (("A", 5), ("T1", 6), ("T2", 12))]
    mapped = case.replace(places=(*known, Place(name="B")))
    network = network_section(mapped, solve(case)).network
    (guessed,) = (place for place in network["places"] if place["guessed"])
    assert guessed["name"] == "B"
    assert math.dist((guessed["x"], guessed["y"]), (12, 50)) < 0.5


@pytest.mark.parametrize("back", [{}, {("B", "A"): 900}], ids=["one way", "with a loop"])
def test_a_diagram_runs_from_the_origin_and_keeps_places_apart(back):
    links = {ends: 100 for via in "STU" for ends in (("A", via), (via, "B"))} | back
    at = diagram(list("ABSTU"), links, {"A"})
    assert at["A"].x < at["B"].x
    assert min(math.dist(one, other) for one, other in combinations(at.values(), 2)) > 0.1


def test_a_large_plan_is_packed_paged_and_filtered(page_of, monkeypatch):
    monkeypatch.setattr("railhaul.cli.reports.pages.page._MOST_PLAIN_BYTES", 10_000)
    orders = [
        entry(f"O{n}", leg(f"P{n % 40}", f"P{(n % 40 + 1 + n % 7) % 40}", n % 90, 5), teu=1 + n % 9)
        for n in range(1000)
    ]
    page = page_of(Plan(orders=orders))
    lanes, network = page.locator("#timeline"), page.locator("#network")
    lanes.get_by_role("button", name="Next").click()
    assert lanes.locator("output").inner_text() == "Rows 26 to 50 of 1,000"
    lanes.get_by_role("searchbox").fill("o777")
    assert lanes.locator(".name strong").all_inner_texts() == ["O777"]

    assert network.locator("output").inner_text().startswith("The 60 largest of 280 flows")
    network.get_by_label("Show the flows of a place").fill("P3")
    assert network.locator("output").inner_text() == "14 of 280 flows."

    page.get_by_text("Show 1,000 legs as a table").click()
    table = page.locator(".table:has(nav)")
    table.get_by_text("Rows 1 to 50 of 1,000").wait_for()
    table.get_by_role("searchbox").fill("o777")
    assert table.locator("tbody td:first-child").all_inner_texts() == ["O777"]
