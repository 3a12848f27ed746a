"""A benchmark, from a file or from memory, on other dates than the assets'."""

import numpy as np
import pandas as pd
import pytest

from paretofolio.errors import InputError, collected_warnings
from paretofolio.market.benchmark import benchmark_returns
from paretofolio.market.benchmark_file import read_benchmark
from paretofolio.market.options import ReadOptions

DAYS = pd.bdate_range("2021-01-01", periods=201, name="date")
LEVELS = pd.Series(1000 * np.exp(np.random.default_rng(0).normal(0, 0.01, 201).cumsum()), DAYS)
FRIDAYS = DAYS[::5]


def read(tmp_path, series, closes=DAYS, values=None, late=0):
    series.rename("Index").to_csv(path := tmp_path / "index.csv")
    notes = []
    assets = LEVELS[closes + pd.Timedelta(days=late)].set_axis(closes).pct_change()[1:].to_frame()
    returns = read_benchmark(path, assets, closes, ReadOptions(), notes, values)
    return returns, " ".join(note.text for note in notes)


@pytest.mark.parametrize("closes", [DAYS, FRIDAYS, DAYS.delete([7, 50])[5:-5]])
@pytest.mark.parametrize("series", [LEVELS, LEVELS[::-1], LEVELS.pct_change()[1:]])
def test_it_is_compounded_over_the_assets_periods(tmp_path, series, closes):
    returns, _ = read(tmp_path, series, closes)
    assert returns.tolist() == pytest.approx(LEVELS[closes].pct_change()[1:].tolist())


def test_a_holiday_carries_the_last_value_and_says_so(tmp_path):
    returns, said = read(tmp_path, LEVELS.drop(DAYS[9]))
    assert returns[DAYS[9:11]].tolist() == pytest.approx([0, LEVELS.iloc[10] / LEVELS.iloc[8] - 1])
    assert str(DAYS[9].date()) in said


@pytest.mark.parametrize(
    ("series", "words"),
    [(LEVELS[20:], "must cover"), (LEVELS[:-20], "must cover"), (LEVELS[FRIDAYS], "same dates")],
)
def test_too_few_dates_are_refused(tmp_path, series, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, series)


@pytest.mark.parametrize("closes", [DAYS, FRIDAYS, FRIDAYS[3:-3], DAYS[::20]])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_in_memory_it_is_compounded_as_from_a_file(closes, zone):
    assets = LEVELS[closes].pct_change()[1:].to_frame()
    with collected_warnings() as said:
        returns = benchmark_returns(LEVELS.tz_localize(zone).pct_change(), assets)
    assert returns.tolist() == pytest.approx(assets[0].tolist())
    assert said == []


def test_returns_that_start_late_are_not_taken_for_zeros(tmp_path):
    with pytest.raises(InputError, match="must cover"):
        read(tmp_path, LEVELS.pct_change()[4:])


def test_weeks_dated_monday_but_taken_on_friday_are_noticed(tmp_path):
    assert "far better 4 days apart" in read(tmp_path, LEVELS, DAYS[1:-4:5], late=4)[1]
    assert "far better" not in read(tmp_path, LEVELS, DAYS[1:-4:5])[1]


def test_a_late_series_that_moves_against_the_assets_is_noticed():
    returns = LEVELS.pct_change()[1:]
    with collected_warnings() as said:
        benchmark_returns(-returns, returns.to_frame())
        assert said == []
        benchmark_returns(-returns.shift(fill_value=0), returns.to_frame())
    assert "far better 1 day apart" in said[0]


@pytest.mark.parametrize("left_out", [[], [DAYS[50]]])
@pytest.mark.parametrize("early", [-99.99, np.inf, "n/a", -1])
def test_what_comes_before_the_assets_dates_does_not_matter(early, left_out):
    returns = LEVELS.pct_change()
    given, assets = returns.astype(object), returns[20:].drop(left_out)
    given.iloc[2] = early
    with collected_warnings():
        assert benchmark_returns(given, assets.to_frame()) == pytest.approx(assets.to_numpy())


RATES = pd.Series(np.random.default_rng(0).choice([0.07, 0.08, 0.09, 0.1], 201), DAYS)


@pytest.mark.parametrize("percent", [RATES, 100 * LEVELS.pct_change()[1:]])
def test_percent_is_refused_until_it_is_declared(tmp_path, percent):
    with pytest.raises(InputError, match="--benchmark-values") as refusal:
        read(tmp_path, percent)
    assert "(--values" not in str(refusal.value)
    returns, _ = read(tmp_path, percent, values="percent")
    assert returns.tolist() == pytest.approx((percent[DAYS[1:]] / 100).tolist())


def test_a_bad_cell_among_returns_is_named_though_the_assets_are_prices(tmp_path):
    with pytest.raises(InputError, match="'#DIV/0!' on 2021-01-04, which is not a number"):
        read(tmp_path, LEVELS.pct_change()[1:].astype(object).mask(DAYS[1:] == DAYS[1], "#DIV/0!"))


def in_memory(benchmark, assets):
    with collected_warnings() as said:
        returns = benchmark_returns(benchmark, assets.to_frame())
    assert said == []
    return returns.tolist()


@pytest.mark.parametrize("period", ["W", "W-FRI", "ME", "BME", "QE"])
def test_periods_as_pandas_dates_them(period):
    assets = LEVELS.resample(period).last().pct_change()[1:-1]
    assert in_memory(LEVELS.pct_change(), assets) == pytest.approx(assets.tolist())


def test_zones_and_times_of_day_do_not_move_a_date():
    local = LEVELS.pct_change()[1:].tz_localize("Asia/Tokyo")
    at_the_close = local.set_axis(DAYS[1:] + pd.Timedelta(hours=16))
    for other in (local.tz_convert("UTC"), at_the_close):
        assert in_memory(other, local) == in_memory(local, other) == local.tolist()


def test_a_benchmark_that_starts_inside_the_first_period_is_doubted():
    with pytest.warns(UserWarning, match="only part of the first period"):
        benchmark_returns(LEVELS.pct_change()[4:], LEVELS[FRIDAYS].pct_change()[1:].to_frame())


def test_complete_weekly_returns_lack_no_date(tmp_path):
    assert "no value" not in read(tmp_path, LEVELS[FRIDAYS].pct_change()[1:], FRIDAYS)[1]
