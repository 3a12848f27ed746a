"""A benchmark as weights by asset, in memory and as a fund's list of holdings."""

import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns

import paretofolio as pf
from paretofolio.market.benchmark import benchmark_returns
from paretofolio.market.options import ReadOptions
from paretofolio.study.settings.mandate import MandateSettings
from paretofolio.study.stages.mandate_files import read_mandate

RETURNS = synthetic_returns(4, 40)
PRICES = 100 * (1 + RETURNS).cumprod()
WEIGHTS = {"A2": 0.4, "A0": 0.6}
EARNED = 0.6 * RETURNS["A0"] + 0.4 * RETURNS["A2"]

FUND = """\
Invented Forest ETF
Fund Holdings as of,"Feb 25, 2020"
Shares Outstanding,"1,200,000.00"

Ticker,Name,Sector,Market Value,Weight (%),Shares,Price
A0,Alder Inc,Energy,"57,000.00",57.00,570,100.00
ZZ,Zelkova Inc,Energy,"4,000.00",4.00,40,100.00
A2,Cedar Inc,Health,"38,000.00",38.00,380,100.00
USD,USD CASH,Cash,"1,000.00",1.00,"1,000",1.00
Total,,,"100,000.00",100.00,,

Holdings are subject to change.
"""


@pytest.mark.parametrize("form", [dict, pd.Series, lambda weights: pd.Series(weights).to_frame()])
def test_the_front_reaches_the_benchmark_itself(form):
    front = pf.optimize(RETURNS, ["mean", "tracking_error"], benchmark=form(WEIGHTS))
    errors = (RETURNS @ front.weights.T).sub(EARNED, axis=0).std()
    np.testing.assert_allclose(front.objectives["tracking_error"], errors, atol=1e-9)
    np.testing.assert_allclose(front.pick("min_tracking_error"), [0.6, 0, 0.4, 0], atol=1e-4)


def test_numbered_assets_and_numbered_rows_are_told_apart():
    numbered = pd.DataFrame(RETURNS.to_numpy(), columns=list("0123"))
    by_row = [pd.Series(EARNED.to_numpy(), range(first, first + 40)) for first in (0, 1)]
    for given in ({0: 0.6, 2: 0.4}, pd.Series([0.6, 0, 0.4, 0]), *by_row):
        np.testing.assert_allclose(benchmark_returns(given, numbered), EARNED)
    for rows in (list(map(str, range(40))), pd.MultiIndex.from_product([["index"], range(40)])):
        np.testing.assert_allclose(benchmark_returns(EARNED.set_axis(rows), numbered), EARNED)


def test_numbered_assets_may_outnumber_the_dates():
    wide = RETURNS[:3].set_axis(list("5678"), axis=1)
    weights = pd.Series([0.6, 0, 0.4, 0], [5, 6, 7, 8])
    np.testing.assert_allclose(benchmark_returns(weights, wide), EARNED[:3])


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"A0": 60, "A2": 40}, "sum to 100"),
        ({"A0": 0.6, "A22": 0.4}, "60.0% of its weight .* lack A22. Did you mean 'A2'"),
        ({"A0": 0.6}, "60.0% of its weight"),
        (WEIGHTS | {"X": 0.5, "Y": -0.5}, "50.0% of its gross weight .* lack X, Y"),
        ({"A0": 1.3, "Y": -0.3}, "81.2% of its gross weight"),
        ({"A0": 1.2, "A1": -0.2}, "gives A1 the weight -0.2"),
        ({"A0": 1.0, "A1": np.nan}, "gives A1 the weight nan"),
        (EARNED.to_dict(), "or a Series of returns by date"),
        (pd.Series([0.5, 0.5], ["A0", "A0"]), "names A0 twice"),
        (pd.Series([0.5, 0.5], ["a0", "a2"]), "Or give weights under the assets' names"),
    ],
)
def test_refusals(weights, words):
    with pytest.raises(pf.InputError, match=words):
        benchmark_returns(weights, RETURNS)


def read(tmp_path, text, **keys):
    (path := tmp_path / "fund.csv").write_text(text)
    settings = MandateSettings(benchmark=str(path), **keys)
    return read_mandate(settings, [], RETURNS[1:], PRICES, ReadOptions(), 252)


