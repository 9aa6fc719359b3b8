"""A case's positions: the rows of its table, and those that settings such as `--at` add."""

from ..domain import Clock, ReportedPosition, position_key
from ..errors import BadValue, InputError
from ..parsing import parse_clock_time, parse_moment, parse_time
from .contents import CaseData, given_settings

AT = "--at"


def positions_of(case: CaseData) -> list[ReportedPosition]:
    """Each reported position, the table's first."""
    positions = list(case.positions)
    settings = given_settings(case)
    for key, value in settings.items():
        if parts := position_key(key):
            order, place = parts
            file = AT if key in case.overrides else case.settings_file
            try:
                time = position_time(value, case.clock, settings.get("date_order"))
            except BadValue as bad:
                raise InputError(bad.at(file, None, f"{order}={place}", value)) from None
            positions.append(ReportedPosition(order=order, place=place, time=time, file=file))
    return positions


def position_time(value: object, clock: Clock, date_order: str | None = None) -> float:
    """A time as `--now` takes it, except that it may lie before the start."""
    shown = parse_clock_time(value) if isinstance(value, str) else None
    if shown and shown.weekdays:
        return parse_moment(value, clock)
    marks = frozenset("" if "," in str(value) else ".")
    orders = frozenset([date_order] if date_order else [])
    return parse_time(value, clock, marks, orders, before_start=bool(clock.start))
