"""Take one mandate through every step. A check that fails raises ``AssertionError``."""

import io
import re
import shutil
import warnings
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
import pandas as pd
import twins
import yaml
from tiny_study import run_study

import paretofolio as pf
from crossings import priors
from crossings.draw import COSTED, draw
from paretofolio.checks.delivered import front_file
from paretofolio.checks.recompute import front_faults, table_faults
from paretofolio.cli.main import main
from paretofolio.errors import collected_warnings
from paretofolio.measures.catalogue import FRONT_PICKS
from paretofolio.study.settings.study import load_study
from paretofolio.study.stages.look_ahead import look_ahead, missed_refits

# The oracle's ranges are not quite the package's, so between these either answer is right.
SURELY_MET, SURELY_BROKEN = 1e-8, 5e-6
COST = 0.002
TRADES = ("turnover", "transaction_cost")


def cross(seed, folder):
    """Returns how often each kind of thing was checked, so that none can go unchecked unseen."""
    crossing, checked = draw(seed), Counter()
    front = _front(crossing, checked)
    _picks(crossing, front, checked)
    with collected_warnings():
        results = run_study(_study(crossing, folder), folder / "out/results")
        assert [*front_faults(results), *table_faults(results)] == []
        _walk_forward(crossing, results, checked)
    shutil.copy(front_file(results), folder / "out/front.csv")
    _orders(crossing, folder, checked)
    return checked


def _keeps_limits(crossing, oracle, rules, weights):
    assert weights.min() >= 0
    assert abs(weights.sum() - 1) < 1e-8
    excesses = oracle.excesses(rules, weights, "holdings" in crossing.objectives)
    assert max(excesses.values()) < SURELY_BROKEN, max(excesses.items(), key=lambda pair: pair[1])


def _front(crossing, checked):
    oracle, search = crossing.oracle(), dict(crossing.search)
    _keeps_limits(crossing, oracle, crossing.rules, crossing.known)
    index = crossing.index.pct_change()
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        front = pf.optimize(
            crossing.returns,
            crossing.objectives,
            alpha=crossing.alpha,
            constraints=pf.Constraints(**crossing.rules),
            attributes=crossing.attributes,
            current=crossing.current,
            transaction_costs=crossing.transaction_costs,
            horizon=crossing.horizon,
            benchmark=index if crossing.fund is None else crossing.fund,
            prior=crossing.prior and getattr(priors, crossing.prior)(),
            factors=index if crossing.prior == "factor_model" else None,
            mean=crossing.mean,
            covariance=crossing.covariance,
            algorithm=search.pop("method"),
            **search,
        )
    for doubt in doubts:
        _true_doubt(crossing, str(doubt.message), checked)
    for weights, values in zip(front.matrix, front.values, strict=True):
        _keeps_limits(crossing, oracle, crossing.rules, weights)
        for name, value in zip(front.names, values, strict=True):
            assert abs(value - oracle.value(name, weights)) < 1e-7 * oracle.size(name), name
        checked["portfolios"] += 1
    assert not twins.domination(front.costs).any()
    if front.gap is not None and (front.extras["optimal"] == 1).all():
        for name, costs in zip(front.names, front.costs.T, strict=True):
            known = _sign(name) * oracle.value(name, crossing.known)
            assert costs.min() <= known + 1e-4 * oracle.size(name), name
        checked["exact fronts no worse than the known portfolio"] += 1
    return front


def _sign(name):
    return -1 if name.endswith("mean") or name.startswith("max:") else 1


def _true_doubt(crossing, text, checked):
    """The input is sound, so the only warnings are these three, and the last must be true."""
    if crossing.prior == "factor_model" and "The prior's scenarios hold only" in text:
        return
    if "found no portfolio within the limits" in text:
        checked["searches that found nothing"] += 1
        return
    limits = re.findall(r"could break the limit (\S+) (at most|at least)", text)
    assert limits, text
    oracle, size = crossing.oracle(), len(crossing.known)
    ceilings = {"max_weight", "max_buy", "min_weight"}  # A floor above max_buy excludes its asset.
    bounds = {key: crossing.rules[key] for key in crossing.rules.keys() & ceilings}
    for weights in [*np.eye(size), *np.random.default_rng(0).dirichlet(np.full(size, 0.4), 30)]:
        if max(oracle.excesses(bounds, weights).values()) <= 0:
            excesses = oracle.cap_excesses(crossing.rules, weights)
            for key, side in limits:
                assert max(excesses[f"{n} {side}"] for n in oracle.members(key)) < SURELY_BROKEN
    checked["limits called unbreakable"] += len(limits)


