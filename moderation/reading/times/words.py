"""The names of months and weekdays in English, German, French, Spanish, Italian, Portuguese and Dutch."""

import re
import unicodedata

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


def words_in(text: str) -> list[str]:
    """Return the words in lower case and without accents."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[a-z]+", plain.lower())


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


def _place(word: str, names: tuple[str, ...]) -> int | None:
    places = [place for place, line in enumerate(names) if any(name.startswith(word) for name in line.split())]
    return places[0] if len(word) >= 3 and len(places) == 1 else None
