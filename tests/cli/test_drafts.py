"""The studies that `paretofolio run` writes, and what they give on unusual data."""

import numpy as np
import pandas as pd
import pytest
import yaml
from cli_stages import computed, drafted, write_prices
from samples import synthetic_returns

from paretofolio.checks.delivered import front_file
from paretofolio.cli.summary import summary
from paretofolio.problem.front import read_front

BASE = synthetic_returns(5, 62)
PICKS = ["min-risk", "best-sharpe", "knee"]


def study_of(folder, returns, *flags):
    return drafted(write_prices(folder / "prices.csv", returns), folder / "out", *flags)


def outcome(folder, returns, *flags):
    study, draft = study_of(folder, returns, *flags)
    results = computed(study, folder / "out")
    return results, read_front(front_file(results)), summary(results, draft.remarks)


@pytest.mark.parametrize(
    ("flags", "algorithms", "points", "least"),
    [
        ("", [], 100, "expected_shortfall"),
        ("--max-weight 0.5 --max-holdings 5 --objectives variance mean", [], 100, "variance"),
        ("--holdings 3", ["memetic"], 9, "expected_shortfall"),
        ("--min-weight 0.1", ["memetic"], 9, "expected_shortfall"),
        ("--objectives mean holdings", ["memetic"], 9, "volatility"),
        ("--objectives holdings value_at_risk variance", ["memetic"], 9, "value_at_risk"),
    ],
)
def test_the_method_follows_the_problem(tmp_path, flags, algorithms, points, least):
    study, _ = study_of(tmp_path, BASE, *flags.split())
    problem = study.problems["frontier"]
    assert (study.name, study.notebook) == ("portfolio", "portfolio")
    assert list(problem.algorithms) == algorithms
    assert (problem.exact and problem.exact.points) == points
    assert problem.warm_start == next(iter(algorithms), None)
    assert study.portfolios["min-risk"].pick == f"min_{least}"
    for section in (study.portfolios, study.walk_forward.strategies, study.projection.portfolios):
        assert list(section) == PICKS


@pytest.mark.parametrize(
    ("frequency", "dates", "every", "years"),
    [("B", 2500, 126, 10), ("B", 500, 21, 2), ("W", 260, 13, 5), ("ME", 120, 6, 10)],
)
def test_refits_and_horizon_follow_the_frequency(tmp_path, frequency, dates, every, years):
    returns = synthetic_returns(3, dates)
    returns.index = pd.date_range("2000-01-01", periods=dates, freq=frequency)
    study, _ = study_of(tmp_path, returns)
    assert (study.walk_forward.every, study.projection.years) == (every, years)


def test_a_short_history_leaves_sections_out_and_says_why(tmp_path):
    results, _, text = outcome(tmp_path, BASE[:10], "--objectives", "mean", "variance")
    assert results.study.walk_forward is results.study.projection is None
    for reason in ("no walk-forward backtest: it needs 40", "no projection: it needs 60"):
        assert reason in text
        assert f"# There is {reason}" in (tmp_path / "out/study.yaml").read_text()


def test_names_and_options_survive_any_yaml_reader(tmp_path):
    names = ["ON", "0700", "1e3", "null", "a: b", "#1", "*x", "{y}", "2020-01-01", "it's, [z]"]
    classes = dict(zip(names, reversed(names), strict=True)) | {"2020-01-01": "~", "#1": "NO"}
    classes["1e3"] = "1.10"
    classes[names[6]] = "yes"
    pd.Series(classes, name="class").rename_axis("asset").to_csv(tmp_path / "classes.csv")
    returns = synthetic_returns(10, 20).set_axis(names, axis=1)
    flags = ["--classes", str(tmp_path / "classes.csv"), "--assets", *names]
    study, draft = study_of(tmp_path, returns, *flags, "--start", "2020-01-03", "--alpha", "1e-5")
    assert study.problems["frontier"].constraints.classes == classes
    assert study.problems["frontier"].alpha == 1e-5
    read = study.datasets["prices"].sources[0].read
    assert (list(read.assets), str(read.start)) == (names, "2020-01-03")
    assert yaml.safe_load(draft.text)["problems"]["frontier"]["constraints"]["classes"] == classes


def test_a_linked_file_keeps_the_name_of_its_asset(tmp_path):
    write_prices(tmp_path / "blob", BASE[["A0"]].set_axis(["Close"], axis=1))
    (tmp_path / "ACME.csv").symlink_to("blob")
    assert "- ../ACME.csv\n" in drafted(tmp_path / "ACME.csv", tmp_path / "out")[1].text


def test_the_summary_is_yearly_at_the_real_frequency(tmp_path):
    monthly = BASE[["A0"]].set_axis(pd.date_range("2000-01-31", periods=len(BASE), freq="ME"))
    _, front, text = outcome(tmp_path, monthly)
    mean, volatility = monthly["A0"].mean(), monthly["A0"].std()
    assert front.objectives["mean"].tolist() == pytest.approx([mean])
    yearly = [
        f"{12 * mean:.1%}",
        f"{12**0.5 * volatility:.1%}",
        f"{12**0.5 * mean / volatility:.2f}",
    ]
    assert next(line for line in text.splitlines() if "Knee" in line).split()[1:4] == yearly
    assert "one asset" in text


@pytest.mark.parametrize("flags", [[], ["--max-holdings", "2"]])
@pytest.mark.parametrize(
    ("returns", "explanation"),
    [
        (BASE - 0.004, "positive mean"),
        (BASE - BASE.mean() + 0.001, "means are equal"),
        (BASE.assign(A1=0.0), "A1 never"),
        (BASE.assign(A1=BASE["A0"]), "A0 = A1"),
        (synthetic_returns(44, 40), "only 40 returns"),
    ],
    ids=["negative", "equal", "constant", "twins", "wide"],
)
def test_unusual_data_work_and_are_explained(tmp_path, returns, explanation, flags):
    results, front, text = outcome(tmp_path, returns, "--objectives", "mean", "variance", *flags)
    assert explanation in text
    assert front.objectives["mean"].max() == pytest.approx(returns.mean().max(), abs=1e-6)
    assert front.objectives["variance"].min() <= returns.var().min() + 1e-12
    assert np.isfinite(results.table("walk-forward")["cumulative"]).all()


@pytest.mark.parametrize(
    "objectives",
    ["volatility expected_shortfall", "semivariance holdings", "max_drawdown value_at_risk mean"],
)
def test_objectives_combine(tmp_path, objectives):
    results, front, _ = outcome(tmp_path, BASE, "--objectives", *objectives.split())
    assert front.names == tuple(objectives.split())
    safest = results.table("portfolios").set_index("portfolio").filter(like="w:").loc["min-risk"]
    np.testing.assert_allclose(safest, front.matrix[front.values[:, 0].argmin()], atol=1e-12)
