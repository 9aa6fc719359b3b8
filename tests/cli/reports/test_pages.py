"""The pages that the commands write, opened in a real browser."""

import polars as pl
import pytest
from support import TINY, cli, rows

from railhaul.cli.reports.pages.studies import write_study_page
from railhaul.cli.reports.pages.validation import write_validation_page
from railhaul.core import solve
from railhaul.simulator import Experiment, Study, load_validation, validate

MARKUP = "<b>x</b></script><img src=x onerror=alert(1)>"


@pytest.fixture
def marked_up(folder):
    case = folder(
        trains="train,from,to,km,load_open,load_close,unload_open,repeat_hours,capacity_min,capacity_low,capacity_high,capacity_max\n"
        "<i>X</i>,<i>T1</i>,T2,500,10,14,30,24,8,14,15,16\n",
        roads=rows("roads", "A,<i>T1</i>,120", "T2,B,60"),
        orders=rows("orders", "<b>O1</b>,A,B,10,", f"{MARKUP},B,A,1,5"),
        windows=None,
    )
    (case / "case.toml").write_text(TINY["case.toml"].replace("tiny", MARKUP))
    return case


def run(*arguments):
    result = cli(*arguments)
    assert result.exit_code == 0, result.output


def chart_text(page):
    return " ".join(page.locator("svg text").all_text_contents())


def test_plan_page(opened, marked_up, tmp_path):
    run("solve", marked_up, "--html", tmp_path / "page.html")
    page = opened(tmp_path / "page.html")
    assert page.locator("h1").inner_text() == MARKUP
    titles = ["Not served", "Timeline", "Legs", "Network", "Cost and CO2", "Runs"]
    assert page.locator("section h2").all_inner_texts() == titles
    timeline = page.locator("#timeline").inner_text()
    for words in (
        "<b>O1</b> · 10 TEU",
        "A → B · 10 trucks, <i>X</i>#",
        "no truck departures",
        "by rail",
    ):
        assert words in timeline
    assert "<i>T1</i>" in page.locator("#network .textpoint").all_text_contents()
    assert "risk 5 to 20%" in chart_text(page)
    assert page.locator("dt").count() == page.locator("dd.meaning").count() > 5
    assert "Robust possibilistic programming" in page.locator(".settings").inner_text()

    figure = page.locator("figure").first
    figure.hover()
    toolbar, plot = (figure.locator(part).bounding_box() for part in (".modebar", ".plot"))
    assert toolbar["y"] + toolbar["height"] <= plot["y"] + 1


def test_validation_page(opened, marked_up, tmp_path):
    plans = [tmp_path / "one.json", tmp_path / "<u>two.json"]
    for path in plans:
        run("solve", marked_up, "--out", path)
    run("validate", marked_up, *plans, "--scenarios", 500, "--html", tmp_path / "page.html")
    page = opened(tmp_path / "page.html")
    assert "<u>two.json" in chart_text(page)
    assert "<b>O1</b> · 10 TEU" in chart_text(page)
    risk = page.locator("figure", has_text="freight is left behind").first
    assert risk.locator(".point").bounding_box()["width"] < 0.4 * risk.bounding_box()["width"]


def test_a_stored_validation_has_a_page(tiny, tmp_path):
    case = tiny()
    result = validate(case, solve(case), scenarios=20, workers=1)
    result.model_copy(update={"warnings": ("Failure pays.",)}).save(tmp_path / "report.json")
    write_validation_page(load_validation(tmp_path / "report.json"), tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<td>Holds as planned</td>" in text
    assert "<li>Failure pays.</li>" in text


def test_sweep_page_fits_a_narrow_window_and_hides_no_line(opened, marked_up, tmp_path):
    vary = ["--vary", "carbon.price_per_kg=0,1,2", "--vary", "policy.name=tax,none,<b>no</b>"]
    run("sweep", marked_up, *vary, "--workers", 1, "--html", tmp_path / "page.html")
    page = opened(tmp_path / "page.html", width=380)
    points = page.locator(".rows").first
    assert points.locator("tbody tr").count() == 9
    assert points.evaluate("frame => frame.scrollWidth <= frame.clientWidth")
    assert "The carbon price is paid" in page.locator(".settings").inner_text()
    tax, none, _ = page.locator("figure .plot").nth(1).evaluate("plot => plot.data")
    assert tax["y"] == none["y"]
    assert tax["line"]["width"] > none["line"]["width"]
    assert tax["marker"]["size"] > none["marker"]["size"]


def test_study_page(opened, marked_up, tmp_path):
    run("study", marked_up, "--out", tmp_path, "--scenarios", 100, "--workers", 1)
    page = opened(tmp_path / "index.html")
    assert page.locator("h1").inner_text() == f"Study of {MARKUP}"
    assert page.locator("section:has(figure)").count() == len(list(tmp_path.glob("*.csv")))
    assert "Verdict on this case" in page.locator("th").all_inner_texts()


def test_an_unknown_experiment_is_charted_against_what_it_varied(opened, tmp_path):
    table = pl.DataFrame(
        {
            "depth": [2, 1, 3],
            "status": ["optimal", "optimal", "failed"],
            "expected_cost": [12.0, 10.0, None],
            "unserved_teu": [0, 0, None],
            "cost_mean": [13.0, 15.0, None],
        }
    )
    experiment = Experiment("unknown", "Another", table, "It varies.")
    study = Study("tiny", "EUR", (experiment,), (), (), ("Column due is not read.",))
    write_study_page(study, tmp_path / "page.html")
    page = opened(tmp_path / "page.html")
    assert "Column due is not read." in page.locator("body").inner_text()
    plots = page.locator(".plot")
    drawn = plots.evaluate_all("plots => plots.map(({data: [line]}) => [line.x, line.y])")
    assert drawn == [[[1, 2, 3], [10, 12, None]], [[1, 2, 3], [15, 13, None]]]
