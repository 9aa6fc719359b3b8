"""The HTML reports, opened in a real browser."""

import shutil

import pytest
from generate import generate
from support import TINY, cli, rows

MARKUP = "<b>x</b></script><img src=x onerror=alert(1)>"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def opened(browser):
    """Opens a page, and afterwards insists that it raised no error and asked for nothing."""
    trouble, page = [], browser.new_page()
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on(
        "request", lambda request: request.is_navigation_request() or trouble.append(request.url)
    )

    def open_page(path):
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".plot").count() == page.locator(".js-plotly-plot").count() > 0
        assert page.locator("img, b").count() == 0
        return page

    yield open_page
    page.close()
    assert trouble == []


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


def chart_text(page):
    return " ".join(page.locator("svg text").all_text_contents())


def test_plan_page(opened, marked_up, tmp_path):
    assert cli("solve", marked_up, "--html", tmp_path / "page.html").exit_code == 0
    page = opened(tmp_path / "page.html")
    assert page.locator("h1").inner_text() == MARKUP
    assert page.locator("h2").all_inner_texts() == [
        "Not served",
        "Timeline",
        "Cost and CO2",
        "Network",
        "Runs",
    ]
    for words in ("<b>O1</b> · 10 TEU", "<i>T1</i>", "<i>X</i>#", "no truck departures", "by rail"):
        assert words in chart_text(page)


def test_validation_page(opened, marked_up, tmp_path):
    plans = [tmp_path / "one.json", tmp_path / "<u>two.json"]
    for path in plans:
        cli("solve", marked_up, "--out", path)
    assert (
        cli(
            "validate", marked_up, *plans, "--scenarios", 500, "--html", tmp_path / "page.html"
        ).exit_code
        == 0
    )
    text = chart_text(opened(tmp_path / "page.html"))
    assert ("<u>two.json" in text, "<b>O1</b> · 10 TEU" in text) == (True, True)


def test_sweep_page(opened, marked_up, tmp_path):
    vary = ["--vary", "carbon.price_per_kg=0,1,2", "--vary", "policy.name=tax,none,<b>no</b>"]
    assert (
        cli("sweep", marked_up, *vary, "--workers", 1, "--html", tmp_path / "page.html").exit_code
        == 0
    )
    page = opened(tmp_path / "page.html")
    assert (page.locator("tbody tr").count(), "policy tax" in chart_text(page)) == (9, True)


def test_study_page(opened, marked_up, tmp_path):
    assert (
        cli("study", marked_up, "--out", tmp_path, "--scenarios", 100, "--workers", 1).exit_code
        == 0
    )
    page = opened(tmp_path / "index.html")
    assert page.locator("h1").inner_text() == f"Study of {MARKUP}"
    assert page.locator("section:has(figure)").count() == 7


def test_a_thousand_orders_are_paged_and_searchable(opened, tmp_path):
    cli(
        "solve",
        generate("national", 1000, tmp_path / "case"),
        "--gap",
        0.5,
        "--html",
        tmp_path / "page.html",
    )
    page = opened(tmp_path / "page.html")
    page.get_by_role("button", name="Next").click()
    assert page.locator("output").inner_text() == "Orders 31 to 60 of 1000"
    page.get_by_role("searchbox").fill("o777")
    assert page.locator("output").inner_text() == "Orders 1 to 1 of 1"
    assert "O777" in chart_text(page)
