"""Times as people save them give the same instants, or a message that names the cause."""

from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moderation import ModerationError
from moderation.reading.layout import ClockLayout
from moderation.reading.scores import read_scores
from moderation.runtime.console import collecting_notices
from tests.support.tables import save

MEANT = pd.Timestamp("2025-03-14 19:03:00", tz="UTC").timestamp()
BERLIN = {"timezone": "Europe/Berlin"}


def table_of(times):
    return pd.DataFrame({"time": times, "label": 0, "score_a": 0.25})


def read(times, **options):
    with collecting_notices() as notices:
        scores = read_scores(times if isinstance(times, str) else table_of(times), ClockLayout(time="time", **options))
    return scores, " ".join(notices)


def in_utc(times, **options):
    return read(times, **options)[0].times._replace(zone=UTC).stamps().strftime("%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    "written",
    [
        *("2025-03-14T19:03:00Z", "2025-03-14 19:03", " 2025-03-14T19:03:00.000z ", "2025-03-14T20:03:00+01:00"),
        *(
            "2025-03-14 14:03:00-0500",
            "2025-03-15 00:33:00 +05:30",
            "2025-03-14 19:03:00+00",
            "2025/03/14 19:03:00 UTC",
        ),
        *("20250314190300", "20250314T190300Z", "202503141903", "2025-03-14T20:03+01:00[Europe/Paris]"),
        *("1741978980", "1741978980.0", "1741978980000", "1,741,978,980", 1741978980, 1741978980e3, 1741978980 * 10**9),
        *("45730.79375", "45730,79375", 45730.79375),
        *(
            "14/03/2025 19:03",
            "3/14/2025 7:03:00 PM",
            "3/14/25, 7:03\u202fp.m.",
            "14.03.2025 19.03",
            "14-03-2025 19h03",
        ),
        *(
            "14-Mar-25 19:03",
            "March 14th, 2025 at 7:03 pm",
            "Fri, 14 Mar 2025 15:03:00 EDT",
            "14/Mar/2025:19:03:00 +0000",
        ),
        *("Fri Mar 14 19:03:00 +0000 2025", "Fri Mar 14 2025 20:03:00 GMT+0100 (Central European Standard Time)"),
        *("14. März 2025, 19:03 Uhr", "mar. 14 mars 2025 19:03", "14 de marzo de 2025 19:03", "2025年3月14日 下午7:03"),
        *("2025-03-14 7:03p", "2025-03-14 14:03 est", "2025-03-14 20:03:00 +0100 CET", "2025-03-14 UTC 19:03"),
        *("am 14. März 2025 um 19:03", "14 de marzo de 2025 a las 19:03", "2025-03-14 19:03 Greenwich Mean Time"),
        *("2025年3月14日(金) 19:03", "14.03.2025 \u0433. 19:03"),
        *("7:03 PM - 14 Mar 2025", "2025-03-14 15:03 America/New_York"),
        *(pd.Timestamp("2025-03-14 19:03"), pd.Timestamp("2025-03-15 04:03", tz="Asia/Tokyo")),
    ],
)
def test_each_spelling_gives_the_same_instant(written):
    assert read([written])[0].times.instants.tolist() == [MEANT]


@pytest.mark.parametrize(
    ("written", "zone"),
    [
        *(
            ("2025-03-14 20:03", "Europe/Berlin"),
            ("2025-03-14 15:03", "america/new york"),
            ("2025-03-14 21:03", "+02:00"),
        ),
        *(("2025-03-15 00:33 IST", "Asia/Kolkata"), ("2025-03-14T19:03Z", "Asia/Tokyo"), (1741978980, "Asia/Tokyo")),
        (45730.79375 + 1 / 24, "Europe/Berlin"),
        *((f"2025-03-14 12:03 {name}", "America/Los_Angeles") for name in ("Pacific Standard Time", "PT")),
    ],
)
def test_the_zone_is_for_times_that_have_none(written, zone):
    assert read([written], timezone=zone)[0].times.instants.tolist() == [MEANT]


