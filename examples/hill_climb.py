"""Hill climbers, each with its own blend of the objectives."""

import numpy as np


def hill_climb(problem, budget, seed):
    rng = np.random.default_rng(seed)
    climbers, assets = budget.population, len(problem.assets)
    rows = np.arange(climbers)

    weights = problem.repair(rng.random((climbers, assets)))
    costs = problem.costs(weights)  # Every column is minimised.
    blends = rng.dirichlet(np.ones(costs.shape[1]), climbers) / costs.std(axis=0)

    for _ in range(budget.generations):
        # Each climber tries to move some or all of one holding to another asset.
        giver = (rng.random(weights.shape) * (weights > 0)).argmax(axis=1)
        taker = rng.integers(assets, size=climbers)
        amount = np.minimum(weights[rows, giver], rng.exponential(0.1, climbers))
        trials = weights.copy()
        trials[rows, giver] -= amount
        trials[rows, taker] += amount
        trials = problem.repair(trials)

        trial_costs = problem.costs(trials)
        better = ((trial_costs - costs) * blends).sum(axis=1) < 0
        weights[better], costs[better] = trials[better], trial_costs[better]
    return weights[problem.feasible(weights)]
