"""Each shape of a roster gives the reviewers that it means."""

from datetime import UTC, time
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from moderation import ModerationError
from moderation.formats.times import WEEKDAYS, Times
from moderation.reading.layout import ClockLayout
from moderation.reading.rosters.roster import read_roster
from moderation.runtime.console import collecting_notices
from tests.support import ROOT
from tests.support.clock import MONDAY
from tests.support.tables import save

BY_AGENT = ROOT / "tests/fixtures/rosters/roster_by_agent.csv"
pytestmark = pytest.mark.usefixtures("here")


def steps(source, days=7, zone=UTC, first_day=0, **options):
    """Each change, in hours from Monday 3 March 2025 in UTC, and what the reader says."""
    times = Times(MONDAY + 3600 * np.arange(24 * first_day, 24 * (first_day + days) - 0.5, 0.5), zone)
    with collecting_notices() as notices:
        roster = read_roster(
            source if isinstance(source, Path) else save("roster.csv", source), times, ClockLayout(**options)
        )
    instants, reviewers = roster.steps(*times.instants[[0, -1]], zone)
    return dict(zip(((instants - MONDAY) / 3600).tolist(), reviewers.tolist(), strict=True)), " ".join(notices)


def test_the_sample_rosters():
    clock, said = steps(ROOT / "tests/fixtures/rosters/roster_clock.csv", 1)
    assert clock == {0: 2, 8: 10, 20: 2} and "6 reviewers on average, and 144 paid hours a day" in said
    hours, said = steps(ROOT / "tests/fixtures/inputs/roster_hours.csv", 1)
    assert steps("period,reviewers\n" + "".join(f"{hour}.0,{hour}\n" for hour in range(1, 25)), 1)[0][0] == 1
    assert hours == clock and "1 is taken as the hour from 00:00" in said
    assert steps(BY_AGENT, 1)[0] == {0: 0, 7: 1, 13: 2, 16: 1, 22: 0}


def test_the_comments_dates_settle_the_order_of_day_and_month():
    assert steps(BY_AGENT, 1, first_day=1)[0] == {24: 0, 31: 1, 33: 2, 40: 1, 42: 0}
    assert steps(BY_AGENT, 1, first_day=31)[0] == {744: 0, 751: 1, 753: 2, 760: 1, 762: 0}
    with pytest.raises(ModerationError, match=r"04/03/2025.*ambiguous.*dmy for 4 March.*mdy for 3 April"):
        steps(BY_AGENT, 40)
    found, said = steps(BY_AGENT, 40, date_order="dmy")
    assert max(found) == 42 and "arrive outside its dates" in said
    with pytest.raises(ModerationError, match="no comment arrives from 2025-03-03 to 2025-03-04"):
        steps(BY_AGENT, 1, first_day=10)


@pytest.mark.parametrize(
    "text",
    [
        "time,reviewers\n09:00,2\n17:00,0\n",
        "Our roster\n\nTime;Staff\n5:00 PM;0\n9:00 AM;2\n",
        "hour,agents\n" + "".join(f"{hour},2\n" for hour in range(9, 17)),
        "hour,reviewers\n" + "".join(f"{hour},{2 * (9 <= hour < 17)}\n" for hour in range(24)),
        "time,reviewers\n0.375,2\n0.708333,0\n",
        "period,reviewers\n09:00-17:00,2\n",
        "shift,reviewers\n9am to 5pm,2\n",
        "start,end,reviewers\n09:00,17:00,1\n0900,1700,1\n",
        'name,shift\nA,09:00–17:00\nB,"9-12, 12-17"\nC,off\n',
        "staff,start,end\nA,09:00:00,17:00:00\nB,9 AM,5 PM\nC,,\n",
    ],
)
def test_by_time_of_day(text):
    assert steps(text, 2)[0] == {0: 0, 9: 2, 17: 0, 33: 2, 41: 0}