def _picks(crossing, front, checked):
    oracle = crossing.oracle()

    def column(name):
        return np.array([oracle.value(name, weights) for weights in front.matrix])

    gain = "net_mean" if "net_mean" in crossing.objectives else "mean"
    for rule in [*FRONT_PICKS, "max:esg", "min:sector:oil"]:
        if crossing.transaction_costs is None and rule[4:] in COSTED:
            continue
        if rule == "max_sharpe":
            badness = (crossing.risk_free - column(gain)) / column("volatility")
        elif rule == "max_mean":
            badness = -column(gain) / oracle.size(gain)
        elif ":" in rule:
            badness = _sign(rule) * column(rule)
        elif rule == "knee":
            spans = np.ptp(front.costs, axis=0)
            varied = spans > 1e-9 * np.abs(front.costs).max(axis=0)
            badness = (front.costs[:, varied] / spans[varied]).sum(axis=1)
        else:
            badness = _sign(rule[4:]) * column(rule[4:]) / oracle.size(rule[4:])
        row = front.pick(rule, risk_free=crossing.risk_free).name
        assert badness[row] <= badness.min() + 1e-6, rule
        checked["picks"] += 1
    risks = column("expected_shortfall")
    target = float(np.median(risks))
    with collected_warnings():
        row = front.pick("max_mean", at_most={"expected_shortfall": target}).name
    assert risks[row] <= target + SURELY_BROKEN * oracle.size("expected_shortfall")
    assert column(gain)[row] >= column(gain)[risks <= target].max() - 1e-12


def _study(crossing, folder):
    crossing.prices.to_csv(folder / "prices.csv")
    crossing.index.to_csv(folder / "index.csv")
    crossing.attributes.to_csv(folder / "attributes.csv")
    rows = [f"{a},{n}\n" for a, n in zip(crossing.prices, crossing.shares, strict=True) if n]
    cash = crossing.cash - crossing.new_money
    (folder / "held.csv").write_text(f"asset,shares\n{''.join(rows)}cash,{cash}\n")
    if not isinstance(mean := crossing.mean, str):
        mean.to_csv(folder / (mean := "mean.csv"), index_label="asset")
    problem = {
        "dataset": "market",
        "objectives": crossing.objectives,
        "alpha": crossing.alpha,
        "constraints": crossing.rules,
        "attributes": "attributes.csv",
        "current": "held.csv",
        "add_cash": crossing.new_money,
        "transaction_costs": crossing.transaction_costs,
        "horizon": crossing.horizon,
        "benchmark": "index.csv",
        "mean": mean,
        "covariance": crossing.covariance,
        "risk_free": crossing.risk_free,
        "algorithms": {"search": crossing.search},
    }
    if crossing.fund is not None:
        crossing.fund.to_csv(folder / "fund.csv", index_label="asset")
        problem["benchmark"] = "fund.csv"
    if crossing.prior:
        problem["prior"] = f"crossings.priors:{crossing.prior}"
    if crossing.prior == "factor_model":
        problem["factors"] = "index.csv"
    strategies = {"own": crossing.strategy | {"algorithm": crossing.search}}
    every = len(crossing.returns) // 5
    study = {
        "datasets": {"market": {"sources": [{"paths": ["prices.csv"]}]}},
        "problems": {"p": problem},
        "walk_forward": {"problem": "p", "every": every, "strategies": strategies},
    }
    if crossing.transaction_costs is None:
        study["walk_forward"]["cost"] = COST
    (folder / "crossing.yaml").write_text(yaml.safe_dump(study))
    return load_study(folder / "crossing.yaml")


def _without_turnover(rules):
    return rules | {
        "at_most": {n: v for n, v in rules.get("at_most", {}).items() if n not in TRADES}
    }


def _walk_forward(crossing, results, checked):
    """Trades the stored weights again, in money, and judges each refit on its own past."""
    table, returns = results.table("walk-forward-weights"), crossing.returns
    refits = set(pd.to_datetime(table["date"]))
    own = table[table["portfolio"] == "own"]
    bought = dict(zip(pd.to_datetime(own["date"]), own.filter(like="w:").to_numpy(), strict=True))
    values, wealth, path, misses = np.zeros(returns.shape[1]), 1.0, [], []
    for day, moves in zip(returns.index[:-1], returns.to_numpy()[1:], strict=True):
        if day in refits:
            first, held = not values.any(), values / wealth
            oracle = crossing.oracle(returns[:day], held + first / len(held), first)
            rules, targets = crossing.rules, crossing.strategy
            if first:
                rules, targets = _without_turnover(rules), _without_turnover(targets)
                rules = rules | {"max_sell": None, "max_buy": None}
            if day in bought:
                _keeps_limits(crossing, oracle, rules, bought[day])
                misses += oracle.cap_excesses(targets, bought[day]).values()
                rates = COST if crossing.transaction_costs is None else crossing.rates
                wealth *= 1 - (rates * np.abs(bought[day] - held)).sum()
                values = wealth * bought[day]
                checked["refits"] += 1
            else:
                assert max(oracle.excesses(rules, crossing.known).values()) > SURELY_MET
                checked["refits called impossible"] += 1
        if day >= min(refits):
            wealth += values @ moves
            values = values * (1 + moves)
            path.append(wealth)
    np.testing.assert_allclose(results.table("walk-forward-wealth")["own"], path, rtol=1e-9)
    assert ("the views" in " ".join(look_ahead(results))) == (crossing.prior == "viewed")
    said = " ".join(missed_refits(results))
    assert _times(r"could not meet the limits at (\d+)", said) == len(refits) - len(bought)
    reported = _times(r"missed its target .* at (\d+) of", said)
    assert sum(e > SURELY_BROKEN for e in misses) <= reported <= sum(e > SURELY_MET for e in misses)
    checked["targets called missed"] += reported