def test_noon_midnight_and_seconds_from_zero():
    times = ["2025-03-14 12:05 AM", "2025-03-14 12:05 PM", "2025-03-14 24:00"]
    assert in_utc(times) == ["03-14 00:05", "03-14 12:05", "03-15 00:00"]
    assert read([0.5, 40_000.25, 70_000])[0].times.instants.tolist() == [0.5, 40_000.25, 70_000]


def test_a_workbooks_dates_are_read(here):
    table_of(pd.to_datetime(["2025-03-14 19:03", "2025-03-15 00:00"])).to_excel("times.xlsx", index=False)
    assert in_utc("times.xlsx") == ["03-14 19:03", "03-15 00:00"]


def test_one_date_settles_the_order_of_day_and_month_for_all():
    assert in_utc(["03/04/2025 10:00", "13/04/2025 10:00"]) == ["04-03 10:00", "04-13 10:00"]
    assert in_utc(["03/04/25 10:00", "03/13/25 10:00"]) == ["03-04 10:00", "03-13 10:00"]
    assert in_utc(["03/04/2025 10:00"], date_order="mdy") == ["03-04 10:00"]
    assert in_utc(["03/03/2025 10:00", "04/04/2025 10:00"]) == ["03-03 10:00", "04-04 10:00"]
    assert "day first" in read(["03.04.2025 10:00"])[1] and in_utc(["03.04.2025 10:00"]) == ["04-03 10:00"]
    assert in_utc(["25-03-13 10:00", "25-03-14 10:00"], date_order="ymd") == ["03-13 10:00", "03-14 10:00"]


@pytest.mark.parametrize(
    ("times", "options", "said"),
    [
        (
            ["03/03/2025 10:00", "03/04/2025 10:00"],
            {},
            "row 2, column time.*ambiguous.*dmy for 3 April.*mdy for 4 March",
        ),
        (["25-03-13 10:00", "25-03-14 10:00"], {}, "ambiguous.*ymd for 13 March 2025"),
        (["13/03/2025 10:00", "14/03/2025 10:00", "03/15/2025 10:00"], {}, "row 3.*no date with the day first"),
        (["2025-02-30 10:00"], {}, "no date"),
        (["2025-03-14 10:00", ""], {}, "row 2.*needs its time"),
        (["2025-03-14 10:00", "3 days ago"], {}, "row 2.*no date with a time"),
        (["10:00"], {}, "no date with a time"),
        (["2025-03-14 25:00"], {}, "no time of day"),
        (["2025-03-14 13:00 AM"], {}, "no time of day"),
        (["2025-03-14 10:00 IST"], {}, "IST is unknown, or has several meanings"),
        (["2025-03-14 12:00 Pacific Standard Time"], {}, "Pacific Standard Time is unknown.*--timezone"),
        (["2025-03-14 12:00 Eastern Time"], {"timezone": "America/Denver"}, "Eastern Time is unknown"),
        (["2025-03-14 12:00 +0000 PST"], {}, "'pst' is not understood"),
        (["2025-03-14 7:00 evening"], {}, "'evening' is not understood"),
        (["2025-03-14 7:00 вечера"], {}, "is not understood"),
        (["14 March 11pm"], {}, "no hour with minutes"),
        (["1.74198E+12", "1.74199E+12"], {}, "spreadsheet has rounded"),
        (["1741978980", "1741978990", "2025-03-14 10:00"], {}, "row 3.*other times are numbers"),
        ([1741978980, 0, 1741978990], {}, "row 2.*over 50 years"),
        (["0001-01-01 00:00"], {}, "no date"),
        ([9e10], {}, "no time from 1900 to 2199"),
        (["2025-03-14 10:00"], {"timezone": "../Berlin"}, "no time zone"),
    ],
)
def test_a_time_that_is_unclear_is_refused_by_name(times, options, said):
    with pytest.raises(ModerationError, match=said):
        read(times, **options)


