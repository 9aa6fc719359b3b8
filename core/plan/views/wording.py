"""Times, sizes, costs and legs in words, as every output shows them."""

from ...domain import Clock
from ...wording import counted, duration
from ..records import Leg, Stop

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_COST_NAMES = {
    "runs": "Fixed cost of runs",
    "parking": "Parked trucks",
    "windows": "Time windows",
    "unserved": "Unserved orders",
    "changes": "Changes of plan",
    "shortfall": "Expected shortfall",
    "optimality_robustness": "Price risk (optimality robustness)",
    "feasibility_robustness": "Capacity risk (feasibility robustness)",
}
STOP_NAMES = {"break": "break", "rest": "rest", "ban": "driving ban", "gate": "gate closed"}


def when(clock: Clock, hours: float, *, dated: bool = True) -> str:
    """`Tue 02 Mar 08:00`, or `Tue 08:00` if not `dated`; `D2 08:00` in a case with no start."""
    if not clock.start:
        return clock.label(hours)
    moment = clock.moment(round(hours * 60) / 60)
    date = f" {moment.day:02} {_MONTHS[moment.month - 1]}" if dated else ""
    return f"{_WEEKDAYS[moment.weekday()]}{date} {moment.hour:02}:{moment.minute:02}"


def slot_text(clock: Clock, slot: tuple[float | None, float | None] | None) -> str:
    """A window: `Tue 02 Mar 08:00 to 12:00`, `from Tue 02 Mar 08:00` or `by Tue 02 Mar 12:00`."""
    opens, closes = ("" if end is None else when(clock, end) for end in slot or (None, None))
    if opens and closes:
        return f"{opens} to {closes.removeprefix(opens.rpartition(' ')[0] + ' ')}"
    if opens:
        return f"from {opens}"
    return f"by {closes}" if closes else ""


def figure_text(value: float | str, unit: str = "") -> str:
    """A plugin's figure, with as many decimals as it needs."""
    if not isinstance(value, str):
        value = f"{value:.3g}" if 0 < abs(value) < 1 else f"{value + 0.0:,.2f}".removesuffix(".00")
    return f"{value} {unit}".strip()


def size_text(boxes: int | None, teu: int | None, tonnes: float = 0.0) -> str:
    """`2 boxes, 4 TEU, 31.5 t`, as far as these are known. Boxes of 1 TEU go without saying."""
    parts = (
        counted(boxes, "box") if boxes and boxes != teu else "",
        f"{teu:,} TEU" if teu else "",
        f"{round(tonnes, 1):,g} t" if tonnes else "",
    )
    return ", ".join(filter(None, parts))


def cost_name(term: str) -> str:
    """The heading under which a term of a plan's costs is shown."""
    return _COST_NAMES.get(term) or term[:1].upper() + term[1:].replace("_", " ")


def carrier(leg: Leg) -> str:
    """What carries a leg: `rail X1#2`, or `truck 60 km/h`."""
    if leg.run:
        return f"{leg.mode} {leg.run}"
    return f"truck {leg.speed_kmh or 0:.4g} km/h" + (f", {leg.road}" if leg.road else "")


def way_text(legs: tuple[Leg, ...]) -> str:
    """An itinerary in one line: `truck to Basel, X1#2 to Milano`."""
    return ", ".join(
        f"{leg.run or 'truck'}{f' ({leg.road})' if leg.road else ''} to {leg.destination}"
        for leg in legs
    )


def stops_text(clock: Clock, stops: tuple[Stop, ...]) -> str:
    """A truck's stops: `break Tue 11:30 for 45 min; rest Tue 16:45 for 11 h`."""
    return "; ".join(
        f"{STOP_NAMES[stop.kind]} {when(clock, stop.begin, dated=False)} "
        f"for {duration(stop.end - stop.begin)}"
        for stop in stops
    )
