"""A random mandate, whose limits lie at or near the values of one known portfolio."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.covariance import ledoit_wolf

from crossings import priors
from crossings.oracle import Oracle
from paretofolio.measures.catalogue import CONVEX, FRONT_PICKS, OBJECTIVES, RETURNS
from paretofolio.problem.forecasts import ESTIMATORS, mean_from
from paretofolio.search.peers import pygmo_installed
from paretofolio.search.settings import CLASSIC, PEERS

RISKS = [name for name in CONVEX if name not in RETURNS]
COSTED = {"transaction_cost", "net_mean"}
PEERS_HERE = [name for name in PEERS if name != "pygmo-nsga2" or pygmo_installed()]


@dataclass
class Crossing:
    prices: pd.DataFrame
    index: pd.Series  # The benchmark's levels.
    attributes: pd.DataFrame
    shares: np.ndarray
    cash: float
    alpha: float
    mean: str | pd.Series
    covariance: str
    risk_free: float
    transaction_costs: float | str | dict = None
    horizon: float = None
    known: np.ndarray = None
    objectives: list = None
    rules: dict = None
    search: dict = None
    strategy: dict = None
    added: float = 0.0
    lot: float = 1
    new_money: float = 0.0  # The part of the cash that is given as add_cash.
    prior: str | None = None  # A function of `priors`. Its factor is the index.
    fund: pd.Series | None = None  # Weights that are the benchmark, in place of the index.

    @property
    def returns(self):
        return self.prices.pct_change().iloc[1:]

    @property
    def current(self):
        values = self.shares * self.prices.iloc[-1].to_numpy()
        return values / (values.sum() + self.cash)

    @property
    def rates(self):
        given = self.transaction_costs
        if isinstance(given, str):
            return self.attributes[given].to_numpy()
        return pd.Series(given or 0.0, self.prices.columns).to_numpy()

    def oracle(self, returns=None, current=None, first=False):
        """For the whole history and today's holdings, unless others are given."""
        returns = self.returns if returns is None else returns
        table, mean = returns.to_numpy(), self.mean
        if isinstance(mean, str):  # The shrinkage of means has tests of its own.
            mean = table.mean(axis=0) if mean == "sample" else mean_from(mean, table.T, [*returns])
        sample = self.covariance == "sample"
        covariance = np.cov(table.T) if sample else ledoit_wolf(table)[0]
        current = self.current if current is None else current
        index = self.index.pct_change()[returns.index]
        benchmark = index if self.fund is None else returns[self.fund.index] @ self.fund
        if self.prior:
            mean, covariance, table = priors.distribution(self.prior, table, index.to_numpy())
            returns = pd.DataFrame(table, returns.index, returns.columns)
        data = returns, self.attributes, benchmark, current, self.alpha, np.array(mean), covariance
        return Oracle(*data, self.rates, self.horizon or 52, first)


def draw(seed):
    rng = np.random.default_rng([seed, 20])
    crossing = _market(rng)
    _costs(np.random.default_rng([seed, 24]), crossing)
    _beliefs(np.random.default_rng([seed, 21]), crossing)
    size = crossing.prices.shape[1]
    count = int(rng.integers(2, min(size, 5) + 1))
    crossing.known = np.zeros(size)
    crossing.known[rng.choice(size, count, replace=False)] = rng.dirichlet(np.full(count, 4))
    crossing.rules = _bounds(rng, crossing) | _caps(rng, crossing)
    crossing.objectives = _objectives(rng, crossing)
    crossing.search = _search(rng, seed)
    crossing.strategy = {"pick": _one(rng, ["max_sharpe", "knee", *FRONT_PICKS])}
    if rng.random() < 0.5:
        name = _one(rng, ["turnover", "turnover", "volatility", "value_at_risk"])
        level = crossing.oracle().value(name, crossing.known) * rng.uniform(0.1, 1)
        crossing.strategy["at_most"] = {name: level}
    wealth = crossing.shares @ crossing.prices.iloc[-1] + crossing.cash
    crossing.added = round(_one(rng, [0, 0, -0.3, 0.5, 20]) * float(wealth), 2)
    crossing.lot = _one(rng, [1, 1, 1, 10, 100])
    _rebalancing(np.random.default_rng([seed, 21]), crossing)
    named = [*crossing.objectives, *crossing.rules["at_most"], *crossing.rules["at_least"]]
    if seed % 3 == 0 and not COSTED & {*named, crossing.strategy["pick"][4:]}:
        crossing.transaction_costs = crossing.horizon = None
    return crossing


def _rebalancing(rng, crossing):
    """Bands, new money, fractional lots and picks by a score."""
    bought = pd.Series(crossing.known - crossing.current, crossing.prices.columns)
    for key, trades in (("max_sell", -bought), ("max_buy", bought)):
        if rng.random() < 0.4:  # By asset, it is 0 for some.
            bands = np.ceil(100 * trades.clip(lower=0)) / 100 + 0.0
            crossing.rules[key] = _one(rng, [bands.to_dict(), bands.to_dict(), float(bands.max())])
    crossing.new_money = _one(rng, [0.0, crossing.cash])
    crossing.lot = _one(rng, [crossing.lot, crossing.lot, 0.001])
    if rng.random() < 0.15:
        crossing.strategy["pick"] = "max:esg"


def _one(rng, choices):
    return choices[rng.integers(len(choices))]


