"""The model that a solve built, as an LP or MPS file with readable names."""

from collections.abc import Iterator

from ..files import StrPath
from ..model import PluginModel
from ..search import ArcMethod, ColumnPool, ItineraryMethod
from ..solvers import Goal, write_program


def write_model(
    path: StrPath, plugin_model: PluginModel, method: ArcMethod | ItineraryMethod, most_dropped: int
) -> None:
    """Write the search's program, in which at most `most_dropped` TEU may be left out."""
    goal = Goal(most_dropped=most_dropped)
    columns = [var.name for var in plugin_model.compiler.variables]
    rows = [constraint.name for constraint in plugin_model.compiler.constraints]
    if isinstance(method, ArcMethod):
        program = method.program(goal)
    else:
        master = method.master
        program = master.program(goal, method.pool.columns)
        rows += [f"tie[{','.join(key)}]" for key in master.ties]
        rows += [f"one_itinerary[{demand.order.name}]" for demand in master.lots.listed]
        columns += _itinerary_names(method.pool)
    write_program(path, program, columns[: len(program.cost)], rows)


def _itinerary_names(pool: ColumnPool) -> Iterator[str]:
    itineraries = pool.itineraries
    relations = pool.demands.moves.case.relations
    for demand, runs, served in zip(
        itineraries.demand, itineraries.run, itineraries.served, strict=True
    ):
        way = [relations[run].name for run in runs[runs >= 0]] or ["truck"]
        yield f"go[{pool.demands.listed[demand].order.name},{','.join(way if served else ['not'])}]"
