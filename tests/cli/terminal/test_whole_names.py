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
