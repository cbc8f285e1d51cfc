"""A text recording's time column gives its rate and its gaps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tfpeaks import InputError, read_signal
from tfpeaks.readers.signals.time_stamps import pace_of, rate_of

TRUE = np.arange(6000)
KEPT = np.r_[0:3000, 4500:6000]
START = pd.Timestamp("2024-05-30 23:59:40")
STAMPS = {
    "time": lambda s: f"{s:.2f}",
    "timestamps": lambda s: f"{1717113580 + s:.3f}",
    "timestamp": lambda s: f"{1717113580000 + 1000 * s:.0f}",
    "Time (ms)": lambda s: f"{1000 * s:.0f}",
    "TimeStamp": lambda s: str(START + pd.Timedelta(seconds=round(s, 2))),
    "Uhrzeit": lambda s: (START + pd.Timedelta(seconds=round(s, 2))).strftime("%H:%M:%S.%f"),
}


@pytest.mark.parametrize("title", STAMPS)
@pytest.mark.parametrize("sfreq", [None, 100])
def test_dropped_samples_leave_a_gap(saved, title, sfreq):
    path = saved(f"{title},AF7\n" + "".join(f"{STAMPS[title](i / 100)},{i}.5\n" for i in KEPT))
    read = read_signal(path, "AF7", sfreq)
    assert read.sfreq == 100
    np.testing.assert_array_equal(read.data, np.where(np.isin(TRUE, KEPT), TRUE + 0.5, np.nan))
    with pytest.raises(InputError, match="says 128 Hz, but the time column gives"):
        read_signal(path, "AF7", 128)


@pytest.mark.parametrize(("title", "step"), [("time", 10), ("t", 1), ("sample", 1)])
def test_a_column_of_no_stated_unit_is_read_by_the_stated_rate(saved, title, step):
    path = saved(f"{title},Cz\n" + "".join(f"{step * i},{i}.5\n" for i in KEPT))
    assert np.isnan(read_signal(path, "Cz", 100).data).sum() == 1500
    with pytest.raises(InputError, match="`sfreq`"):
        read_signal(path, "Cz")


def test_a_packet_counter_says_nothing(saved):
    path = saved("index,Cz\n" + "".join(f"{i % 256},{i}.5\n" for i in range(900)))
    assert len(read_signal(path, "Cz", 250).data) == 900


DISTORTIONS = {
    "none": lambda t, rate, draws: t,
    "to the millisecond": lambda t, rate, draws: t.round(3),
    "to the second": lambda t, rate, draws: np.floor(t + 0.4),
    "jitter": lambda t, rate, draws: t + draws.uniform(-0.4, 0.4, len(t)) / rate,
    "much jitter": lambda t, rate, draws: t + draws.normal(0, 0.01, len(t)),
    "packets": lambda t, rate, draws: (t[11::12] + draws.exponential(0.01, len(t) // 12)).repeat(
        12
    ),
    "a stall": lambda t, rate, draws: np.where((t > 20) & (t < 21.5), 21.5, t),
}


@pytest.mark.parametrize("name", DISTORTIONS)
@settings(max_examples=15)
@given(
    rate=st.sampled_from([100, 128, 250, 256, 500]),
    lost=st.sampled_from([0, 3, 40]),
    seed=st.integers(0, 99),
)
def test_jitter_and_repeats_are_no_gaps_and_hide_none(name, rate, lost, seed):
    draws, count = np.random.default_rng(seed), 120 * rate
    at = 12 * draws.integers(count // 36, count // 18)
    times = np.arange(count) / rate + lost * (np.arange(count) >= at)
    pace = pace_of(DISTORTIONS[name](times, rate, draws))
    assert rate_of(pace, 0, None, None) == pytest.approx(rate, rel=2e-4)
    assert pace.lost[-1] == pytest.approx(lost * rate, abs=0.03 * rate * bool(lost))


def test_single_lost_samples_and_a_clock_that_runs_fast():
    kept = np.delete(np.arange(60_000), np.arange(500, 60_000, 1000))
    pace = pace_of((kept / 250.9).round(3))
    assert (pace.firsts + pace.lost).tolist() == [0, *range(501, 60_000, 1000)]
    assert rate_of(pace, 0, None, 250) == pytest.approx(250.9, abs=0.001)


@pytest.mark.parametrize(
    "text",
    [
        "time,Cz,Event\n0.00,1.5,\n0.01,2.5,\n0.01,,blink\n0.02,3.5,\n",
        "time,Cz,Event\n0.00,1.5\n0.01,2.5\n0.02,3.5\n0.02,,blink\n",
        "Stamp,Cz,Event\n22:30:00.00,,connected\n22:30:00.00,1.5,\n22:30:00.01,2.5,\n22:30:00.02,3.5,\n",
        "time,Cz,Marker\n0.00,1.5,\n0.01,2.5,\n0.01,,7\n0.02,3.5,\n",
        "time,Cz\n0.00,1.5\n,\n0.01,2.5\n\n0.02,3.5\n,\n",
        '"time","Cz","Event"\n"0.00","1.5",""\n"0.01","2.5",""\n"0.01","","x"\n"0.02","3.5",""\n',
        "time,Cz\n0.00,1.5\n0.01,2.5\n0.01,\n0.02,3.5\n",
        "Cz;Pz\n1.5;0\n2.5;0\n3.5;0\n;\n;\n",
        "Cz,Pz,Event\n1.5,0,\n2.5,0,\n,,blink\n3.5,0,\n",
    ],
)
def test_events_and_empty_rows_are_no_samples(saved, text):
    assert read_signal(saved(text), "Cz", 100).data.tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Cz,Pz\n1.5,0\n,\n2.5,0\n3.5,0\n", "line 3 is empty"),
        ("time,Cz\n0,x\n0.01,1.5\n0.02,2.5\n", "line 2 is not a number"),
        ("time,Cz,Event\n0,x,\n0.01,1.5,\n0.01,,a\n0.02,2.5,\n", "line 2 is not a number"),
        ("Cz,Pz\n#VALUE!,1\n2,1\n3,2\n", "line 2 is not a number"),
        ("Cz\n1.2.3\n2.5\n3.5\n", "line 2 is not a number"),
        ("Cz\nerror\n2.5\n3.5\n", "Line 2 was taken for the titles"),
        ("time,Cz\n" + "".join(f"{i % 900 / 100},1.5\n" for i in range(1200)), "back at line 902"),
    ],
)
def test_what_is_wrong_is_named_by_its_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_signal(saved(text), "Cz", 100)
