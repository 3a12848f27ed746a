"""Run any method on a problem. Each is imported only when asked for, to keep start-up short."""

from paretofolio.problem.front import Front
from paretofolio.problem.model import Problem
from paretofolio.search.loop import Observer
from paretofolio.search.settings import CLASSIC, PEERS, SearchSettings

EXACT_POINTS = 100
EXACT_POINTS_MIXED_INTEGER = 37
EXACT_SECONDS = 60.0


def chosen_method(problem: Problem, method: str) -> str:
    if method == "auto":
        return "exact" if problem.convex else "memetic"
    return method


def solve(
    problem: Problem, settings: SearchSettings, seed: int, observe: Observer | None = None
) -> Front:
    method = chosen_method(problem, settings.method)
    if method == "exact":
        from paretofolio.exact.front import exact_front

        usual = EXACT_POINTS if problem.convex else EXACT_POINTS_MIXED_INTEGER
        return exact_front(problem, settings.population or usual, EXACT_SECONDS)
    if method == "memetic":
        from paretofolio.search.memetic import run_memetic

        size, generations = settings.population, settings.generations
        weights = run_memetic(problem, size, generations, seed, observe, settings.limit)
    elif method in CLASSIC:
        from paretofolio.search.classic import run_classic

        weights = run_classic(problem, settings, seed, observe)
    elif method in PEERS:
        from paretofolio.search.peers import run_pygmo, run_pymoo

        run = run_pygmo if method == "pygmo-nsga2" else run_pymoo
        weights = run(problem, settings, seed, observe)
    else:
        from paretofolio.search.custom import import_function, run_custom

        weights = run_custom(problem, import_function(method), settings, seed, observe)
    return Front.of(problem, weights)
