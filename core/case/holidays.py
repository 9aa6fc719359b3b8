"""The days that count as Sundays in calendars.

The setting is a list of dates, or one text of codes and further dates: `DE, CH-BS, 2027-03-30`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ..errors import BadValue

# Most weeks have a holiday in one region or another of a large country.
_SHARE_OF_REGIONS = Fraction(1, 6)


def holiday_dates(
    holidays: str | Sequence[date], start: date | None, horizon_hours: float
) -> tuple[date, ...]:
    """The listed dates, and those of countries from the start to a year after the horizon."""
    if not isinstance(holidays, str):
        return tuple(holidays)
    if not start:
        return ()
    first, last = start - timedelta(days=7), start + timedelta(days=366, hours=horizon_hours)
    days: set[date] = set()
    for item in holidays.split(", "):
        if item[0].isdigit():
            days.add(date.fromisoformat(item))
        else:
            public = _calendar(item, range(first.year, last.year + 1))
            days.update(day for day in public if first <= day <= last)
    return tuple(sorted(days))


def country_codes(text: str) -> list[str]:
    """Checked codes: `DE`, `CH-BS` with a region, or several countries with spaces between."""
    whole = re.sub(r"[\s_/-]+", "-", text.upper())
    codes = [whole] if _is_known(whole) else re.sub("[_/]", "-", text.upper()).split()
    if unknown := [code for code in codes if not _is_known(code)]:
        raise BadValue(
            f"has '{unknown[0]}', which is not a known country or region",
            "Give a code such as DE or CH-BS, or list the dates.",
        )
    return codes


def regional_days(holidays: str, first: date, last: date) -> dict[str, list[date]]:
    """For each country named with no region, the days then that many of its regions keep."""
    codes = [code for code in holidays.split(", ") if code[0].isalpha()]
    with_region = {code.partition("-")[0] for code in codes if "-" in code}
    years = range(first.year, last.year + 1)
    return {
        code: [day for day in _widely_kept(code, years) if first <= day <= last]
        for code in codes
        if "-" not in code and code not in with_region
    }


@lru_cache(maxsize=64)
def _widely_kept(country: str, years: range) -> list[date]:
    regions = _calendar(country, years).subdivisions
    kept = Counter(day for region in regions for day in _calendar(f"{country}-{region}", years))
    return sorted(day for day, count in kept.items() if count >= _SHARE_OF_REGIONS * len(regions))


def _is_known(code: str) -> bool:
    try:
        _calendar(code, range(0))
    except NotImplementedError:
        return False
    return True


def _calendar(code: str, years: range) -> Any:
    import holidays  # noqa: PLC0415 - slow to import, and few cases need it

    country, _, region = code.partition("-")
    if not re.fullmatch("[A-Z]{2,3}", country):
        raise NotImplementedError(country)
    return holidays.country_holidays(country, subdiv=region or None, years=years)
