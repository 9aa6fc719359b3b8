"""Pages as they are used: printed, searched, come back to, and scrolled on a phone."""

import re
import shutil
import subprocess
import unicodedata
from datetime import date, timedelta

import pytest
from support.one_lane import lane, order, train

from railhaul.cli.reports import write_page
from railhaul.cli.reports.pages import studies
from railhaul.cli.reports.pages.network import network_section
from railhaul.core import Leg, Plan, PlannedOrder, RunLoad, diff, solve
from railhaul.core.plan import Replanning
from railhaul.simulator import Experiment, Study, fit, slots, sweep, tune, validate

A4_POINTS = 595
ROOM = {"capacity_min": 20, "capacity_low": 24, "capacity_high": 29, "capacity_max": 31}
RATES = {"recourse": "none", "shortfall_cost": 900, "scenarios": 50, "workers": 1}
# What a page shows that has a digit in it, folded or not.
FIGURES = """() => [...document.querySelectorAll("dd, td, svg text")]
    .map((part) => part.textContent).filter((text) => /\\d/.test(text))"""


def ride(run, origin, destination, *stops):
    times = {"load_start": 8, "departure": 9, "arrival": 20, "unloaded": 21}
    sections = [f"{run}@{place}" for place in (origin, *stops)] if stops else []
    ends = {"origin": origin, "destination": destination, "km": 400, "emissions_kg": 77.0}
    return Leg(mode="rail", run=run, sections=sections, **ends, **times)


def entry(name, *legs, teu=2, **fields):
    return PlannedOrder(order=name, teu=teu, legs=legs, pickup=6, delivery=30, **fields)


def load(run, origin, destination, teu, chance=1.0):
    ends = {"origin": origin, "destination": destination}
    return RunLoad(run=run, load=teu, capacity=(1, 9, 20, 90), chance=chance, **ends)


@pytest.fixture(scope="module")
def week_page(tmp_path_factory):
    """A re-planned week with more orders than a page of the timeline or an open list holds."""
    truck = Leg(
        mode="road", origin="Basel", destination="Zug", speed_kmh=60, load_start=22, unloaded=25
    )
    own = {f"column {n}": f"value{n}" for n in range(8)}
    filling = [entry(f"F{n:02}", ride("X#10", "Aue", "Berg"), extra=own) for n in range(30)]
    earlier = [entry(one.order, ride("Y#1", "Aue", "Berg")) for one in filling]
    through = ride("X#1", "Venlo", "Basel", "Köln")
    plan = Plan(
        orders=(entry("Through", through, truck, teu=7, boxes=7, tags=("reefer",)), *filling),
        runs=(
            load("X#1@Venlo", "Venlo", "Köln", 7, 0.877),
            load("X#1@Köln", "Köln", "Basel", 7),
            load("X#10", "Aue", "Berg", 60),
        ),
        replanned=Replanning(now=2, change_cost=0, earlier=earlier),
    )
    write_page(plan, path := tmp_path_factory.mktemp("week") / "page.html")
    return path


@pytest.fixture(scope="module")
def case():
    orders = [order(f"o{n}", teu=1) for n in range(28)]
    return lane([train("T", **ROOM)], orders, road_km=500).configure(uncertainty="worst-case")


