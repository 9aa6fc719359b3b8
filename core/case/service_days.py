"""The dates on which a row of a weekday timetable runs."""

from datetime import date

from pydantic import BaseModel, ConfigDict


class ServiceDays(BaseModel):
    """Weekdays, counting Monday as 0, within a period of validity and less some dates."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    weekdays: tuple[int, ...]
    valid_from: date | None = None
    valid_to: date | None = None
    exceptions: tuple[date, ...] = ()

    def include(self, day: date) -> bool:
        return (
            day.weekday() in self.weekdays
            and (self.valid_from or day) <= day <= (self.valid_to or day)
            and day not in self.exceptions
        )
