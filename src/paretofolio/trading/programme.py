"""The whole lots whose weights are nearest to a target, by an integer programme.

It minimises Σ abs(weight − target), where a weight is a share of all the wealth, cash included.
Each asset has a 0-1 variable for being held, and an integer for its lots:

    shares = odd × is_held + lot × lots,  where odd = the shares held now, modulo the lot.

So every trade is a whole number of lots, unless it sells all of an asset. The programme's rows are
read off the problem's excesses, so no limit is stated here a second time. What the trades cost is
paid from the wealth too.

Bands are the exception. They bound each trade from the account as it is now, and not trading keeps
them all. So they are bounds on the lots, and are never given up for another limit.
"""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

import cvxpy as cp
import highspy
import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.problem import compliance
from paretofolio.problem.bands import Bands
from paretofolio.problem.model import Problem
from paretofolio.trading.account import DECIMALS, Account

_SCALE = 1e4  # Rows are in basis points, where the solver's tolerances are far below a cent.
_ROUNDING = 1e-9
_FINEST_STEP = 1e-7 * _SCALE  # The weight of a fractional lot. Finer ones come no nearer.
_DIFFERENCE = 1e-6  # The change of a weight from which a slope is taken.
_TIE_BREAK = 1e-3  # What cash counts for, beside the distance from the target.
_EXACT_CUTS, _MOST_CUTS = 13, 40  # In rounds of cuts. Those after the exact ones go deeper.
_FULL_BUDGET, _SAFE_BUDGET = 1 + 1e-14, 1 - 1e-6  # All wealth but for rounding, and a hair less.
# Without cash, not trading meets the budget exactly, and HiGHS may then find no orders at all.
_LEEWAY = 1e-11
_OPTIONS = {
    "mip_abs_gap": 1e-7 * _SCALE,
    "mip_feasibility_tolerance": 1e-8,
    "mip_max_nodes": 1000,  # Unlike a time limit, it gives the same orders on every run.
    "time_limit": 30.0,
}

# For some limits, each by its column of the excesses, the excess that it is allowed.
Allowed = Mapping[int, float]


class Reason(Enum):
    """Why there are no orders that keep a limit."""

    IMPOSSIBLE = auto()
    UNDECIDED = auto()  # The search stopped before it found orders or proved that there are none.
    TOO_FAR = auto()  # There are some, but far from the target.


Answer = Floats | Reason  # The shares to end with, or why there are none.


class _Tangent(NamedTuple):
    """``constant + slope @ weights``, on the used assets: a limit's convex form to first order."""

    limit: int
    slope: Floats
    constant: float


