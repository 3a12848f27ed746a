"""Mistakes that are valid input: each draws one warning, and sound input none."""

import warnings

import numpy as np
import pandas as pd
import pytest
from mandates import market

import paretofolio as pf

MARKET = market(0, dates=120)
DAYS, INDEX = MARKET.returns.index, MARKET.benchmark


def doubts(pick=None, **given):
    limits = {key: given.pop(key) for key in {"at_most", "at_least", "max_weight"} & {*given}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        front = MARKET.limited(**limits).optimize(population=4, **given)
        front.pick("max_sharpe", **pick or {})
    return [str(each.message) for each in caught]


def labelled(*sectors):
    return MARKET.attributes.assign(sector=[*sectors, "oil", "oil", "food", "food"])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"pick": {"risk_free": 0.03}}, f"give {0.03 / 252:.4g}"),
        ({"pick": {"at_most": {"volatility": 0.12}}}, f"give {0.12 / 252**0.5:.4g}"),
        ({"at_most": {"tracking_error": 0.04}}, f"yearly, give {0.04 / 252**0.5:.4g}"),
        ({"at_most": {"variance": 0.01}}, f"yearly, give {0.01 / 252:.4g}"),
        ({"at_most": {"volatility": 12}}, f"percent a year, give {0.12 / 252**0.5:.4g}"),
        ({"at_most": {"turnover": 30}}, "percent, give 0.3."),
        ({"at_most": {"turnover": 30, "max_drawdown": 10}}, "percent, give 0.1."),
        ({"at_least": {"esg": 0.6}}, "give 60."),
        ({"mean": pd.Series(0.1, MARKET.returns.columns)}, "2,520% a year"),
        ({"covariance": 252 * MARKET.returns.cov()}, "divide them by 252"),
        ({"benchmark": (1 + INDEX).cumprod() - 1}, "(1 + series).pct_change()"),
        ({"benchmark": 20 * INDEX}, "divide them by 100"),
        ({"benchmark": INDEX.shift(1).fillna(0)}, "1 day later"),
        (
            {"attributes": labelled("Tech", "tech"), "at_most": {"sector": 0.35}},
            "'Tech' and 'tech'",
        ),
        ({"attributes": labelled("IT", "IT;New"), "at_most": {"sector": 0.35}}, "'IT;New'"),
        ({"attributes": labelled("IT", "IT/oil"), "at_most": {"sector:IT": 0.2}}, "'IT/oil'"),
    ],
)
def test_one_warning_says_what_was_probably_meant(given, words):
    (text,) = doubts(**given)
    assert words in text


@pytest.mark.parametrize(
    "given",
    [
        {"pick": {"risk_free": 0.05 / 252, "at_most": {"volatility": 0.2 / 252**0.5}}},
        {"at_most": {"tracking_error": 0.1 / 252**0.5, "turnover": 1.5}, "at_least": {"esg": 50}},
        {"at_most": {"sector": 0.5}, "max_weight": 0.2},  # The bounds already imply it.
        {"mean": MARKET.returns.mean(), "covariance": 2 * MARKET.returns.cov()},
        {"attributes": labelled("Hotels, Bars & Leisure", "AA-"), "at_most": {"sector": 0.5}},
        {"attributes": labelled("A", "A+"), "at_most": {"sector": 0.5}},
        {"pick": {"risk_free": 0.45 / 252}},  # A high rate, but given yearly.
        {"benchmark": pd.Series(0.0001, DAYS)},
        {"benchmark": pd.Series(np.random.default_rng(1).normal(0, 0.01, 120), DAYS)},
    ],
)
def test_sound_input_draws_none(given):
    assert doubts(**given) == []


def test_the_crashes_of_2008_draw_one_warning_that_allows_for_crashes(shared):
    with pytest.warns(UserWarning, match="jumps by") as caught:
        pf.read_returns(shared / "reference" / "sp500-prices.csv")
    (text,) = [str(each.message) for each in caught if "split" in str(each.message)]
    assert "may be a true crash" in text