@pytest.mark.parametrize(
    "text",
    [
        "asset,weight\nA0,0.6\nA2,0.4\n",
        "A0,0.6\nA2,0.4\n",
        "Ticker;Weight\na0;60,0\na2;40,0\n",
        "date,ticker,shares,% of net assets\n2020-02-25,A0,7,60%\n2020-02-25,A2,9,40%\n",
        "ticker,market value\nA0,1500\nA2,1000\nTotal,2500\n",
        "ticker,value\nA0,1500\nA2,1000\n,2500\n",
        "Id,Holding Percent,Maturity\nA0,60,2031-01-15\nA2,40,2035-06-15\nTotal holdings,100,\n",
    ],
)
def test_a_file_of_weights(tmp_path, text):
    mandate = read(tmp_path, text)
    np.testing.assert_allclose(mandate.benchmark, EARNED[1:])
    assert [note for note in mandate.notes if note.level == "warning"] == []


def test_a_small_part_that_the_data_lack_is_left_out_with_a_warning(tmp_path):
    mandate = read(tmp_path, FUND)
    np.testing.assert_allclose(mandate.benchmark, EARNED[1:])
    assert "95.0% of its weight in the data's assets, which lack ZZ, USD" in mandate.notes[-1].text


@pytest.mark.parametrize("nil", ["<0.01%", "< 0.01", "-", "—"])
def test_a_weight_too_small_to_print_counts_as_0(tmp_path, nil):
    mandate = read(tmp_path, f"Ticker,% of fund\nA1,{nil}\nA0,60.00%\nA2,40.00%\nZZ,{nil}\n")
    np.testing.assert_allclose(mandate.benchmark, EARNED[1:])
    assert "for A1, which counts as 0" in mandate.notes[0].text


def test_a_holding_on_two_exchanges_is_added_up(tmp_path):
    mandate = read(tmp_path, "ticker,value\nA0,50\nA2,40\nA0,10\n")
    np.testing.assert_allclose(mandate.benchmark, EARNED[1:])
    assert "Added up the rows of A0" in mandate.notes[0].text


def test_benchmark_values_is_refused_beside_holdings(tmp_path):
    with pytest.raises(pf.InputError, match=r"--benchmark-values\) describes a series by date"):
        read(tmp_path, FUND, benchmark_values="percent")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ticker,shares\nA0,60\nA2,40\n", "Head that column 'weight'"),
        ("ticker,weight\nX,0.6\nY,0.4\n", "names none of the assets"),
        ("ticker,weight\nA0,0.5\nA2,0.5\nY,99\n", "has 1.0% of its weight"),
        ("ticker,value\nA0,60\nA1,#N/A\n", "no number for A1"),
        ("date,ticker,value\n2020-01-31,A0,60\n2020-02-25,A2,40\n", "the dates 2020-01-31, 2020"),
        ("January\nticker,value\nA0,6\nA2,4\nMay\nA0,1\nA2,9\n", "lists A0, A2 more than once"),
        ("ticker,name,weight\nA0,Alder,100\n-,Swap,50\n-,Swap,-50\n", r"50.0% .* Swap \(short"),
        ("ticker,on,name,weight\nA0,,Alder,50\n-,A0,Call,50\n", "50.0% .* lack Call"),
        ("Weighting,Market cap\n\n" + PRICES["A1"][:20].to_csv(), "must cover"),
    ],
)
def test_refused_files(tmp_path, text, words):
    with pytest.raises(pf.InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        PRICES["A1"].to_csv(),
        PRICES["A1"].to_frame("close").assign(ticker="A1").to_csv(),
        PRICES["A1"].rename("Allocation").to_csv(),
        "Index,Forest\nWeighting,Market cap\n\n" + PRICES["A1"].to_csv(),
        "Members\nA0\nA2\n\n" + PRICES["A1"].to_csv(),
    ],
    ids=["an asset's", "long", "heading", "title", "members"],
)
def test_a_series_is_by_date_whatever_words_it_has(tmp_path, text):
    mandate = read(tmp_path, text)
    np.testing.assert_allclose(mandate.benchmark, RETURNS["A1"][1:])
    assert mandate.benchmark_weights is None
