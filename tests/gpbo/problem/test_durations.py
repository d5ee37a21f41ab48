import datetime
import math

import pytest

import gpbo
from gpbo.problem.durations import seconds_in


@pytest.mark.parametrize(
    "written",
    [
        5400,
        "1.5h",
        "90 min",
        "90m",
        " 1 H 30 Min ",
        "1h30m",
        "1:30:00",
        "0-01:30:00",
        "5400 seconds",
        "0.0625 days",
        datetime.timedelta(minutes=90),
        datetime.time(1, 30),
    ],
)
def test_a_duration_is_read_however_it_is_written(written):
    assert seconds_in("max_time", written) == 5400


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_time": "soon"}, "max_time is 'soon', which is no duration; write one as '2h'"),
        ({"max_time": "2 weeks"}, "no duration"),
        ({"max_time": "1,5 h"}, "no duration"),
        ({"max_time": "-2h"}, "no duration"),
        ({"max_time": "1:30"}, "may be hours or minutes; write '1:30:00'"),
        ({"max_time": "0 min"}, "max_time must be above 0"),
        ({"budget": "50"}, "not '50', which is text; leave out the quotes"),
        ({"budget": math.inf}, "would never end; give max_time"),
        ({"budget": math.nan}, "budget must be a whole number"),
        ({"cost": "hours"}, "needs a budget in its units"),
        ({"cost": "hours", "budget": "2h"}, "budget is a number in that cost's units"),
        ({"cost": "hours", "budget": -1}, "budget must be above 0"),
        ({"cost": 3, "budget": 9}, "cost must be the name of a metric"),
        ({"cost": "std(hours)", "budget": 9}, "takes no measure"),
    ],
)
def test_a_budget_or_a_deadline_that_cannot_be_used_is_refused_before_any_run(options, message):
    calls = []
    with pytest.raises((TypeError, ValueError), match=message):
        gpbo.minimize(calls.append, {"x": (0, 1)}, **options)
    assert not calls