def _times(pattern, text):
    return int(found[1]) if (found := re.search(pattern, text)) else 0


def _most_sales(crossing):
    """The money that sales in whole lots can raise within max_sell, after their costs."""
    prices = crossing.prices.iloc[-1]
    values, lot = crossing.shares * prices, crossing.lot * prices
    wealth = values.sum() + crossing.cash + crossing.added
    allowed = wealth * pd.Series(crossing.rules["max_sell"], prices.index)
    return values.where(values <= allowed, lot * np.floor(allowed / lot)) @ (1 - crossing.rates)


def _orders(crossing, folder, checked):
    front = pd.read_csv(folder / "out/front.csv").filter(like="w:").to_numpy()
    words = ["trade", folder / "out", "--pick", len(front) // 2, "--prices", folder / "prices.csv"]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(out):
        status = main([*map(str, words), f"--cash={crossing.added}", f"--lot={crossing.lot}"])
    said = out.getvalue()
    if "cannot raise the money" in said:
        assert _most_sales(crossing) + crossing.cash < -crossing.added
        checked["orders"] += 1
        return
    assert status == 0, said
    orders = pd.read_csv(folder / "out/orders.csv", index_col="asset")
    trades = orders["trade"].reindex(crossing.prices.columns, fill_value=0).to_numpy()
    prices, shares = crossing.prices.iloc[-1].to_numpy(), crossing.shares + trades
    fees = crossing.rates @ np.abs(trades * prices)
    left = crossing.cash + crossing.added - trades @ prices - fees
    wealth = shares @ prices + left + fees
    checked["orders that keep money for costs"] += fees > 0
    assert min(left, shares.min()) >= -1e-9
    lots = trades / crossing.lot
    assert ((abs(lots - lots.round()) < 1e-6) | (shares == 0)).all()
    assert abs(float(re.search(r"Cash left: (\S+)", said)[1].replace(",", "")) - left) < 0.011

    weights, rules = shares * prices / wealth, crossing.rules
    oracle = crossing.oracle(current=crossing.shares * prices / wealth)
    traded = max(crossing.added, -crossing.added / (1 - crossing.rates.max()))
    forced = dict(zip(TRADES, traded * np.r_[1, crossing.rates.max()], strict=True))
    for name in forced.keys() & rules["at_most"].keys():
        allowed = (rules["at_most"][name] * (wealth - crossing.added) + forced[name]) / wealth
        rules = rules | {"at_most": rules["at_most"] | {name: allowed}}
    excesses = oracle.excesses(rules, weights, "holdings" in crossing.objectives)
    complaints = " ".join(re.findall("Warning: These orders .*", said))
    for limit, excess in excesses.items():
        assert excess < SURELY_BROKEN or limit in complaints, (limit, excess, said)
        assert excess > SURELY_MET or limit not in complaints, (limit, excess, said)
        assert excess < 1e-12 or not limit.startswith(("max_sell", "max_buy")), (limit, said)
        checked["limits that orders miss, and say so"] += limit in complaints
    assert not (complaints and "keep every limit" in said)
    checked["orders said to keep every limit"] += "keep every limit" in said
    for name, shown, yearly in re.findall(
        r"(\S+) at \w+ [^:]*: it is (\S+)%( a year)?", complaints
    ):
        value = oracle.value(name, weights) * (
            52 ** (1 if name.endswith("mean") else 0.5) if yearly else 1
        )
        if name in forced:
            value = (value * wealth - forced[name]) / (wealth - crossing.added)
        assert abs(float(shown) - 100 * value) < 0.001, (name, value, said)
    misplaced = np.maximum(front[len(front) // 2] - weights, 0).sum()
    assert ("far from the target, with" in said) == (misplaced > 0.02), said
    checked["orders"] += 1
