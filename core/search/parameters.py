"""The search's tuning: every size, share and time that steers it, in one class."""

from dataclasses import dataclass
from typing import ClassVar

from ..routing import BATCH_CELLS


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The parameters of the search. They change how soon it gets there, never what is feasible.

    Tests shrink the sizes to force each method. A `..._share` is a part of the time that is left,
    unless its comment says otherwise. Numerical tolerances stand beside the code that needs them.
    """

    # Which methods a case gets.
    #: Up to this many runs times orders, listing is so quick that no plan is made before it,
    #: unless fewer than `hurried_seconds` are left.
    small_cells: int = 10_000
    hurried_seconds: float = 10
    #: With no more lots than this, MIPs do all the work, and numba is never loaded.
    most_tiny_lots: int = 60
    #: More lots than that, but of so few demands, go to a MIP first, for these seconds. The
    #: solver's own heuristics suit whole numbers of like lots better than annealing does.
    most_compact_demands: int = 60
    compact_mip_seconds: float = 15
    #: With more lots than this, the second core starts at once.
    most_small_lots: int = 1_500
    #: With more orders than this, a MIP over all of them gains nothing in time.
    most_mip_orders: int = 3_000
    #: With more open demands than this, no MIP over the listed columns can raise the bound.
    most_open_mip_demands: int = 400

    # The stages of a solve.
    #: For completing a start plan in the arc formulation.
    arc_start_share: ClassVar[float] = 0.25
    #: For finding how many must-go TEU can be served.
    service_stage_share: ClassVar[float] = 0.6
    #: For breaking the ties of the final plan.
    tie_break_seconds: float = 0.5

    # Column generation.
    #: An order with more itineraries than this is left open and priced on demand.
    listing_width: int = 300
    #: Itineraries per open order in one round of pricing, and the most that a beam may grow to.
    pricing_width: int = 8
    widest_beam: int = 40_000
    #: Runs times orders in one batch of the search.
    batch_cells: int = BATCH_CELLS
    #: Up to this many columns, the LP starts with all of them. The limit grows in proportion for
    #: an LP with more than `small_lp_demands`.
    whole_lp_columns: int = 5_000
    small_lp_demands: int = 750
    #: Columns of each demand that enter the LP in one round.
    entering_columns: int = 3

    # Large cases, of more than `most_mip_orders` demands.
    #: Batches are so many times larger if each core still gets `fewest_large_batches`.
    large_batch_factor: int = 2
    fewest_large_batches: int = 4
    #: Kinds of lots times moves, up to which a search is saved by comparing their prices.
    most_compared_prices: int = 10_000_000
    #: Estimating prices before the LP. Lots spread over columns that differ by about this part of
    #: the typical cost, in the first stage and in the last.
    balancing_spread: tuple[float, float] = (0.04, 0.001)
    balancing_stages: int = 8
    balancing_steps: int = 25
    balancing_columns: int = 8
    balancing_rate: float = 0.3
    balancing_momentum: float = 0.8
    #: The LP starts with the columns that then have more than this many lots.
    least_starting_weight: float = 0.003

    # Rounding the LP's solution.
    #: Seconds before the first rounding. Each later one waits so many times as long as one takes.
    rounding_delay: float = 0.1
    rounding_pause: float = 10
    #: The MIP that rounds where greed fails: its columns per undecided demand, time and gap.
    rounding_mip_columns: int = 6
    rounding_mip_share: float = 0.2
    rounding_mip_gap: float = 0.01

    # The restricted MIPs.
    #: Columns in the first MIP. Each later one may have `mip_growth` times as many.
    mip_columns: int = 2_000
    mip_columns_per_order: int = 10
    mip_growth: int = 4
    #: A tiny MIP may come before it, to find a good plan.
    tiny_mip_columns: int = 20
    tiny_mip_columns_per_order: int = 2
    tiny_mip_seconds: float = 0.3
    #: The most time for a MIP alone, which ends most small solves, before the knapsack bound.
    first_mip_seconds: float = 1.0
    first_mip_share: float = 0.05

    # The knapsack bound.
    knapsack_steps: int = 1000
    knapsack_share: float = 0.4
    #: The subgradient steps shrink from the first to the last, as parts of a seat's price.
    knapsack_first_step: float = 0.2
    knapsack_last_step: float = 0.001
    knapsack_momentum: float = 0.95
    #: Seat prices seldom raise a lot's cost by more than this part, so no dearer column is listed.
    knapsack_margin: float = 0.05
    #: Where they do, it starts again with columns up to so many times each lot's rise, if it has
    #: taken no more than this share so far.
    knapsack_rise_factor: float = 3
    knapsack_again_share: float = 0.15
    knapsack_listing_widths: tuple[int, ...] = (50, 400, 3200)
    #: A width is left out if, times the open demands, it passes this: it would take gigabytes.
    most_knapsack_listing: int = 7_000_000

    # The heuristics' thread.
    #: The most time before it joins in. Quicker solves stay repeatable.
    helper_delay: float = 1.0
    helper_delay_share: float = 0.1
    #: Beside the MIP of a compact case, it waits for this share of that MIP's time.
    compact_helper_delay_share: float = 0.6
    #: What the heuristics get before the proof begins, if they have no thread.
    lone_heuristics_share: float = 0.6

    # Simulated annealing. A pair is the value at the start of a cooling and that at its end.
    #: Work in Python would only slow the fetching of stored loops. Compiling them takes longer.
    kernel_wait_seconds: float = 0.6
    #: With this many seconds left, it pays to leave the core to the compiler for a share of them.
    seconds_worth_compiling: float = 12
    compiler_share: float = 0.7
    #: Each cooling is longer than the last. One that does not fit `last_cooling_fits` times into
    #: what is left takes nearly all of that, since a longer one gains more.
    first_cooling_seconds: float = 0.25
    cooling_growth: float = 4
    last_cooling_fits: float = 3
    last_cooling_share: float = 0.87
    annealing_columns_per_demand: int = 24
    #: Once the knapsack bound has priced the columns, so many do for each demand on average, and a
    #: cooling starts at this part of the usual temperature. Each cooling in vain takes more.
    promising_columns_per_demand: float = 3.5
    promising_temperature: float = 0.5
    promising_growth: float = 1.5
    #: In units of the problem's typical loss.
    temperature: tuple[float, float] = (1.8, 0.02)
    overload_price: tuple[float, float] = (1.2, 2.5)
    #: Lots on the dearest runs would be frozen from the start, so where a TEU of room costs more
    #: than this many units, both begin higher in proportion, up to `most_heat` times.
    usual_dearest_room: float = 4.0
    most_heat: float = 5.0
    #: A limit that all lots share starts as a mere price, and hardens into a wall.
    shared_stiffness: tuple[float, float] = (0.01, 1.0)
    cooling_steps: int = 150
    fewest_moves_per_step: int = 1000
    #: A row's penalty for overflowing rises while it overflows, and sinks back while it does not.
    penalty_rise: float = 1.3
    penalty_fall: float = 1.12
    #: The steps that end a cooling: all penalties rise, the most on overfull rows, as it freezes.
    repair_steps: int = 12
    repair_overfull_rise: float = 4.0
    repair_rise: float = 1.6
    repair_cooling: float = 0.6
    #: The ejection chains. numba compiles these in, so no single solve can change them.
    longest_chain: ClassVar[int] = 4
    riders_tried: ClassVar[int] = 2
    rivals_tried: ClassVar[int] = 8
    #: A chain is given up once mending all its rows would leave it this many temperatures short.
    hopeless_temperatures: ClassVar[float] = 3.0

    # Neighbourhood search.
    #: Its turn: some seconds and a share of the cooling's, which grows with each cooling in vain.
    neighbourhood_seconds: float = 0.02
    neighbourhood_share: float = 0.15
    neighbourhood_share_growth: float = 3
    #: A cooling gives nothing until it ends, so small MIPs close the last bit of a gap sooner.
    closing_neighbourhood_share: float = 1.5
    #: Lots in the first neighbourhood, and the fewest. It grows after a quick step, else shrinks.
    neighbourhood: int = 30
    smallest_neighbourhood: int = 8
    neighbourhood_growth: float = 1.05
    neighbourhood_shrinkage: float = 0.95
    neighbourhood_columns_per_demand: int = 12
    neighbourhood_nodes: int = 300
    #: A freed lot leads on to one of so many alternatives; a run frees so many lots that want it.
    alternatives_seen: int = 6
    rivals_per_run: int = 6
    #: Many short steps gain most at first. Longer ones take over as those stop finding anything.
    shortest_step_seconds: float = 0.05
    longest_step_seconds: float = 0.6
    step_shrinkage: float = 0.85
    step_growth: float = 1.04
    #: Crossing two plans: the most lots that may differ, and seconds plus a share of the cooling's.
    most_crossed_lots: int = 600
    crossover_seconds: float = 0.05
    crossover_share: float = 0.1

    def is_compact(self, demands: int, lots: int) -> bool:
        """Whether a case has many lots, but few kinds of them."""
        return demands <= self.most_compact_demands and lots > max(self.most_tiny_lots, 2 * demands)

    @property
    def pricing_widths(self) -> list[int]:
        """The widths that a pricing beam takes, one after another."""
        widths = [self.pricing_width]
        while 8 * widths[-1] <= self.widest_beam:
            widths.append(8 * widths[-1])
        return widths
