"""The sizes at which the search changes method. Tests shrink them to force each method."""

from dataclasses import dataclass

from ..routing import BATCH_CELLS


@dataclass(frozen=True)
class Tuning:
    #: An order with more itineraries than this is left open and priced on demand.
    listing_width: int = 300
    #: Itineraries per open order in one round of pricing, and the most that a beam may grow to.
    pricing_width: int = 8
    widest_beam: int = 40_000
    #: Runs times orders in one batch of the search.
    batch_cells: int = BATCH_CELLS
    #: Up to this many columns, or in proportion for a large LP, it starts with all of them.
    whole_lp_columns: int = 5_000
    #: Columns in the first MIP. Each later one may have four times as many.
    mip_columns: int = 2_000
    mip_columns_per_order: int = 10
    #: With more orders than this, a MIP over all of them gains nothing in time.
    most_mip_orders: int = 3_000
    #: Seconds before the neighbourhood search joins in. Quicker solves stay repeatable.
    helper_delay: float = 1.0
    #: Orders in the first neighbourhood.
    neighbourhood: int = 30
    #: Up to this many runs times orders, listing is so quick that no plan is made before it.
    small_cells: int = 10_000
    #: With more lots than this, the second core starts at once.
    most_small_lots: int = 1_500
    #: With no more lots than this, MIPs do all the work, and numba is never loaded.
    most_tiny_lots: int = 60
    #: With more open demands than this, no MIP over the listed columns can raise the bound.
    most_open_mip_demands: int = 400
    #: Seconds for a MIP alone, which ends most small solves, before the knapsack bound is tried.
    first_mip_seconds: float = 1.0

    @property
    def pricing_widths(self) -> list[int]:
        widths = [self.pricing_width]
        while 8 * widths[-1] <= self.widest_beam:
            widths.append(8 * widths[-1])
        return widths
