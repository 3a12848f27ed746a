"""What each objective is called, and in which unit it is shown."""

from dataclasses import dataclass

from paretofolio.common.arrays import Floats
from paretofolio.problem.front import Front
from paretofolio.study.results import Results

NAMES = {
    "mean": "Mean return",
    "variance": "Variance",
    "volatility": "Volatility",
    "semivariance": "Semivariance",
    "expected_shortfall": "Expected shortfall",
    "value_at_risk": "Value at risk",
    "max_drawdown": "Maximum drawdown",
    "holdings": "Holdings",
}
_PERIODS = {"day": (240, 370), "week": (48, 54), "month": (11, 13), "quarter": (3.5, 4.5)}
_YEARLY_POWER = {"mean": 1, "variance": 1, "semivariance": 1, "volatility": 0.5}


def period_word(periods_per_year: float) -> str:
    ranges = _PERIODS | {"year": (0.9, 1.1)}
    return next(
        (w for w, (low, high) in ranges.items() if low <= periods_per_year <= high), "period"
    )


@dataclass(frozen=True)
class Units:
    period: str
    yearly: bool = False  # Means and moments are shown per year.
    scaled_by: float = 1.0  # The periods in a year, if the stored values are not yearly already.

    @classmethod
    def of(cls, results: Results, problem: str, yearly: bool = False) -> "Units":
        settings = results.study.problems[problem]
        dataset = results.study.datasets[settings.dataset]
        if dataset.moments:
            return cls(dataset.period or "period")
        periods = results.data_of(problem).periods_per_year
        rescaled = yearly and not settings.annualize
        word = dataset.period or period_word(periods)
        return cls(word, yearly or settings.annualize, periods if rescaled else 1.0)

    def factor(self, objective: str) -> float:
        percent = {"holdings": 1, "variance": 1e4, "semivariance": 1e4}.get(objective, 100)
        return float(percent * self.scaled_by ** _YEARLY_POWER.get(objective, 0))

    def unit(self, objective: str) -> str:
        if objective in ("holdings", "max_drawdown"):
            return "assets" if objective == "holdings" else "%"
        period = "year" if self.yearly and objective in _YEARLY_POWER else self.period
        return f"%{'²' * objective.endswith('variance')} a {period}"

    def label(self, objective: str) -> str:
        return f"{NAMES[objective]} ({self.unit(objective)})"

    def values(self, front: Front, objective: str) -> Floats:
        return front.values[:, front.names.index(objective)] * self.factor(objective)


def across_and_up(names: tuple[str, ...]) -> tuple[str, str]:
    """The objectives for the two axes: a risk across, and the mean up if it is one of them."""
    across = min((name for name in names if name != "mean"), key=lambda name: name == "holdings")
    return across, "mean" if "mean" in names else next(name for name in names if name != across)
