"""How good a front is. Fronts come as costs: a row per portfolio, every column minimised."""

import moocore
import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.common.scales import spans


def hypervolume(costs: Floats, reference_point: Floats) -> float:
    return float(moocore.hypervolume(costs, ref=reference_point))


def default_reference_point(reference: Floats) -> Floats:
    """The worst value of each cost, moved out by a tenth of its range."""
    return np.asarray(reference.max(axis=0) + spans(reference) / 10)


def allows_ratios(reference: Floats, signs: Floats) -> bool:
    return bool((reference * signs > 0).all())


def multiplicative_epsilon(costs: Floats, reference: Floats, signs: Floats) -> float:
    """The factor by which the front must improve to dominate the reference (Zitzler et al., 2003).

    The reference's objectives must all be positive. A portfolio with no positive mean covers none
    of its points, and a risk of zero or less covers any.
    """
    values = np.maximum(costs * signs, np.finfo(float).tiny)
    return float(moocore.epsilon_mult(values, ref=reference * signs, maximise=signs < 0))


def additive_epsilon(costs: Floats, reference: Floats) -> float:
    """The same as a shift, in units of the reference's range."""
    return float(moocore.epsilon_additive(_scaled(costs, reference), _scaled(reference, reference)))


def igd_plus(costs: Floats, reference: Floats) -> float:
    """The mean distance by which the front falls short of a reference point, in the same units."""
    return float(moocore.igd_plus(_scaled(costs, reference), _scaled(reference, reference)))


def extent(costs: Floats, reference: Floats) -> float:
    """The share of the reference's range that the front spans, averaged over the objectives."""
    return float(np.ptp(np.clip(_scaled(costs, reference), 0, 1), axis=0).mean())


def unevenness(costs: Floats, reference: Floats) -> float:
    """The coefficient of variation of the gaps between neighbours; 0 is perfectly even."""
    if len(costs) < 3:
        return 0.0
    points = _scaled(costs, reference)
    if costs.shape[1] == 2:
        gaps = np.linalg.norm(np.diff(points[np.argsort(points[:, 0])], axis=0), axis=1)
    else:
        from scipy.spatial import KDTree

        gaps = KDTree(points).query(points, k=2)[0][:, 1]
    return float(gaps.std() / gaps.mean())


def dominated(points: Floats, by: Floats) -> Flags:
    """Which of ``points`` some row of ``by`` dominates."""
    result, columns = np.zeros(len(points), dtype=bool), points.T.copy()
    for row in by[:, :, None]:
        result |= (row <= columns).all(axis=0) & (row < columns).any(axis=0)
    return result


def pooled(fronts: list[Floats]) -> Floats:
    return np.asarray(moocore.filter_dominated(np.vstack(fronts)))


def attainment_surfaces(fronts: list[Floats]) -> list[Floats]:
    """The corners of what one run, at least half of the runs, and every run dominates.

    For two costs, in ascending order of the first (Grunert da Fonseca, Fonseca and Hall, 2001).
    """
    runs = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
    corners = moocore.eaf(np.vstack(fronts), runs + 1)
    levels = np.rint(corners[:, 2] * len(fronts) / 100)
    surfaces = [corners[levels == level, :2] for level in (1, -(-len(fronts) // 2), len(fronts))]
    return [surface[surface[:, 0].argsort()] for surface in surfaces]


def _scaled(costs: Floats, reference: Floats) -> Floats:
    return np.asarray((costs - reference.min(axis=0)) / spans(reference))
