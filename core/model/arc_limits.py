"""The rules that the paper's model lacks, and for which it is refused by name."""

from collections.abc import Iterator

from ..case.calendars import WeeklyHours
from ..case.clock import ALL_DAY
from ..case.records import Relation, Road
from ..errors import refuse
from ..hooks.measures import Probe
from ..legs.timing import buffer_hours
from .frame import Frame


def require_paper_rules(frame: Frame) -> None:
    if not (lacking := list(_lacking(frame))):
        return
    message = f"does not model {' or '.join(lacking)}, which this case uses"
    if frame.tying_times:
        plugin = frame.tying_times[0].name
        remedy = f"Plugin {plugin} ties times together and needs it: do without one or the other."
    else:
        remedy = "Use the formulation auto or itinerary."
    raise refuse(message, remedy, file="--formulation", value="arc")


def _lacking(frame: Frame) -> Iterator[str]:
    case = frame.chosen.case
    services: list[Road | Relation] = [*case.roads, *case.relations]
    if frame.past:
        yield "planning again"
    if any(case.splits(order) and order.box_count > 1 for order in case.orders):
        yield "split orders"
    if any(isinstance(road.departure_hours, WeeklyHours) for road in case.roads):
        yield "departure_hours by weekday"
    if any(road.driving_hours != ALL_DAY for road in case.roads):
        yield "driving_hours"
    if any(place.open_hours != ALL_DAY for place in case.places):
        yield "open_hours"
    if any(buffer_hours(case, service) for service in services):
        yield "buffers for delays"
    if _counts_days(frame):
        yield "the day on which a truck leaves"


def _counts_days(frame: Frame) -> bool:
    case = frame.chosen.case
    probes = [Probe(road, speed, case.clock) for road in case.roads for speed in road.speeds_kmh]
    bans, measures = frame.chosen.bans, frame.variables.measures
    for legs in (*(ban.legs for ban in bans), *(measure.legs for measure in measures)):
        for probe in probes if legs.day or legs.legs else ():
            legs.factor(probe)
    return any(probe.asked_for_day for probe in probes)
