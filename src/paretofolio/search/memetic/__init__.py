"""Our own optimiser: evolution on feasible weights, with local improvement.

Each line uses those below it.

    run, compilation                  The generations; and their kernels, compiled ahead.
    walks                             The goals that local search pursues, and for how long.
    tabu, tails                       A step of the tabu search, and one for value at risk.
    neighbourhood, pricing            Which holdings to exchange.
    descent, subproblem               The best weights on given holdings, and one step towards them.
    criteria, bfgs, dual              That step's constraints, its Hessian and its solver.
    fixed_tail, falls                 Value at risk and the drawdown, as linear pieces.
    breeding, repair, archive         Cheap children, their bounds, and the best portfolios so far.
"""

from paretofolio.search.memetic.compilation import PARTS, compile_part
from paretofolio.search.memetic.run import run_memetic

__all__ = ["PARTS", "compile_part", "run_memetic"]
