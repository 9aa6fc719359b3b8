"""Tables on a narrow screen."""

import io

import pytest

from railhaul.cli.terminal.screen import Screen


@pytest.mark.parametrize("width", [40, 60, 80])
def test_a_table_fits_and_breaks_no_name(width):
    screen = Screen(io.StringIO())
    screen.console.width = width
    run, place = "Basel-Köln-Mo-1700#2027-05-10", "Ludwigshafen-Oggersheim"
    [lines] = screen.layout([(f"rail {run}", place, "Mon 18:00")], "<<>", 2)
    assert max(map(len, lines)) <= width
    assert {run, place, "18:00"} <= set(" ".join(lines).split())


def test_long_headings_of_figures_fold_and_the_figures_do_not():
    screen = Screen(io.StringIO())
    screen.console.width = 40
    header = ("Train", "10 more save (EUR)", "10 fewer cost (EUR)")
    heading, [line] = screen.layout([header, ("T1", "1,100 to 1,350", "at least 760")], "<>>", 2)
    assert max(map(len, [*heading, line])) <= 40