class LotProgramme:
    """For one account and target. Only assets that are in the target or held already are used."""

    def __init__(self, problem: Problem, account: Account, target: Floats) -> None:
        self.bands = problem.bands
        problem = replace(problem, limits=problem.unbanded_limits, bands=None)
        self.problem, self.account, self.target = problem, account, target
        self.used = np.flatnonzero((target > 0) | (account.held > 0))
        self.units = np.eye(len(target))[self.used]  # Each used asset alone.
        nothing = np.zeros_like(self.units)
        # A linear limit's excess is constant + weights @ on_weights + is_held @ on_held. The three
        # follow from its values for no asset, for one held at no weight, and for one held alone.
        self.constant = self.excess(nothing[:1])[0]
        self.on_held = np.zeros((len(self.used), len(self.constant)))
        first_cap = len(self.constant) - len(problem.caps)
        as_held = np.hstack([*problem.limits.excesses(nothing, held=self.units).values()])
        self.on_held[:, :first_cap] = as_held - self.constant[:first_cap]
        self.on_weights = self.excess(self.units) - self.constant - self.on_held
        # Of the other limits, distances have an exact model, and risks are met by cutting planes.
        measures = enumerate((problem.measure(cap.name) for cap in problem.caps), first_cap)
        others = {limit: measure for limit, measure in measures if not measure.linear}
        self.distances = {limit for limit, each in others.items() if each.distance(problem)}
        self.curved = others.keys() - self.distances
        self.first_cap = first_cap
        self.tangents: list[_Tangent] = []  # They hold for good, so later searches start with them.

    def excess(self, weights: Floats) -> Floats:
        """Portfolios × limits, with those that matter most first."""
        return np.hstack([*self.problem.excesses(weights).values()])

    def breaks(self, shares: Floats, allowed: Allowed) -> list[int]:
        excess = self.excess(self.account.weights(shares)[None])[0]
        return [n for n, most in allowed.items() if not compliance.is_met(excess[n] - most)]

    def distance(self, shares: Floats) -> float:
        return float(np.abs(self.account.weights(shares) - self.target).sum())

    def nearest(self, allowed: Allowed, farthest: float = np.inf, gap: float = 0.0) -> Answer:
        """The shares to end with, by Kelley's cutting planes.

        Their distance is at most ``farthest``, and may exceed the least by the share ``gap``.

        A convex limit lies above its tangents, so all that keep the limit keep the tangent too. The
        tangent at an answer that breaks the limit is added, and excludes that answer. If that goes
        on for long, tangents are moved inwards, further in each round. That ends the search, but
        may exclude the nearest orders, or all: finding none then proves nothing.
        """
        deeper: list[_Tangent] = []
        for attempt in range(_MOST_CUTS):
            shares = self._solve(allowed, [*self.tangents, *deeper], farthest, gap)
            if isinstance(shares, Reason):
                return Reason.UNDECIDED if deeper else shares
            if not (broken := self.breaks(shares, allowed)):
                return shares
            if not self.curved.issuperset(broken):  # The solver broke a row that it was given.
                return Reason.UNDECIDED
            weights = self.account.weights(shares)
            for limit in broken:
                self.tangents.append(tangent := self._tangent(weights, limit))
                if attempt >= _EXACT_CUTS:
                    value = tangent.constant + tangent.slope @ weights[self.used]
                    beyond = value - self._convex_form(limit, allowed[limit])
                    depth = (2 ** (attempt + 1 - _EXACT_CUTS) - 1) * beyond
                    deeper.append(tangent._replace(constant=tangent.constant + depth))
        return Reason.UNDECIDED

    def _tangent(self, at: Floats, limit: int) -> _Tangent:
        """Its slope is by central differences."""
        steps = _DIFFERENCE * self.units
        here, up, down = (
            self._convex_form(limit, self.excess(weights)[:, limit])
            for weights in (at[None], at + steps, at - steps)
        )
        slope = (up - down) / (2 * _DIFFERENCE)
        return _Tangent(limit, slope, here[0] - slope @ at[self.used])

    def _convex_form(self, limit: int, excess: Any) -> Any:
        """A rising function of a risk's excess that is convex in the weights, in the same unit."""
        place = limit - self.first_cap
        cap, scale = self.problem.caps[place], self.problem.cap_scales[place]
        return self.problem.measure(cap.name).convex_form(cap.level + excess * scale) / scale

    def _solve(
        self, allowed: Allowed, cuts: list[_Tangent], farthest: float, gap: float, budget: float = 1
    ) -> Answer:
        lots = _Lots(self.account, self.used)
        spent = cp.sum(lots.weights)
        if (rates := self.problem.transaction_costs) is not None:
            spent += lots.distance_from(self.account.weights(self.account.held), rates)
        rows = [*lots.rules, spent <= _SCALE * (budget + _LEEWAY)]
        if self.bands is not None:
            rows += lots.within(self.bands)
        if cuts := [cut for cut in cuts if cut.limit in allowed]:
            ends = np.array(
                [self._convex_form(c.limit, allowed[c.limit]) - c.constant for c in cuts]
            )
            rows.append(np.array([cut.slope for cut in cuts]) @ lots.weights <= _SCALE * ends)
        rows += self._rows(lots, allowed)
        goal = lots.distance_from(self.target)
        if farthest < np.inf:
            rows.append(goal <= _SCALE * farthest)
        if allowed.keys() & self.distances:
            # Where trades are rationed, a sale comes as near as a purchase, but leaves idle cash.
            goal += _TIE_BREAK * (_SCALE - cp.sum(lots.weights))
        if failure := _run(cp.Problem(cp.Minimize(goal), rows), gap):
            return failure
        shares = lots.shares()
        fees = self.account.fees(shares, rates) / self.account.wealth
        if self.account.weights(shares).sum() + fees <= _FULL_BUDGET:
            return shares
        # The solver's tolerance on whole numbers let it overspend by a hair.
        if budget == 1:
            return self._solve(allowed, cuts, farthest, gap, _SAFE_BUDGET)
        return Reason.UNDECIDED

    def _rows(self, lots: "_Lots", allowed: Allowed) -> list[Any]:
        rows = []
        if linear := sorted(allowed.keys() - self.curved - self.distances):
            ends = np.array([allowed[limit] for limit in linear]) - self.constant[linear]
            total = lots.weights @ self.on_weights[:, linear]
            total += _SCALE * lots.is_held @ self.on_held[:, linear]
            rows.append(total <= _SCALE * (ends + _ROUNDING))
        for limit in allowed.keys() & self.distances:
            place = limit - self.first_cap
            cap, scale = self.problem.caps[place], self.problem.cap_scales[place]
            distance = self.problem.measure(cap.name).distance(self.problem)
            assert distance is not None
            factor = cap.sign / scale  # It makes the row an excess, as the others are.
            total = lots.distance_from(distance.centre, factor * distance.rates)
            total += lots.weights @ (factor * distance.linear[self.used])
            rows.append(total <= _SCALE * (factor * cap.level + allowed[limit] + _ROUNDING))
        return rows


