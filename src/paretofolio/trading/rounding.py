"""Which limits orders in whole lots keep, where they cannot keep all and stay near their target.

The limits are taken in turn, and each is kept beside the earlier ones. Lots cannot hit a limit
exactly, so one that leaves no room, such as a floor equal to a ceiling, may be missed by one lot,
and by the money that is kept for costs. One that no lots keep is missed by about as little as it
can be.
"""

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError, SolverError
from paretofolio.trading.programme import Answer, LotProgramme, Reason

# Keeping a limit exactly is worth this much more distance from the target: so many of the dearest
# lot, or this share of the wealth if that is more.
_WORTH_LOTS, _WORTH_SHARE = 3, 0.005
_BISECTIONS = 4
_ANY_ORDERS = 1.0  # A gap at which the solver stops with its first answer.


def nearest_shares(programme: LotProgramme) -> tuple[Floats, dict[int, Reason]]:
    """The shares to end with, and the limits that they break, by their column of the excesses."""
    return _Rounding(programme).result()


class _Rounding:
    def __init__(self, programme: LotProgramme) -> None:
        self.programme = programme
        if isinstance(free := programme.nearest({}), Reason):
            bands = programme.bands
            if free == Reason.IMPOSSIBLE and bands and np.isfinite(bands.max_sell).any():
                raise InputError(
                    "The sales that max_sell allows cannot raise the money to be withdrawn. "
                    "Withdraw less, or find the front again with a higher max_sell."
                )
            if free == Reason.IMPOSSIBLE:
                raise InputError(
                    "After its transaction costs, selling everything cannot raise the money to be "
                    "withdrawn. Withdraw less."
                )
            raise SolverError(
                "HiGHS stopped before it found any orders, so none were written. Check the prices "
                "and the amount of cash, or run again when the machine is less busy."
            )
        self.best: Floats = free
        self.allowed: dict[int, float] = {}
        self.reasons: dict[int, Reason] = {}
        account = programme.account
        lots = account.weights(programme.units * account.lot)
        # The extra distance from the target that is accepted in order to keep a limit.
        self.detour = max(_WORTH_LOTS * lots.max(), _WORTH_SHARE)
        # The most by which an asset changes each excess, if it is off by a lot and by all the fees.
        # Counts get no slack.
        fees = account.fees(free, programme.problem.transaction_costs) / account.wealth
        shifted = programme.target + lots + fees * programme.units
        as_targeted = programme.excess(programme.target[None])
        self.slack = np.abs(programme.excess(shifted) - as_targeted).max(axis=0)
        self.slack[programme.on_held.any(axis=0) & ~programme.on_weights.any(axis=0)] = 0

    def result(self) -> tuple[Floats, dict[int, Reason]]:
        every = list(range(len(self.slack)))
        self._add(every)
        broken = self.programme.breaks(self.best, dict.fromkeys(every, 0.0))
        return self.best, {limit: self.reasons[limit] for limit in broken}

    def _add(self, limits: list[int]) -> None:
        """Keep these limits too, beside those already accepted.

        They are kept exactly if that takes the orders little further from the target than they
        would be with a lot's slack in each limit. That is usual. Otherwise each half is taken in
        turn, down to a single limit, which then gets its slack and a reason.
        """
        exactly = dict.fromkeys(limits, 0.0)
        loosely = {limit: float(self.slack[limit]) for limit in limits}
        loose = self._nearest(loosely)
        strict = self._nearest(exactly, rival=loose) if loosely != exactly else loose
        if not isinstance(strict, Reason):
            return self._accept(exactly, strict)
        if half := len(limits) // 2:
            self._add(limits[:half])
            return self._add(limits[half:])
        if strict == Reason.IMPOSSIBLE and not isinstance(loose, Reason):
            anywhere = self.programme.nearest(self.allowed | exactly, gap=_ANY_ORDERS)
            strict = anywhere if isinstance(anywhere, Reason) else Reason.TOO_FAR
        self.reasons[limits[0]] = strict
        self._accept(loosely, loose)
        if strict != Reason.TOO_FAR and self.slack[limits[0]]:
            self._miss_by_less(limits[0], loose)
        return None

    def _miss_by_less(self, limit: int, loose: Answer) -> None:
        """Bisect on its excess, for as long as the orders stay about as near as ``loose``."""
        too_little = 0.0
        for _ in range(_BISECTIONS):
            weights = self.programme.account.weights(self.best)
            middle = (too_little + self.programme.excess(weights[None])[0, limit]) / 2
            if isinstance(shares := self._nearest({limit: middle}, rival=loose), Reason):
                too_little = middle
            self._accept({limit: middle}, shares)

    def _nearest(self, further: dict[int, float], rival: Answer | None = None) -> Answer:
        """With these limits too, and at most the detour further from the target than any rival.

        The solver is told of that bound, since it can stall beyond it: far orders keep a floor by
        trading less, and so differ by no more than the fee on one lot.
        """
        if not self.programme.breaks(self.best, further):
            return self.best
        rivals_distance = np.inf
        if isinstance(rival, np.ndarray):
            rivals_distance = self.programme.distance(rival)
        return self.programme.nearest(self.allowed | further, rivals_distance + self.detour)

    def _accept(self, further: dict[int, float], shares: Answer) -> None:
        if not isinstance(shares, Reason):
            self.allowed, self.best = self.allowed | further, shares
