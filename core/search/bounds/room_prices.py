"""What the LP says that room on each run is worth."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from ...deadline import Deadline, OutOfTimeError
from ...hooks import ConfiguredCase
from ...model import MasterProblem, build_plugin_model
from ...routing import last_useful_hour, latest_model_hour
from ...solvers import Goal
from ..columns.generation import ColumnGeneration
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent
from ..parameters import Tuning


class RoomPrices(NamedTuple):
    """The LP's bound on the cost of a complete plan, and its dual price of a TEU on each run."""

    bound: float
    by_run: Mapping[str, float]


def room_prices(configured: ConfiguredCase, teu: int, deadline: Deadline) -> RoomPrices | None:
    """The LP's prices, or None if it gives none in time.

    It admits the lots that would fit a run with `teu` more, so that its prices cover those too.
    """
    case, windows = configured.case, configured.windows
    hours = latest_model_hour(case, windows, last_useful_hour(case, windows, 0.0))
    prices = None
    with suppress(OutOfTimeError):
        master = MasterProblem(build_plugin_model(configured, hours, checkpoint=deadline.check))
        master.most_teu = master.most_teu + teu
        pool = ColumnPool(master, Tuning())
        pool.list_itineraries(deadline)
        incumbent = Incumbent(Goal(most_dropped=0), 0.0, deadline, lambda incumbent: None)
        for duals, _ in ColumnGeneration(pool, incumbent).rounds(deadline):
            ties = zip(master.ties, duals.row[master.first_tie : -1].tolist(), strict=True)
            by_run = {key[1]: max(0.0, -dual) for key, dual in ties if key[0] == "load"}
            prices = RoomPrices(duals.bound, by_run)
    return prices
