"""Dates in any order of day, month and year. One order holds for a whole column, and is never guessed.

Months and weekdays may be named in English, German, French, Spanish, Italian, Portuguese or Dutch.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from moderation.runtime.spelling import spelled

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAYS = (
    "monday montag lundi lunes lunedi segunda maandag",
    "tuesday dienstag mardi martes martedi terca dinsdag",
    "wednesday mittwoch mercredi miercoles mercoledi quarta woensdag",
    "thursday donnerstag jeudi jueves giovedi quinta donderdag",
    "friday freitag vendredi viernes venerdi sexta vrijdag",
    "saturday samstag samedi sabado sabato zaterdag",
    "sunday sonntag dimanche domingo domenica zondag",
)
_SHORT_WEEKDAYS = ("mo", "tu di", "we mi", "th do", "fr", "sa", "su so")
_HALF = re.compile(r"(?<![a-z])([ap])\.?\s?m(?![a-z])\.?|(上午|午前|오전)|下午|午後|오후", re.IGNORECASE)
_FILLER = re.compile(
    r"t|at|on|of|the|st|nd|rd|th|hrs?|h|um|den|der|uhr|le|a|er|de|del|las?|as|o|feira|il|alle|ore|om|op|uur|kl|\u0433"
    r"|[年月日時时分秒년월일시분초火水木金土화수목금토]+|日?(星期|周|週)[一二三四五六日天]|\w+(曜日|요일)"
)
"""These words stand between the parts of a date and a time, and say nothing of their own."""
ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, LAST_YEAR = 1900, 2199
_CENTURY_TURNS = 70


def words_in(text: str) -> list[str]:
    """Return the words of any script, in lower case and without accents."""
    return re.findall(r"[^\W\d_]+", without_accents(text))


def without_accents(text: str) -> str:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", plain).lower()


def is_date_word(word: str) -> bool:
    return bool(_FILLER.fullmatch(word)) or month_of(word) is not None or weekday_of(word) is not None


def stray_word(text: str) -> str | None:
    """Return the first word that is no part of a date. A date has one month, which is a word beside two numbers."""
    words = [word for word in words_in(text) if not _FILLER.fullmatch(word)]
    if (months := list(filter(month_of, words))) and len(re.findall(r"\d+", text)) == 2:
        words.remove(months[-1])
        if len(set(map(month_of, months))) > 1 and weekday_of(months[0]) is None:
            return months[-1]
    return next((word for word in words if weekday_of(word) is None), None)


def month_of(word: str) -> int | None:
    """Return the month, from 1, that the word names or abbreviates."""
    return None if (place := _place(word, _MONTHS)) is None else place + 1


def weekday_of(word: str) -> int | None:
    """Return the weekday that the word names or abbreviates. Monday is 0."""
    return next((day for day, short in enumerate(_SHORT_WEEKDAYS) if word in short.split()), _place(word, _WEEKDAYS))


def without_half(text: str) -> tuple[str, int | None]:
    """Return the text without its AM or PM, and the hour at which that half of the day begins."""
    if not (found := _HALF.search(text)):
        return text, None
    return f"{text[: found.start()]} {text[found.end() :]}", 0 if found[2] or found[1] in ("a", "A") else 12


@lru_cache(maxsize=1024)
def _place(word: str, names: tuple[str, ...]) -> int | None:
    places = [place for place, line in enumerate(names) if any(name.startswith(word) for name in line.split())]
    return places[0] if len(word) >= 3 and len(places) == 1 else None


class WrittenDate(NamedTuple):
    numbers: tuple[str, ...]
    """These are three numbers as they were written, or two beside the name of a month."""
    month: int | None = None
    dotted: bool = False
    """Wherever dates are written as 03.04.2025, the day comes first."""

    def day(self, order: str) -> float:
        """Return the days since 1970 if it is read in this order, or NaN if that gives no date."""
        order = "ymd" if len(self.numbers[0]) == 4 else order
        parts = dict(zip(order.replace("m", "") if self.month else order, self.numbers, strict=True))
        if len(parts["y"]) not in (2, 4):
            return np.nan
        year = int(parts["y"])
        year += 0 if len(parts["y"]) == 4 else 2000 if year < _CENTURY_TURNS else 1900
        with suppress(ValueError):
            if FIRST_YEAR <= year <= LAST_YEAR:
                return (date(year, self.month or int(parts["m"]), int(parts["d"])) - date(1970, 1, 1)).days
        return np.nan


def written_date(text: str) -> WrittenDate | None:
    """Return the date in the text, or None if it has none or has a word that is no part of one."""
    if stray_word(text):
        return None
    numbers = tuple(re.findall(r"\d+", text))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        return WrittenDate((numbers[0][:4], numbers[0][4:6], numbers[0][6:]))
    if any(len(number) > 4 for number in numbers):
        return None
    if len(numbers) == 3:
        return WrittenDate(numbers, dotted=re.search(r"\d\. ?\d+\. ?\d", text) is not None)
    months = [month for month in map(month_of, words_in(text)) if month]  # A weekday such as "mar." comes first.
    return WrittenDate(numbers, months[-1]) if len(numbers) == 2 and months else None


def readings(dates: Sequence[WrittenDate], given: str | None) -> dict[str, np.ndarray]:
    """Return the days by each order that could be meant, without any that gives the same days as an earlier one.

    If no order fits every date, this has the one that fits most, with NaN for the others.
    """
    orders = [given] if given else [one for one in ORDERS if one != "mdy" or not all(date.dotted for date in dates)]
    days = {order: np.array([one.day(order) for one in dates]) for order in orders}
    fitting = {order: found for order, found in days.items() if not np.isnan(found).any()}
    if not fitting:
        best = min(days, key=lambda order: np.isnan(days[order]).sum())
        return {best: days[best]}
    others = [np.ptp(found) for order, found in fitting.items() if order != "ymd"]
    if others and "ymd" in fitting and np.ptp(fitting["ymd"]) >= min(others):
        del fitting["ymd"]  # A short year comes first only if the dates then lie closer together.
    distinct = {found.tobytes(): order for order, found in reversed(fitting.items())}
    return {order: found for order, found in fitting.items() if order in distinct.values()}


def in_doubt(days: dict[str, np.ndarray]) -> tuple[int, str]:
    """Return the place of a date that these readings differ on, and what to say of it."""
    first, second, *_ = days.values()
    place, meanings = int((first != second).argmax()), []
    for order, found in days.items():
        meant = date.fromordinal(date(1970, 1, 1).toordinal() + int(found[place]))
        meanings.append(f"{spelled(date_order=order)} for {meant.day} {meant:%B %Y}")
    return place, f"The order of day and month is ambiguous. Give {', or '.join(meanings)}."