class _Lots:
    """The programme's variables, and the weights of the used assets in basis points."""

    def __init__(self, account: Account, used: Any) -> None:
        self.account, self.used = account, used
        per_share = _SCALE * account.prices[used] / account.wealth
        # Lots that are too small for the solver's tolerances are traded by tens or hundreds.
        tens = np.ceil(np.log10(_FINEST_STEP / (per_share * account.lot))).clip(min=0)
        up_to_a_share = max(np.floor(-np.log10(account.lot)), 0)
        self.lot = account.lot * 10 ** np.minimum(tens, up_to_a_share)
        self.odd = (account.held[used] % self.lot).round(DECIMALS) % self.lot.round(DECIMALS)
        self.step, self.offset = per_share * self.lot, per_share * self.odd
        self.lots = cp.Variable(len(used), integer=True)
        self.is_held = cp.Variable(len(used), boolean=True)
        self.weights = cp.multiply(self.step, self.lots) + cp.multiply(self.offset, self.is_held)
        self.rules = [  # A holding has at least one lot or its odd shares, and no other has any.
            self.lots >= cp.multiply((self.odd == 0).astype(float), self.is_held),
            self.lots <= cp.multiply(np.floor(_SCALE / self.step + _ROUNDING), self.is_held),
        ]

    def within(self, bands: Bands) -> list[Any]:
        """The rules that keep each trade within its band."""
        held = self.account.held[self.used]
        now = np.round((held - self.odd) / self.lot)
        sell, buy = (_SCALE * band[self.used] for band in (bands.max_sell, bands.max_buy))
        stays = sell < (self.step * now + self.offset) * (1 - _ROUNDING)
        fewest = now - np.floor(sell / self.step + _ROUNDING)
        most = now + np.floor(np.minimum(buy, _SCALE) / self.step + _ROUNDING)
        return [self.is_held >= stays, self.lots >= fewest.clip(min=0), self.lots <= most]

    def distance_from(self, portfolio: Floats, rates: Floats | None = None) -> cp.Expression:
        """Σ rate × abs(weight − portfolio), for a portfolio of used assets. By default rates are 1.

        No weight can lie strictly between the two attainable ones next to the portfolio's, and
        outside them a convex function lies above their chord. So each term may be raised to that
        chord. Without it fractions of lots would match the portfolio, and every bound would be 0.
        """
        centre = _SCALE * portfolio[self.used]
        below = self.offset + self.step * np.floor((centre - self.offset) / self.step)
        below, above = np.maximum(below, 0), below + self.step
        slope = (above + below - 2 * centre) / (above - below)
        chord = centre - below + cp.multiply(slope, self.weights - below)
        terms = cp.maximum(self.weights - centre, centre - self.weights, chord)
        return cp.sum(terms if rates is None else cp.multiply(rates[self.used], terms))

    def shares(self) -> Floats:
        lots, is_held = (np.round(np.asarray(each.value)) for each in (self.lots, self.is_held))
        shares = np.zeros(len(self.account.held))
        shares[self.used] = self.odd * is_held + self.lot * lots + 0.0  # Never −0.
        return shares.round(DECIMALS)


def _run(programme: cp.Problem, gap: float) -> Reason | None:
    """Where HiGHS stops at a limit with no answer, cvxpy still sets every variable, to 0."""
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.simplefilter("ignore")  # That a limit on nodes was reached.
        programme.solve(cp.HIGHS, mip_rel_gap=gap, **_OPTIONS)
        if programme.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
            return Reason.IMPOSSIBLE
        status = getattr(programme.solver_stats.extra_stats, "primal_solution_status", None)
        if status == highspy.kSolutionStatusFeasible:
            return None
    return Reason.UNDECIDED
