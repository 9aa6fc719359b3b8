"""Seeded small cases, written as files, whose times all lie on a grid."""

import csv
import json
import random
from datetime import date, timedelta
from itertools import pairwise

from railhaul.core import load_case

#: For each step of a grid, in minutes: the drivers' rules that keep to it.
DRIVERS = {
    12: ["4.4 0.8 9 11", "2.2 0.6 5 7.4", "3 0.4 6 9.2"],
    20: ["cn", "3 1 7 10"],
    15: ["eu", "us"],
}
#: Speeds, and the least distance that takes whole hours at each of them.
SPEEDS = {"60": 60, "60 80": 240, "60 90": 180, "45 60 90": 180}
DAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"]
#: The clocks go forward two days after the first date, and back two days after the second.
STARTS = [date(2027, 3, 26), date(2027, 10, 29), date(2027, 6, 3)]
#: The stops of a run, in the order of its calls. All but the first come back to a place.
ROUNDS = ["T1 T2 T3 T4", "T1 T2 T3 T2 T4", "T1 T2 T1 T3", "T2 T1 T2 T3 T4", "T1 T3 T2 T3 T4"]
FORMAT_1_COLUMNS = """train from to km load_open load_close unload_open unload_close repeat_hours
    mode capacity_min capacity_low capacity_high capacity_max speeds_kmh departure_hours
    plan_departures order teu unserved_cost_per_teu kind open close customer"""


