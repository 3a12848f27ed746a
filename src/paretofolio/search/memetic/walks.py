"""Where the tabu search goes: short walks all along the front, and long ones while they pay."""

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.random import uniform_table
from paretofolio.problem.model import Problem
from paretofolio.search.memetic.archive import Archive
from paretofolio.search.memetic.tabu import TabuSearch, Walks
from paretofolio.search.memetic.tails import TailSearch

_MARGINS = (0.005, 0.1)  # From the front to a goal, in the archive's units.
_NO_END = -1

# Short walks.
_MEMBERS_PER_WALK = 10
_WALK_ON = 0.5  # The chance of another step.
_TO_AN_END = 0.15
_FULL_STRENGTH_WORK = 2e6  # For a step; above it, there are fewer walks.

# Long walks. Their goals are the ends of the front, and so many between them.
_INNER_GOALS = 20
_WALKS_TO_AN_END = 4
_PATIENCE = 50  # Steps without a gain, where there are `_MANY_MOVES` or more to choose from.
_MANY_MOVES = 4000
_PATIENCE_AT_AN_END = 10  # As a multiple: the least risk is the hardest point of a front.
_REWARD = 4  # A gain after s steps earns this many times s more.
_GAIN = 5e-4  # A smaller one earns nothing.
_RESTART = 50  # Steps after which a walk that set no record returns to the best portfolio.
_WORK_WITHOUT_GAINS = 1.5e9
_MOST_WORK = 8e9


class Explorer:
    def __init__(self, problem: Problem, population: int, state: Integers) -> None:
        self._short = self._long = TabuSearch(problem, state)
        for measure in problem.measures:
            if rank := measure.rank(problem):
                self._long = TailSearch(problem, state, rank)
        self._problem, self._state = problem, state
        self._size = max(2, round(population / _MEMBERS_PER_WALK))
        self._walks: Walks | None = None

    @property
    def evaluations(self) -> int:
        return sum(search.evaluations for search in {self._short, self._long})

    def short_walks(self, archive: Archive, evaluations: int) -> Floats:
        """The portfolios visited in one step of every short walk, if that many evaluations do."""
        if self._size * self._short.most_evaluations >= evaluations:
            return archive.weights[:0]
        strength = min(1.0, _FULL_STRENGTH_WORK / self._short.work(archive.weights))
        size = max(2, round(strength * self._size))
        count = max(1, size - (0 if self._walks is None else len(self._walks.goals)))
        members = archive.draw(count, self._state)
        to_an_end, which = uniform_table(self._state, 2, count)
        ends = np.ceil(which * archive.costs.shape[1]).astype(np.int64) - 1
        ends[to_an_end >= _TO_AN_END] = _NO_END
        walks = self._short.start(*self._goals(archive, members, ends))
        if self._walks is not None:
            parts = zip(walks, self._walks, strict=True)
            walks = Walks(*(np.concatenate(part)[:size] for part in parts))
        step = self._short.step(walks)
        going = uniform_table(self._state, 1, len(step.moved))[0] < _WALK_ON
        self._walks = walks.rows(step.moved[going])
        return step.visited

    def long_walks(self, archive: Archive, effort: float, evaluations: int) -> Floats:
        """Portfolios that set a record for their goal. Each goal is pursued until gains dry up.

        ``effort`` scales the work, which is counted and never timed, so that a seed repeats.
        """
        problem, search = self._problem, self._long
        hard = [not each.linear and each.name != "holdings" for each in problem.measures]
        ends = np.r_[np.full(_INNER_GOALS, _NO_END), np.flatnonzero(hard)]
        members = np.linspace(0, len(archive.weights) - 1, _INNER_GOALS + 2)[1:-1].round()
        members = np.resize(members.astype(np.int64), len(ends))
        best, goals, units = self._goals(archive, members, ends)
        aims = np.arange(len(ends)).repeat(np.where(ends == _NO_END, 1, _WALKS_TO_AN_END))

        shares = np.where(ends == _NO_END, 1, _PATIENCE_AT_AN_END)
        wanted = _PATIENCE * min(1.0, search.moves(best) / _MANY_MOVES)
        affordable = _WORK_WITHOUT_GAINS / (shares[aims].sum() * search.work(best))
        patience = effort * min(wanted, affordable) * shares
        deadlines, records = patience.copy(), np.full(len(ends), np.inf)
        walks, idle = search.start(best[aims], goals[aims], units[aims]), np.zeros_like(aims)
        found, steps, work = [best[:0]], 0, 0.0
        last = search.evaluations + evaluations - len(aims) * (search.most_evaluations + 1)
        while len(aims) and work < effort * _MOST_WORK and search.evaluations < last:
            work += len(aims) * search.work(walks.weights)
            step, steps, idle = search.step(walks), steps + 1, idle + 1
            distances = step.distances
            for row in np.flatnonzero(distances < records[aims] - _GAIN / 1000):
                aim = aims[row]
                if distances[row] < records[aim] - _GAIN:
                    deadlines[aim] = patience[aim] + _REWARD * steps
                if distances[row] < records[aim]:
                    records[aim], best[aim], idle[row] = distances[row], step.visited[row], 0
                    found.append(best[[aim]])
            if (lost := idle > _RESTART).any():
                again = search.start(best[aims[lost]], goals[aims[lost]], units[aims[lost]])
                for part, fresh in zip(walks, again, strict=True):
                    part[lost] = fresh
                idle[lost] = 0
            if not (going := steps < deadlines[aims]).all():
                walks, aims, idle = walks.rows(going), aims[going], idle[going]
        return np.concatenate(found)

    def _goals(
        self, archive: Archive, members: Integers, ends: Integers
    ) -> tuple[Floats, Floats, Floats]:
        """Weights to start from, goals and units. Each goal lies a little beyond its member, unless
        ``ends`` names an objective: that is then pushed alone, from the front's end.
        """
        least, most = _MARGINS
        count, objectives, at_end = len(members), archive.costs.shape[1], ends != _NO_END
        counted = np.array(self._problem.objectives) == "holdings"
        margins = least * (most / least) ** uniform_table(self._state, count, objectives)
        margins[:, counted] = 0.0
        margins[at_end] = np.where(np.eye(objectives)[ends[at_end]], 1.0, -1e6)
        members = np.where(at_end, archive.costs.argmin(axis=0)[ends], members)
        costs, units = archive.costs[members], archive.units(members)
        if objectives == 2 and not counted.any():  # Aim into the gaps beside the members too.
            shifts = (2 * uniform_table(self._state, 1, count)[0] - 1) * ~at_end
            beside = members + np.sign(shifts).astype(np.int64)
            costs += np.abs(shifts)[:, None] * (archive.costs.take(beside, 0, mode="clip") - costs)
        return archive.weights[members], costs - margins * units, units
