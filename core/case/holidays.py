"""The days that count as Sundays in calendars."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from ..errors import BadValue


def holiday_dates(
    holidays: str | Sequence[date], start: date | None, horizon_hours: float
) -> tuple[date, ...]:
    """The listed dates, or those of a country from the start to a year after the horizon."""
    if not isinstance(holidays, str):
        return tuple(holidays)
    if not start:
        return ()
    first, last = start - timedelta(days=7), start + timedelta(days=366, hours=horizon_hours)
    days = _calendar(holidays, range(first.year, last.year + 1))
    return tuple(sorted(day for day in days if first <= day <= last))


def country_code(text: str) -> str:
    """A checked code such as `DE`, or `CH-BS` with a region."""
    code = re.sub(r"[\s_/-]+", "-", text.upper())
    try:
        _calendar(code, range(0))
    except NotImplementedError:
        raise BadValue(
            "is not a known country or region",
            "Give a code such as DE or CH-BS, or list the dates.",
        ) from None
    return code


def _calendar(code: str, years: range) -> Any:
    import holidays  # noqa: PLC0415 - slow to import, and few cases need it

    country, _, region = code.partition("-")
    if not re.fullmatch("[A-Z]{2,3}", country):
        raise NotImplementedError(country)
    return holidays.country_holidays(country, subdiv=region or None, years=years)
