"""The days on which each scheme settles payments."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

_SATURDAY = 5


@dataclass(frozen=True)
class BankingDays:
    """Of "GB", "US", "AU", "CA" or "SEPA". Anywhere else, every weekday."""

    area: str

    def is_open(self, day: date) -> bool:
        calendars = _holidays(self.area)
        is_holiday = bool(calendars) and all(day in calendar for calendar in calendars)
        return day.weekday() < _SATURDAY and not is_holiday

    def shifted(self, day: date, days: int) -> date:
        """So many banking days later, or if negative earlier."""
        step = timedelta(1 if days > 0 else -1)
        for _ in range(abs(days)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return day if self.is_open(day) else self.shifted(day, 1)


@cache
def _holidays(area: str) -> list[Container[date]]:
    """A scheme shuts on the days that are in all of these. A country's plain calendar is not its banks'."""
    from holidays import country_holidays, financial_holidays

    match area:
        case "GB":
            return [country_holidays("GB", subdiv="ENG")]
        case "US":
            return [financial_holidays("FED")]
        case "AU":
            # The Reserve Bank settles whenever either Sydney or Melbourne is at work.
            return [country_holidays("AU", subdiv=state) for state in ("NSW", "VIC")]
        case "CA":
            return [country_holidays("CA", categories=("government",))]
        case "SEPA":
            return [financial_holidays("ECB")]
    return []