def _market(rng):
    size, weeks = int(rng.integers(4, 9)), int(rng.integers(44, 70))
    common = 0.015 * rng.standard_t(5, weeks)
    own = rng.uniform(0.005, 0.03, size) * rng.standard_t(5, (weeks, size))
    table = np.outer(common, rng.uniform(0, 1.5, size)) + own + rng.normal(0.002, 0.002, size)
    oddity = rng.random()
    if oddity < 0.1:  # Twins, and so a singular covariance.
        table[:, 1] = table[:, 0]
    elif oddity < 0.2:  # A bill fund.
        table[:, 1] = rng.normal(0.0006, 0.0001, weeks)
    names, days = (
        [f"A{i}" for i in range(size)],
        pd.date_range("2021-01-01", periods=weeks, freq="7D"),
    )
    prices = pd.DataFrame(rng.uniform(10, 300, size) * np.cumprod(1 + table, axis=0), days, names)
    index = pd.Series(1000 * np.cumprod(1 + common + rng.normal(0, 0.003, weeks)), days, name="I")
    attributes = {
        "esg": rng.uniform(20, 90, size).round(1),
        "sector": rng.permutation(np.resize(["tech", "oil", "food"], size)),
        "country": rng.permutation(np.resize(["US", "DE"], size)),
    }
    shares = rng.integers(1, _one(rng, [30, 3000]), size) * (rng.random(size) < 0.5)
    shares[rng.integers(size)] += _one(rng, [7, 40])
    forecast = pd.Series(rng.normal(0.002, 0.001, size), names, name="mean")
    return Crossing(
        prices.rename_axis("date"),
        index.rename_axis("date"),
        pd.DataFrame(attributes, pd.Index(names, name="asset")),
        shares + _one(rng, [0, 0, 0.25]) * (shares > 0),
        cash=round(_one(rng, [0, 0.01, 0.4]) * float(shares @ prices.iloc[-1]), 2),
        alpha=_one(rng, [0.05, 0.1, 0.25]),
        mean=_one(rng, ["sample", forecast, *ESTIMATORS["mean"]]),
        covariance=_one(rng, ESTIMATORS["covariance"]),
        risk_free=_one(rng, [0.0, 0.0004]),
    )


def _costs(rng, crossing):
    fees = rng.uniform(0, 0.02, len(crossing.attributes)).round(4)
    crossing.attributes["fee"] = fees * (fees > 0.004)
    by_asset = crossing.attributes["fee"].to_dict()
    crossing.transaction_costs = _one(rng, [0.0, 0.002, 0.01, "fee", by_asset, by_asset])
    crossing.horizon = _one(rng, [None, 4, 13.5])


def _beliefs(rng, crossing):
    crossing.prior = _one(rng, [None, None, None, None, "viewed", "factor_model"])
    if crossing.prior:
        crossing.mean = crossing.covariance = "sample"
    if rng.random() < 0.3:
        held = rng.choice(crossing.prices.columns, 3, replace=False)
        crossing.fund = pd.Series(rng.dirichlet(np.full(3, 4)), held, name="weight")


def _bounds(rng, crossing):
    known, assets = crossing.known, list(crossing.prices)
    held = {asset: weight for asset, weight in zip(assets, known, strict=True) if weight}
    rules = _one(rng, [{}, {}, {"holdings": len(held)}, {"max_holdings": len(held) + 1}])
    if rng.random() < 0.3:
        rules["min_weight"] = float(np.floor(100 * min(held.values()) * rng.uniform(0.3, 1)) / 100)
    if rng.random() < 0.5:
        ceilings = {asset: min(float(np.ceil(110 * w) / 100), 1) for asset, w in held.items()}
        rules["max_weight"] = _one(rng, [ceilings, max(ceilings.values())])
    if rng.random() < 0.25:
        rules["required"] = [_one(rng, list(held))]
    if rng.random() < 0.25:
        rules["classes"] = {asset: "XY"[place % 2] for place, asset in enumerate(assets)}
        low, high = sorted([known[::2].sum(), known[1::2].sum()])
        rules["class_min"] = float(np.floor(90 * low) / 100)
        rules["class_max"] = min(float(np.ceil(105 * high) / 100), 1)
    return rules


def _caps(rng, crossing):
    oracle, caps = crossing.oracle(), {"at_most": {}, "at_least": {}}
    sides = [("at_most", key) for key in [*RISKS, "turnover", "sector", "country:US", "esg"]]
    sides += [("at_least", key) for key in ["mean", "net_mean", "esg", "country", "sector:oil"]]
    for place in rng.choice(len(sides), rng.integers(5), replace=False):
        side, key = sides[place]
        values = [oracle.value(name, crossing.known) for name in oracle.members(key)]
        sign, value = (1, max(values)) if side == "at_most" else (-1, min(values))
        level = value + sign * abs(value) * _one(rng, [0.001, 0.03, 0.3])
        caps[side][key] = min(level, 1.0) if key.startswith(("sector", "country")) else level
    if rng.random() < 0.1:  # A floor that equals its ceiling.
        level = min(oracle.value("country:US", crossing.known), 1.0)
        caps["at_most"]["country:US"] = caps["at_least"]["country:US"] = level
    return caps


def _objectives(rng, crossing):
    pool = [*OBJECTIVES, "mean", "mean", "net_mean", "net_mean", "max:esg", "min:sector:oil"]
    return list(dict.fromkeys(rng.permutation(pool).tolist()))[: _one(rng, [2, 2, 3])]


def _search(rng, seed):
    """By the seed, so that a few in a row cover every kind of method."""
    method = ["exact", "memetic", "auto", _one(rng, CLASSIC), "exact", _one(rng, PEERS_HERE)][
        seed % 6
    ]
    if method == "exact":
        return {"method": method, "population": int(rng.integers(4, 8)), "time_limit": 10.0}
    return {"method": method, "population": 16, "generations": 8}