@pytest.mark.parametrize("step", [1, -1])
def test_when_the_clocks_go_back_the_order_of_the_rows_tells_the_two_hours_apart(step):
    stamps = pd.date_range("2025-10-25 22:00", periods=20, freq="20min", tz="UTC")
    written = stamps.tz_convert(ZoneInfo("Europe/Berlin")).strftime("%Y-%m-%d %H:%M")[::step]
    assert in_utc(written, **BERLIN) == stamps.strftime("%m-%d %H:%M").tolist()


def test_times_that_daylight_saving_leaves_open_get_a_notice():
    assert "the first is taken for 1 row" in read(["2025-10-26 02:30"], **BERLIN)[1]
    times = ["2025-03-30 01:50", "2025-03-30 02:30", "2025-03-30 03:10"]
    assert in_utc(times, **BERLIN) == ["03-30 00:50", "03-30 01:00", "03-30 01:10"]
    assert "02:30 does not exist" in read(times, **BERLIN)[1]


@given(st.lists(st.integers(0, 5), min_size=2, max_size=12, unique=False).filter(lambda times: len(set(times)) > 1))
def test_rows_go_by_their_time_and_a_reversed_export_gives_the_same_order(seconds):
    rows = read(seconds)[0].file_rows
    assert sorted(rows) == list(range(len(seconds))) and (np.diff(np.array(seconds)[rows]) >= 0).all()
    assert read(sorted(seconds))[0].file_rows.tolist() == list(range(len(seconds)))
    assert read(sorted(seconds, reverse=True))[0].file_rows.tolist() == list(range(len(seconds)))[::-1]


def test_a_skipped_row_needs_no_time():
    table = table_of(["2025-03-14 11:00", "", "2025-03-14 10:00"]).assign(label=[0, None, 0])
    assert read_scores(table, ClockLayout(time="time", skip_incomplete=True)).file_rows.tolist() == [2, 0]


@pytest.mark.parametrize("style", ["%d/%m/%Y %H:%M", "%b %d, %Y %I:%M %p"])
def test_without_the_option_times_that_run_backwards_get_a_notice(cli, here, style):
    save("a.csv", table_of(pd.date_range("2025-03-03 22:00", periods=9, freq="h")[::-1].strftime(style)))
    assert (
        "runs backwards in the replay. Sort the file from oldest to newest, or give --time time"
        in cli("replay", "a.csv", "--policy", "ai-only", "--runs", 1).err
    )


@pytest.mark.parametrize(
    ("zone", "times", "change"),
    [
        ("Pacific/Chatham", ["2025-09-28 02:44", "2025-09-28 02:50", "2025-09-28 03:46"], "09-27 14:00"),
        ("Australia/Lord_Howe", ["2025-10-05 01:59", "2025-10-05 02:10", "2025-10-05 02:31"], "10-04 15:30"),
    ],
)
def test_a_skipped_time_keeps_its_place_where_the_clocks_do_not_change_on_the_hour(zone, times, change):
    assert read(times, timezone=zone)[0].file_rows.tolist() == [0, 1, 2] and in_utc(times, timezone=zone)[1] == change


SPELLINGS = ["2025-03-14 7:03 {}", "{} 2025-03-14 7:03", "14 March 2025 {} 7:03", "3/14/2025 7:03:00 {}"]


@given(st.sampled_from(SPELLINGS), st.sampled_from(["pm", "P.M.", "est", "PST", "CET", "Pacific Time", "午後", "مساء"]))
def test_a_word_that_moves_a_time_is_never_dropped(spelling, word):
    hours = {"pm": 12, "P.M.": 12, "午後": 12, "est": 5, "PST": 8, "CET": -1}
    try:
        [instant] = read([spelling.format(word)])[0].times.instants
    except ModerationError:
        assert word not in hours
    else:
        assert instant == MEANT + 3600 * (hours[word] - 12)


@given(st.sampled_from(SPELLINGS), st.text("bcjkqwxyёжη", min_size=2, max_size=9), st.booleans())
def test_a_stray_word_in_a_time_is_refused_by_name(spelling, word, upper):
    with pytest.raises(ModerationError, match=r"row 1, column time.*(is not understood|is unknown)"):
        read([spelling.format(word.upper() if upper else word)])
