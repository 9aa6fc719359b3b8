"""Sizes beyond which input is refused, well above real use."""

MAX_ORDERS = 200_000
# Planned or replayed at once. Each box of a split order is a lot, and any other order is one.
MAX_LOTS = MAX_ORDERS
MAX_RUNS = 200_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_FILE_BYTES = 200 * 1024 * 1024
MAX_HOURS = 1_000_000
MAX_NUMBER = 1e12
MAX_TEU = 1_000_000
# Of one kind, for one order. Timing an order compares each of its windows with every other.
MAX_WINDOWS = 2_000
MAX_ROADS = 1_000_000
MAX_STOPS = 60
MAX_TONNES_PER_BOX = 100
MAX_KEY_DEPTH = 12
MAX_SPEEDS = 200
# MEET turns negative below 1 km/h, and no truck comes near the upper end.
SPEED_RANGE_KMH = (1, 1000)
