"""Tables and arguments in memory: what is refused, what is doubted, and what passes in silence."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import paretofolio as pf
from paretofolio.errors import InputWarning
from paretofolio.market import limits
from paretofolio.solving.build import build_problem

DATES = pd.bdate_range("2020-01-01", periods=300, name="date")
RETURNS = pd.DataFrame(np.random.default_rng(1).normal(4e-4, 0.01, (300, 4)), DATES, list("ABCD"))
PRICES = 150 * (1 + RETURNS).cumprod()
MEAN, COVARIANCE = RETURNS.mean(), RETURNS.cov()


def build(data, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return build_problem(data, ["mean", "variance"], **keywords)


@pytest.mark.parametrize(
    "table",
    [
        RETURNS,
        RETURNS.reset_index(),
        RETURNS.reset_index(drop=True).assign(day=DATES.strftime("%Y%m%d").astype(int)),
        RETURNS.reset_index(drop=True).assign(day=DATES.strftime("%Y%m%d").astype(float)),
        RETURNS.reset_index(drop=True).assign(day=DATES.strftime("%d.%m.%Y")),
        RETURNS.astype("Float64"),
        RETURNS.tz_localize("Asia/Tokyo"),
        pa.Table.from_pandas(RETURNS.reset_index(), preserve_index=False),
        RETURNS.to_dict("list"),
    ],
)
def test_dates_are_no_asset(table):
    problem = build(table)
    assert problem.assets == tuple("ABCD")
    np.testing.assert_array_equal(problem.series, RETURNS.to_numpy().T)


def test_polars():
    polars = pytest.importorskip("polars")
    table = polars.from_pandas(RETURNS.reset_index()).with_columns(polars.col("date").dt.date())
    assert build(table).assets == build(table.lazy()).assets == tuple("ABCD")
    with pytest.raises(pf.InputError, match="return of A at 2020-01-01 is nan"):
        build(table.with_columns(polars.col("A").shift()))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PRICES, "look like prices.*read_returns"),
        (PRICES.to_numpy(), "look like prices"),
        (PRICES / 1000, "look like prices"),
        (1 + RETURNS, "subtract 1"),
        (RETURNS.assign(Volume=np.arange(1000, 1300)), "Volume look like prices"),
        (RETURNS.reset_index(drop=True).reset_index(), "index look like prices"),
        (np.column_stack([20200101 + np.arange(300), RETURNS]), "of 0 look like prices"),
        (100 * RETURNS, "divide them by 100"),
        (RETURNS.T, r"table\.T"),
        (COVARIANCE, "Moments"),
        (PRICES.pct_change(), "A at 2020-01-01 is nan"),
        (pa.table({"A": [0.01, None, 0.02], "B": [0.0, -0.01, 0.01]}), "A at row 1 is nan"),
        (pd.concat({"Close": RETURNS, "Volume": RETURNS}, axis=1), "Close, Volume are fields"),
        (RETURNS.assign(Sector="Energy"), "'Sector' holds 'Energy'"),
        (RETURNS.set_axis(list("ABCA"), axis=1), r"named 'A'.*duplicated\(\)"),
    ],
)
def test_refused(table, message):
    with pytest.raises(pf.InputError, match=message):
        build(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RETURNS[::-1], "newest first"),
        (RETURNS.iloc[[0, *range(300)]], "more than once.*2020-01-01"),
        (
            RETURNS.assign(B=RETURNS.B.mask(np.arange(300) >= 100, 0)),
            "B for 200 of 300.*2020-05-20",
        ),
        (RETURNS.assign(B=RETURNS.B.mask(np.arange(300) < 99, 0)), "B for 99 of 300.*2020-01-01"),
        (RETURNS.assign(C=RETURNS.C.mask(np.arange(300) == 9, -0.5)), "C jumps by -50.0%"),
        (RETURNS.cumsum(), "cumulative"),
    ],
)
def test_doubted(table, message):
    with pytest.raises(InputWarning, match=message):
        build(table)


def test_cash_and_bills_draw_no_warning():
    bills = np.linspace(1e-4, 2e-4, 300)
    assert len(build(RETURNS.assign(Cash=0.0, Deposit=1e-4, Bills=bills)).assets) == 7


def test_a_confidence_level_as_alpha():
    with pytest.raises(InputWarning, match=r"set alpha to 0\.05"):
        build(RETURNS, alpha=0.95)


@pytest.mark.parametrize("other", ["real estate", "Real Estate ", "Real-Estate", "RealEstate"])
def test_two_spellings_of_a_class(other):
    constraints = pf.Constraints(classes=["Real Estate", other, "AA", "AA-"], class_max=0.3)
    with pytest.warns(InputWarning, match=f"'Real Estate' and '{other}'") as caught:
        build_problem(RETURNS, ["mean", "variance"], constraints=constraints)
    assert len(caught) == 1


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA, ""])
def test_a_missing_class(gap):
    classes = pd.Series(["x", gap, "y", "y"], list("ABCD"), dtype=object)
    with pytest.raises(pf.InputError, match="no class for B"):
        build(RETURNS, constraints=pf.Constraints(classes=classes))


def test_moments_are_aligned_by_name():
    shuffled = COVARIANCE.loc[list("BADC"), list("CDBA")]
    problem = build(pf.Moments(MEAN[::-1], shuffled))
    assert problem.assets == tuple("DCBA")
    np.testing.assert_array_equal(problem.mean, MEAN.to_numpy()[::-1])
    np.testing.assert_allclose(problem.covariance, COVARIANCE.to_numpy()[::-1, ::-1], rtol=1e-14)
    own = SimpleNamespace(assets=list("ABCD"), mean=MEAN[::-1], covariance=shuffled)
    np.testing.assert_array_equal(build(own).mean, MEAN)


@pytest.mark.parametrize(
    ("mean", "covariance", "message"),
    [
        (MEAN[:3].to_numpy(), COVARIANCE, "shape"),
        (MEAN.rename({"A": "Z"}), COVARIANCE, "no entry for Z, but one for A"),
        ([0.1, 0.2], [[1, 2], [2, 1.5]], "not positive semidefinite"),
        ([0.1, 0.2], [[2, 1], [0, 2]], "not symmetric"),
        ([0.1, np.nan], [[2, 1], [1, 2]], "mean of 1 is nan"),
    ],
)
def test_bad_moments(mean, covariance, message):
    with pytest.raises(pf.InputError, match=message):
        pf.Moments(mean, covariance)


def test_rounding_errors_pass():
    rounded = np.cov(np.random.default_rng(2).normal(0, 0.2, (30, 10))).round(6)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-7
    covariance = pf.Moments(np.zeros(30), rounded).covariance
    assert np.linalg.eigvalsh(covariance)[0] > -1e-14
    np.testing.assert_allclose(covariance, rounded, atol=2e-6)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (
            (RETURNS,),
            {"max_weight": 0.5},
            r"constraints=paretofolio\.Constraints\(max_weight=0\.5\)",
        ),
        ((MEAN, COVARIANCE), {}, r"Moments\(mean, covariance\)"),
        ((RETURNS, ["mean", "CVaR"]), {}, "Did you mean 'expected_shortfall'"),
        ((RETURNS, ["mean", "VaR"]), {}, "'value_at_risk' or 'variance'"),
        ((RETURNS, ["mean", "sharpe"]), {}, "pick max_sharpe"),
        ((RETURNS,), {"start": "2020-06-01"}, r"read_returns\(prices, start='2020-06-01'\)"),
    ],
)
def test_the_call_that_was_meant(arguments, keywords, message):
    with pytest.raises(pf.InputError, match=message):
        pf.optimize(*arguments, **keywords)


def test_too_many_assets(monkeypatch):
    wide = np.zeros((5, 13_000))
    monkeypatch.setattr(limits, "_memory", lambda: 64e9)
    with pytest.raises(InputWarning, match=r"13,000 assets need about 8\.1 GB"):
        build(wide)
    monkeypatch.setattr(limits, "_memory", lambda: 4e9)
    with pytest.raises(pf.InputError, match=r"allows 4\.0 GB"):
        build(wide)
