"""A linear programme as cvxpy compiles it, for solvers that must be driven directly.

cvxpy's own hand-over cannot resume from a basis, drops the proven bound when no solution was
found, and takes longer than a short time limit to pass SCIP many cones.
"""

from functools import cache

import cvxpy as cp
import highspy
import numpy as np

from paretofolio.common.arrays import Integers
from paretofolio.errors import SolverError

# The packages cvxpy and cvxpy-base share a folder, so pip's own check can be met by an older one.
if tuple(map(int, cp.__version__.split(".")[:2])) < (1, 9):
    raise SolverError(
        f"The exact solvers need cvxpy 1.9 or newer, but another package has put {cp.__version__} "
        "in its place. Run: pip install --upgrade --force-reinstall --no-deps cvxpy cvxpy-base"
    )


@cache
def highs_threads() -> int:
    """One, unless other code has started HiGHS's shared pool: then 0, which means any number."""
    probe = highspy.Highs()
    probe.setOptionValue("output_flag", False)
    probe.setOptionValue("threads", 1)
    return int(probe.run() != highspy.HighsStatus.kError)


def release_highs() -> None:
    """End the pool if it is ours: while it lives, HiGHS refuses any other number of threads."""
    if highs_threads.cache_info().currsize and highs_threads():
        highspy.Highs.resetGlobalScheduler(True)
    highs_threads.cache_clear()


class Matrices:
    """Minimise ``prices @ v`` with ``starts <= rows @ v <= ends`` and ``lower <= v <= upper``.

    The programme's objective must have no constant term.
    """

    # Prices are multiplied by this, to keep the solvers' absolute tolerances out of the way.
    SCALE = 100.0

    def __init__(self, programme: cp.Problem) -> None:
        data = programme.get_problem_data(cp.HIGHS)[0]
        self._first = data["param_prob"].var_id_to_col
        self.prices, self.rows, self.ends = self.SCALE * data["c"], data["A"].tocsr(), data["b"]
        self.starts = np.where(np.arange(len(self.ends)) < data["dims"].zero, self.ends, -np.inf)
        self.binary = np.isin(np.arange(len(self.prices)), data["bool_vars_idx"])
        lower, upper = data["lower_bounds"], data["upper_bounds"]
        self.lower = np.where(self.binary, 0.0, -np.inf if lower is None else lower)
        self.upper = np.where(self.binary, 1.0, np.inf if upper is None else upper)

    def positions(self, variable: cp.Variable) -> Integers:
        return self._first[variable.id] + np.arange(variable.size, dtype=np.int32)

    def to_highs(self, options: dict[str, bool | int | float | str]) -> highspy.Highs:
        solver, rows = highspy.Highs(), self.rows
        for name, value in ({"output_flag": False, "threads": highs_threads()} | options).items():
            solver.setOptionValue(name, value)
        solver.addVars(len(self.prices), self.lower, self.upper)
        everything = np.arange(len(self.prices), dtype=np.int32)
        solver.changeColsCost(len(everything), everything, self.prices)
        entries = (rows.nnz, rows.indptr, rows.indices, rows.data)
        solver.addRows(len(self.ends), self.starts, self.ends, *entries)
        if self.binary.any():
            solver.changeColsIntegrality(len(everything), everything, self.binary.astype(np.uint8))
        return solver