class Week:
    """A random case. `step` is its grid in hours; every sixth seed gives format 1."""

    def __init__(self, seed, orders=4):
        self.seed, self._draw = seed, random.Random(f"week {seed}")
        self._minutes = self._pick(12, 12, 12, 20, 20, 15)
        self.step, self.format = self._minutes / 60, 1 if seed % 6 == 5 else 2
        self._start, self._waits = self._pick(*STARTS), self._chance(0.8)
        self._restricts = self._waits and self.format == 2
        self.settings = self._settings() | self._delays() | self._plugins()
        self.tables = {"trains": self._trains(), "roads": self._roads(), "windows": []}
        self.tables["orders"] = [self._order(f"O{number + 1}") for number in range(orders)]
        self.tables["places"] = [self._place(name) for name in ("A", "T1", "T2", "T3", "T4", "B")]

    def drop(self, *names):
        """Take out the columns and settings of these names."""
        for holder in (self.settings, *(row for table in self.tables.values() for row in table)):
            for name in names:
                holder.pop(name, None)
        return self

    def hindered(self):
        """Make trucks cheap, but give every road a ban and every place a gate."""
        self.settings |= {"storage.wait_at_destination": True, "road.cost_per_box_km": 0.05}
        for road in self.tables["roads"]:
            road["driving_hours"] = self._calendar()
        for place in self.tables["places"]:
            place["open_hours"] = self._calendar()
        return self

    def winding(self):
        """Let the train M call at `calls`, where terminals may close before earlier ones do."""
        self.format = self.settings["format"] = 2
        self.calls = self._pick(*ROUNDS).split()
        others = [row for row in self.tables["trains"] if not row["train"].startswith("M")]
        own = self._train("M", self.calls, self._chance(0.7), closing_early=0.5)
        self.tables["trains"] = self._draw.sample(own, len(own)) + others
        # Orders between its stops, with no other way as cheap, compete for its sections.
        for order in self.tables["orders"][1:]:
            first = self._draw.randrange(len(self.calls) - 1)
            onward = [stop for stop in self.calls[first:] if stop != self.calls[first]]
            order |= {"from": self.calls[first], "to": self._pick(*onward)}
        self.tables["windows"] = [w for w in self.tables["windows"] if self._chance(0.3)]
        return self

    def closed(self):
        """Shut some gates for more than three weeks, and let orders come as late as they must."""
        self.format = self.settings["format"] = 2
        first, days = self._pick(1, 2), self._draw.randint(23, 27)
        self.settings |= {
            "holidays": [str(self._start + timedelta(days=first + day)) for day in range(days)],
            "storage.wait_at_destination": True,
            "storage.cost_per_teu_hour": self._pick(0, 0.1),
        }
        for place in self.tables["places"]:
            place["storage_cost_per_teu_hour"] = ""
            if place["place"] in ("T3", "T4", "B"):
                place["open_hours"] = self._pick("Mo-Fr 08:00-17:00", "Tu 06:00-12:00")
        self.tables["windows"] = [w for w in self.tables["windows"] if w["kind"] == "pickup"]
        return self

    def billed(self):
        """Add tariffs and live unloading, and the rules of empties, demurrage and commitments."""
        pick = self._pick
        self.format = self.settings["format"] = 2
        self.settings |= {
            "rules.empties.cost_per_box_km": pick(0, 0.4, 1.1),
            "rules.empties.co2_share": pick(0.5, 1),
            "rules.demurrage.demurrage_per_box_day": pick(90, [20, 60, 400]),
            "rules.demurrage.detention_per_box_day": pick(35, 300, [0, 150]),
            "rules.commitments.unused_cost_per_teu": pick(15, 120),
        }
        self.tables["tariffs"] = [
            {"place": place, "up_to_km": km}
            | {"cost_per_box": pick(0.4, 0.8) * km, "cost_per_teu": pick("", 25)}
            for place, km in [("", 120), ("", 800), ("A", 180), ("B", 90), ("B", 240), ("T2", 200)]
            if self._chance(0.7)
        ]
        for road in self.tables["roads"]:
            road |= {"live_unloading": pick("", "yes", "yes"), "cost_per_teu": pick("", "", "", 40)}
        for place in self.tables["places"]:
            place["empty_cost_per_box"] = pick("", 30, 260)
        for train in self.tables["trains"]:
            train |= {"committed_teu": pick("", 3, 6), "unused_cost_per_teu": pick("", "", 200)}
        for order in self.tables["orders"]:
            order["empty"] = pick("", "return", "return", "collect")
            for column, days in (("last_free_day", (-1, 0, 1)), ("return_by", (0, 1, 2, 3))):
                if self._chance(0.8):
                    order[column] = str(self._start + timedelta(days=pick(*days)))
            order["detention_per_box_day"] = pick("", "", "40 200")
        return self

    def load(self, folder, overrides=None):
        folder.mkdir(parents=True, exist_ok=True)
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in self.settings.items()]
        (folder / "case.toml").write_text("".join(lines))
        for name, table in self.tables.items():
            columns = list({column: None for row in table for column in row})
            if self.format == 1:
                columns = [column for column in columns if column in FORMAT_1_COLUMNS.split()]
            if columns:
                with (folder / f"{name}.csv").open("w", newline="") as file:
                    writer = csv.DictWriter(file, columns, extrasaction="ignore")
                    writer.writeheader()
                    writer.writerows(table)
        return load_case(folder, overrides)

    def add_order(self, name):
        self.tables["orders"].append(self._order(name))

    def _pick(self, *values):
        return self._draw.choice(values)

    def _chance(self, chance):
        return self._draw.random() < chance

    def _hours(self, least, most):
        return self._draw.randint(round(least / self.step), round(most / self.step)) * self.step

    def _clock(self, hours):
        """The day after the first, and the time by the clock. It is never near a clock change."""
        day, minute = divmod(round(hours * 60), 24 * 60)
        minute = 240 if 120 <= minute < 240 else minute
        return day, f"{minute // 60:02}:{minute % 60:02}"

    def _moment(self, hours):
        day, time = self._clock(hours)
        return f"{self._start + timedelta(days=day)} {time}"

    def _calendar(self):
        def span(opens, closes):
            return "-".join(self._clock(self._hours(*ends))[1] for ends in (opens, closes))

        day, night = span((5, 8), (16, 22)), span((18, 22), (8.4, 10))
        morning, evening = span((5, 7), (10, 12)), span((14, 16), (19, 23))
        weekly = [f"Mo-Fr {day}; Sa {morning}", f"Mo-Sa {night}", "Mo-Sa 00:00-24:00"]
        return self._pick(day, night, f"{morning} {evening}", *weekly)

    def _settings(self):
        pick, step = self._pick, self.step
        settings = {
            "format": self.format,
            "name": f"random week {self.seed} (synthetic)",
            "currency": "EUR",
            "start": str(self._start),
            "timezone": "Europe/Berlin",
            "holidays": [str(self._start + timedelta(days=pick(0, 1, 3)))] * self._chance(0.5),
            "horizon_hours": 72,
            "rail.cost_per_teu_km": pick(0.1, 0.25),
            "rail.cost_per_box_km": pick(0, 0.12),
            "rail.handling_cost_per_teu": pick(0, 6),
            "rail.handling_cost_per_box": 20,
            "rail.handling_hours_per_teu": pick(0, step),
            "rail.co2_kg_per_teu_km": 0.2,
            "road.cost_per_box": pick(0, 50),
            "road.cost_per_box_km": pick(0.3, 0.9),
            "road.cost_per_teu_km": 0.2,
            "road.handling_cost_per_teu": 4,
            "road.handling_hours_per_teu": pick(0, step, step),
            "road.speeds_kmh": [60],
            "road.both_ways": self._chance(0.4),
            "road.driver_hours": pick("none", *DRIVERS[self._minutes] * 2),
            "storage.cost_per_teu_hour": pick(0, 1, 3, 8),
            "storage.free_hours": pick(0, self._hours(1, 8)),
            "storage.wait_at_destination": self._waits,
            "carbon.price_per_kg": pick([0.04, 0.06, 0.08, 0.12], [0.1, 0.3, 0.5, 1.2]),
        }
        if self._chance(0.3):
            settings[f"{pick('rail', 'road')}.unload_hours_per_teu"] = 2 * step
        if self._chance(0.2):
            settings["road.co2_kg_per_teu_km"] = 0.7
        return settings

    def _delay(self):
        """A delay whose quantile at each quarter is on the grid."""
        least, spread = self._pick(0, 0, self.step), 4 * self._hours(0, 1)
        return [least, least, least + spread, least + spread]

    def _delays(self):
        delays = {"delays.train": self._delay(), "delays.truck": self._delay()}
        return delays | {"delays.cover": self._pick(0, 0.25, 0.5, 0.75, 1)}

    def _plugins(self):
        pick, late = self._pick, {"windows.name": "soft", "windows.late_cost_per_teu_hour": 7}
        capped = pick("cap-and-trade", "offset", "cap")
        policy = pick({}, {}, {"policy.name": capped, "policy.cap_kg": pick(2500, 6000)})
        treatment = pick(
            {"uncertainty.delta": 3},
            {"uncertainty.confidence": "per-train"},
            {"uncertainty.name": "bpccp", "uncertainty.alpha": 0.5},
            {"uncertainty.name": "reliability", "uncertainty.target": 0.7},
            {"uncertainty.name": "worst-case"},
        )
        early = {"windows.early_cost_per_teu_hour": 2}
        return policy | treatment | pick({}, {}, {}, {"windows.name": "single"}, late, late | early)

    def _trains(self):
        stops = self._pick(["T1", "T2", "T3"], ["T1", "T2", "T3", "T4"], ["T1", "T2", "T4"])
        others = [
            ("T1", "T3"),
            ("T2", "T3"),
            ("T2", "T4"),
            ("T3", "T4"),
            ("T1", "T4"),
            ("T3", "T2"),
        ]
        by_weekday = self.format == 2 and self._chance(0.7)
        rows = self._train("M", stops, by_weekday)
        for number, ends in enumerate(self._draw.sample(others, 2), 1):
            rows += self._train(f"X{number}", ends, by_weekday)
        return rows

    def _train(self, name, stops, by_weekday, closing_early=0):
        def cell(hours):
            day, time = self._clock(hours)
            return f"{time}+{day}".removesuffix("+0") if by_weekday else self._moment(hours)

        pick, rows, opens = self._pick, [], self._hours(6, 16)
        days = [DAYS[(self._start.weekday() + day) % 7] for day in self._draw.sample(range(3), 2)]
        shared = {"days": " ".join(days)} if by_weekday else {"repeat_hours": 36}
        shared |= {"mode": pick("rail", "barge"), "cost_per_run": pick("", "", 150, 700)}
        closed = {}
        for origin, destination in pairwise(stops):
            closes, least = opens + self._hours(3, 6), self._draw.randint(2, 9)
            arrives = closes + self._hours(3, 10)
            if closing_early and rows and self._chance(closing_early):
                # One terminal closes for its own calls in turn, at different times.
                earliest = closed.get(origin, 4) + 1
                closes = min(closes, self._hours(earliest, earliest + 4))
                opens = closes - self._hours(1, 3)
            closed[origin] = closes
            capacity = least, least + pick(0, 2, 5), least + 6, least + 9
            row = {
                "train": name if self.format == 2 else f"{name}{origin}",
                "from": origin,
                "to": destination,
                "km": self._draw.randint(150, 400),
                "load_open": cell(opens),
                "load_close": cell(closes),
                "unload_open": cell(arrives),
                "unload_close": cell(arrives + 1) if self._chance(0.1) else "",
                "capacity_tonnes": pick("", 45, 80),
                "refuses": pick("", "", "", "dangerous", "reefer 45"),
                "delay_hours": pick("", "", "", self._hours(0, 3)),
            }
            points = ("capacity_min", "capacity_low", "capacity_high", "capacity_max")
            rows.append(row | shared | dict(zip(points, capacity, strict=True)))
            opens = arrives + self._hours(0, 2)
        return rows

    def _roads(self):
        pairs = [("A", "T1"), ("T3", "B"), ("T4", "B")]
        pairs += self._draw.sample([("A", "T2"), ("T2", "T3"), ("T3", "T4"), ("T1", "T2")], 2)
        far = [("A", "B"), self._pick(("T1", "B"), ("T2", "B"), ("A", "T4"))]
        return [self._road(ends, 50, 250) for ends in pairs] + [
            self._road(e, 600, 1200) for e in far
        ]

    def _road(self, ends, least_km, most_km):
        pick, speeds = self._pick, self._pick(*SPEEDS)
        unit_km = SPEEDS[speeds] * self._minutes // 60
        return {
            "from": ends[0],
            "to": ends[1],
            "km": unit_km * max(1, self._draw.randint(least_km, most_km) // unit_km),
            "speeds_kmh": speeds,
            "departure_hours": self._calendar() if self._chance(0.4) else "",
            "driving_hours": self._driving_hours() if self._restricts else "",
            "plan_departures": pick("", "", "", "", "false"),
            "parked_cost_per_box_hour": pick("", 3, 15),
            "max_tonnes_per_box": pick("", "", "", 24),
            "refuses": pick("", "", "", "", "", "dangerous"),
        }

    def _driving_hours(self):
        return self._calendar() if self._chance(0.5) else ""

    def _place(self, name):
        return {
            "place": name,
            "storage_cost_per_teu_hour": self._pick("", "", 0, 0.5, 12),
            "free_hours": self._pick("", "", 0, self._hours(2, 20)),
            "open_hours": self._calendar() if self._restricts and self._chance(0.3) else "",
        }

    def _order(self, name):
        pick, boxes, size = self._pick, self._draw.randint(1, 4), self._pick("20", "40HC", "L5G1")
        self._windows(name, "pickup", pick(0, 1, 1, 1, 2), 0, 36)
        self._windows(name, "delivery", pick(0, 1, 1, 2, 2), 40, 110)
        return {
            "order": name,
            "from": pick("A", "A", "A", "T1", "T1", "T2"),
            "to": pick("B", "B", "B", "T3", "T4"),
            "teu": boxes * (1 if size == "20" else 2),
            "size": size,
            "tonnes": boxes * pick(8, 15, 24, 27),
            "tags": pick("", "", "dangerous", "reefer"),
            "split": pick("", "yes"),
            "unserved_cost_per_teu": pick("", 900, 4000, 4000),
            "customer": pick("north", "south"),
        }

    def _windows(self, order, kind, count, first, last):
        for _ in range(count):
            opens = self._hours(first, last)
            ends = [self._moment(opens), self._moment(opens + self._hours(0, 16))]
            if self.format == 2 and self._chance(0.25):
                ends[kind == "pickup"] = ""
            window = {"order": order, "kind": kind, "open": ends[0], "close": ends[1]}
            window["early_cost_per_teu_hour"] = self._pick("", "", "", 0.7, 5)
            window["late_cost_per_teu_hour"] = self._pick("", "", 2, 11)
            self.tables["windows"].append(window)