@pytest.mark.parametrize(
    "text",
    [
        "weekday,time,reviewers\nMonday,06:00,0\nTuesday,09:00,2\nTuesday,17:00,0\nSunday,22:00,1\n",
        "period,reviewers\nMon 06:00,0\nTue 09:00,2\nTue 17:00,0\nSun 22:00,1\n",
        "day,from,to,reviewers\nDienstag,09:00,17:00,2\nSo,22:00,06:00,1\n",
        "Name,Mon,Tue,Sun,Total hours\nA,OFF,9:00-17:00,10 PM - 6 AM,16\nB,,9:00-17:00,-,8\n",
        "time,Mon,Tue,Sun\n00:00,1,,\n06:00,,,\n09:00,,2,\n17:00,,,\n22:00,,,1\n",
        "weekday,00:00,06:00,09:00,17:00,22:00\nMon,1,0,0,0,0\nTue,0,0,2,0,0\nSun,0,0,0,0,1\n",
    ],
)
def test_by_weekday_with_a_night_shift_into_monday(text):
    assert steps(text)[0] == {0: 1, 6: 0, 33: 2, 41: 0, 166: 1}


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("weekday,reviewers\nMon-Fri,3\nSat,1.5\n", {0: 3, 120: 1.5, 144: 0}),
        ("day,shift,reviewers\nMon,06:00-14:00,3\nMon,12:00-20:00,1\n", {0: 0, 6: 3, 12: 4, 14: 1, 20: 0}),
        ("day,reviewers\nweekdays,3\nweekend,1\n", {0: 3, 120: 1}),
        ("date,reviewers\n2025-03-04,3\n2025-03-06,1\n", {0: 0, 24: 3, 48: 0, 72: 1, 96: 0}),
        ("date,weekday,hour,reviewers\n4 Mar 2025,Tue,9,3\n45721,Wed,12,1\n", {0: 0, 33: 3, 60: 1, 72: 0}),
        ("time,reviewers\n2025-03-04 00:00:00,3\n2025-03-04 12:30:00,1\n", {0: 0, 24: 3, 36.5: 1, 48: 0}),
        (
            "name,date,start,end\nA,2025-03-04,22:00,06:00\nB,2025-03-05,05:00,07:00\n",
            {0: 0, 46: 1, 53: 2, 54: 1, 55: 0},
        ),
        (
            "name,start,end\nA,2025-03-04 22:00,2025-03-05 06:00\nB,2025-03-06 00:00,2025-03-06 12:00\n",
            {0: 0, 46: 1, 54: 0, 72: 1, 84: 0},
        ),
    ],
)
def test_by_whole_days_and_by_date(text, meant):
    assert steps(text)[0] == meant


def test_what_is_not_used_is_named():
    found, said = steps('name,days,start,end,break\nA,"Mon, Wed",09:00,17:00,30\n')
    assert (
        found == {0: 0, 9: 1, 17: 0, 57: 1, 65: 0} and "not using the columns break" in said and "one person's" in said
    )


def test_a_workbooks_dates_and_times():
    pd.DataFrame({"Name": ["A"], pd.Timestamp("2025-03-04"): ["9:00-17:00"]}).to_excel("people.xlsx", index=False)
    pd.DataFrame({"Time": [time(9), time(17)], "Reviewers": [1, 0]}).to_excel("hours.xlsx", index=False)
    assert steps(Path("people.xlsx"), 2)[0] == {0: 0, 33: 1, 41: 0}
    assert steps(Path("hours.xlsx"), 1)[0] == {0: 0, 9: 1, 17: 0}