@pytest.fixture(scope="module")
def plans(case):
    bold = case.configure({"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 1})
    return {"safe.json": solve(case), "<b>bold.json": solve(bold)}


def printed(page):
    """The text that lies on the sheets when the page is printed to A4, without its spaces."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext, of Poppler, is not installed")
    line = ["pdftotext", "-raw", "-", "-"]
    text = subprocess.run(line, input=page.pdf(format="A4"), capture_output=True, check=True).stdout
    return squeezed(text.decode())


def squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())


def assert_prints_whole(page):
    """Whatever is on the paper lies within its width, and every figure is in the PDF."""
    page.evaluate(
        f"""addEventListener("beforeprint", () => {{
            const {{ left, right, width }} = document.body.getBoundingClientRect();
            const outside = [...document.querySelectorAll("dd, td, th, svg text, .lane")].filter((part) => {{
                const box = part.getBoundingClientRect();
                return part.textContent && box.width && (box.left < left - 1 || box.right > right + 1);
            }});
            window.paper = {{ width, outside: outside.map((part) => part.textContent), figures: ({FIGURES})() }};
        }})"""  # noqa: E501
    )
    text = printed(page)
    paper = page.evaluate("paper")
    assert paper["width"] * 72 / 96 < A4_POINTS - 2 * 34  # margins of 12 mm
    assert paper["outside"] == []
    assert len(paper["figures"]) > 3
    assert [figure for figure in paper["figures"] if squeezed(figure) not in text] == []
    return text


def test_a_plan_prints_every_row_list_and_figure(opened, week_page):
    page = opened(week_page)
    text = assert_prints_whole(page)
    assert "Rows1to31of31" in text
    for words in ("F29 · 2 TEU", "F29 (2 TEU): off Y#1", "12.3%", "2,387", "value7", "Köln"):
        assert squeezed(words) in text
    assert page.locator(".name").count() == 25
    assert page.locator(".fold[open]").count() == 0
    assert page.locator("#network .main-svg").first.bounding_box()["width"] > 1000


def write_kind(kind, case, plans, path):
    if kind == "comparison":
        write_page(diff(case, *plans.values(), names=tuple(plans)), path)
    elif kind == "validation":
        write_page(validate(case, plans, **RATES), path)
    elif kind == "fit":
        days = (date(2026, 3, 2) + timedelta(days=n) for n in range(20))
        rows = [f"{day},T,{22 + day.day % 7},{day.day % 3}" for day in days]
        records = path.with_name("records.csv")
        records.write_text("\n".join(["date,train,capacity,late_hours", *rows]))
        write_page(fit(case, records), path)
    elif kind == "tune":
        studies.write_tune_page(tune(case, time_limit=2, **RATES), path)
    elif kind == "slots":
        studies.write_slots_page(slots(case, workers=1), path)
    else:
        vary = {"carbon.price_per_kg": [0, 1], "storage.free_hours": [1]}
        table = sweep(case, vary, workers=1)
        if kind == "sweep":
            studies.write_sweep_page(case, table, list(vary), path)
        else:
            experiment = Experiment("prices", "Prices", table, "They vary.")
            studies.write_study_page(Study("lane", "EUR", (experiment,), (), (), ()), path)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("comparison", "New: <b>bold.json"),
        ("validation", "orders at risk in <b>bold.json"),
        ("sweep", "Storage: free hours"),
        ("study", "Carbon price per kg"),
        ("fit", "Hours late"),
        ("tune", "All candidates"),
        ("slots", "More slots save"),
    ],
)
def test_each_other_kind_of_page_prints_whole(opened, case, plans, tmp_path, kind, words):
    write_kind(kind, case, plans, tmp_path / "page.html")
    page = opened(tmp_path / "page.html")
    assert squeezed(words) in assert_prints_whole(page)
    assert not any("_" in text for text in page.locator("svg text, th").all_text_contents())


def test_a_validation_lists_all_at_risk_and_draws_plans_on_one_scale(opened, case, plans, tmp_path):
    bold = plans["<b>bold.json"]
    result = validate(case, {"one": bold, "another": bold}, **RATES)
    often, other = result.plans
    risks = [often.orders_at_risk[0].model_copy(update={"order": f"long{n}"}) for n in range(25)]
    rare = risks[0].model_copy(update={"order": "o", "upset": risks[0].upset / 10})
    both = zip((often, other), (risks, [rare]), strict=True)
    changed = [plan.model_copy(update={"orders_at_risk": listed}) for plan, listed in both]
    write_page(result.model_copy(update={"plans": changed}), tmp_path / "page.html")
    section = opened(tmp_path / "page.html").locator("section", has_text="its plan is upset")
    assert "10 of 25 orders" in section.inner_text()
    assert section.locator("tbody tr").count() == 25
    bars = [plot.locator(".point").first for plot in section.locator(".plot").all()]
    long, short = (bar.bounding_box()["width"] for bar in bars)
    assert long == pytest.approx(10 * short, rel=0.02)


def shown(page):
    return page.locator(".name strong").all_inner_texts()


def test_orders_are_found_by_their_way_and_from_their_runs(opened, week_page, tmp_path):
    page = opened(week_page)
    search = page.locator("#timeline input")
    for typed in ("koln", "Basel", "reefer", "X#1@Köln", "x#1", "7 trucks zug"):
        search.fill(typed)
        assert shown(page) == ["Through"], typed
    page.get_by_text("with their orders").click()
    assert "Through (7)" in page.get_by_role("row", name="X#1@Köln").inner_text()
    page.get_by_role("link", name="X#10").click()
    assert page.locator("#timeline output").inner_text().endswith("of 30")
    page.locator("figure.wide .point").first.click(force=True)
    page.locator("#timeline").get_by_text("1 to 1 of 1").wait_for()
    assert search.input_value() == "X#1@Venlo"

    page.locator("#network input[list]").fill("Köln")
    (tmp_path / "other.html").write_text("<p>Elsewhere")
    page.goto((tmp_path / "other.html").as_uri())
    page.go_back()
    page.locator("#timeline").get_by_text("1 to 1 of 1").wait_for()
    page.get_by_text("2 of 4 flows").wait_for()


def test_the_map_counts_freight_on_each_section_that_it_rides():
    plan = Plan(
        orders=(
            entry("far", ride("X#1", "A", "C", "B"), teu=5),
            entry("near", ride("X#1", "A", "B"), teu=2),
        ),
        runs=(load("X#1@A", "A", "B", 7), load("X#1@B", "B", "C", 5)),
    )
    network = network_section(None, plan).network
    names = [place["name"] for place in network["places"]]
    flows = {names[origin] + names[end]: teu for origin, end, _, teu, *_ in network["flows"]}
    assert flows == {"AB": 7, "BC": 5}
    assert re.findall(r"\d+", network["places"][names.index("B")]["about"]) == ["2", "5"]


@pytest.mark.parametrize("opened", [{"has_touch": True, "is_mobile": True}], indirect=True)
def test_a_swipe_over_a_chart_scrolls_the_page_and_a_tap_chooses(opened, week_page):
    page = opened(week_page, width=390)
    finger = page.context.new_cdp_session(page)
    bar = page.locator("figure.wide .point").first
    for part in (page.locator("#network .plot"), bar):
        part.scroll_into_view_if_needed()
        box, before = part.bounding_box(), page.evaluate("scrollY")
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, down in (("touchStart", 0), ("touchMove", 30), ("touchMove", 60)):
            points = [{"x": x, "y": y + down}]
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function("(before) => scrollY < before", arg=before)
    assert page.locator("#timeline input").input_value() == ""
    bar.tap(force=True)
    page.locator("#timeline").get_by_text("1 to 1 of 1").wait_for()


def test_on_a_phone_a_legend_does_not_squeeze_the_runs(opened, tmp_path):
    runs = [load(f"X#{n}", "Ludwigshafen", "Busto Arsizio", 7, 1 - n / 50) for n in (0, 1)]
    orders = [entry(run.run, ride(run.run, run.origin, run.destination)) for run in runs]
    write_page(Plan(orders=orders, runs=runs), path := tmp_path / "page.html")
    figure = opened(path, width=390).locator("figure.wide").last
    figure.scroll_into_view_if_needed()
    first, second = (figure.locator(".annotation", has_text=run.run) for run in runs)
    assert abs(second.bounding_box()["y"] - first.bounding_box()["y"]) > 30