def test_a_roster_follows_the_local_clock_through_daylight_saving():
    meant = {624: 0, 632: 1, 640: 0, 655: 1, 663: 0}  # The clocks go forward between these two days.
    assert steps("time,reviewers\n09:00,1\n17:00,0\n", 2, ZoneInfo("Europe/Berlin"), 26)[0] == meant
    assert steps("time,reviewers,timezone\n09:00,1,Europe/Berlin\n17:00,0,\n", 2, UTC, 26)[0] == meant


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,label\n1,0\n", "is no roster"),
        ("time,reviewers\n09:00,2\n09:00,3\n", "row 2.*same time"),
        ("time,reviewers\n09:00,2\n17:00,-1\n", "row 2.*Reviewers are a number"),
        ("time,reviewers\n09:00,2\n17:00,\n", "row 2.*Reviewers are a number"),
        ("time,reviewers\n09:00,2\n25:00,1\n", "row 2.*Write a time"),
        ("period,reviewers\n09:00-12:00,2\n13:00,1\n", "an end in every row"),
        ("day,reviewers\n1,2\n2,3\n", "row 1.*a day as Monday"),
        ("day,reviewers\n2025-03-03,2\nTuesday,3\n", "row 2.*Give each a date"),
        ("name,Mon\nA,9-5\n", "column mon: found '9-5'. Write a shift"),
        ("name,Mon\nA,7:00 - 10:00 PM\n", "Write a shift"),
        ("name,start,end\nA,2025-03-04 09:00,2025-03-05 17:00\n", "no shift of up to 24 hours"),
        ("name,start,hours\nA,09:00,8\n", "shift needs an end"),
        ("day,shift,reviewers\nMon,early,2\n", "column shift: found 'early'"),
        ("name,Mon\nA,early\n", "Write a shift"),
        ("name,2025-03-03,3/4\nA,9-17,9-17\n", "heading 3/4 is no day"),
        ("name,Mon,Tue late\nA,9-17,9-17\n", "heading tue_late is no day"),
        ("name,on,start,end\nA,2025-03-03,9,17\nA,2025-03-04,9,17\n", "column on.*holds days.*name it date"),
        ("name,Wochentag,start,end\nA,Montag,9,17\nA,Dienstag,9,17\n", "column wochentag.*holds days"),
        ("name,week,Mon\nA,2025-03-03,9-17\nA,2025-03-10,9-17\n", "column week.*holds days"),
        ("start date,end date,shift\n2025-03-03,2025-03-07,9-17\n", "column end_date.*Give each day a row"),
        ("date,reviewers\n3-7 March 2025,1\n", "a day as Monday"),
        ("day,reviewers\nMon-Fri except Wed,1\n", "a day as Monday"),
        ("date,reviewers\n2025-02-30,1\n", "no date"),
        ("time,reviewers,timezone\n09:00,1,Mars\n", "Name a time zone"),
    ],
)
def test_an_unclear_roster_is_refused_by_name(text, said):
    with pytest.raises(ModerationError, match=said):
        steps(text)


def test_a_shift_has_the_dates_of_its_own_columns():
    text = "Member,Start Date,Start Time,End Date,End Time\nA,2025-03-03,22:00,2025-03-04,06:00\n"
    found, said = steps(text + "A,2025-03-04,16:00,2025-03-05,00:00\n", 2)
    assert found == {0: 0, 22: 1, 30: 0, 40: 1} and "8 paid hours a day" in said and "Warning" not in said


@pytest.mark.parametrize(
    ("name", "cell", "said"),
    [
        ("lunch", "30", "breaks are not taken off the shifts"),
        ("second", "18:00-20:00", "its times are not used"),
        ("status", "Sick leave", "count as on duty all the same: 1 row"),
        ("week", "2025-03-03", "its day is not used"),
    ],
)
def test_an_unused_column_that_could_change_the_roster_is_warned_of(name, cell, said):
    assert said in steps(f"name,start,end,{name}\nA,09:00,17:00,{cell}\n")[1]


@pytest.mark.parametrize("style", ["hh:mm", "[h]:mm"])
def test_a_workbooks_shift_may_end_at_24(style):
    book = Workbook()
    for row in [["start", "end"], [0.75, 1]]:
        book.active.append(row)
    book.active["A2"].number_format = book.active["B2"].number_format = style
    book.save("late.xlsx")
    assert steps(Path("late.xlsx"), 2)[0] == {0: 0, 18: 1, 24: 0, 42: 1}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 3)), min_size=1, max_size=3),
    st.sampled_from(["-", " – ", "..", "…", " to ", " through ", " bis "]),
    st.sampled_from([", ", "/", " & ", " and ", " "]),
    st.sampled_from(["", "", " nights", " (odd weeks)", " 夜", " ?"]),
    st.booleans(),
)
def test_weekdays_are_read_whole_or_refused(ranges, through, joint, stray, as_heading):
    names = [through.join(dict.fromkeys(WEEKDAYS[day % 7][:3] for day in (one, one + more))) for one, more in ranges]
    days, cell = {day % 7 for one, more in ranges for day in range(one, one + more + 1)}, joint.join(names) + stray
    if as_heading and joint == " ":  # In a heading, a space cannot be told from a dash.
        return
    text = f'name,"{cell}"\nA,9-17\n' if as_heading else f'day,shift\n"{cell}",9-17\n'
    if stray:
        with pytest.raises(ModerationError):
            steps(text)
    else:
        assert {hour // 24 for hour, reviewers in steps(text)[0].items() if reviewers} == days
