"""Objectives in the form that solvers need: convex, minimised, and scaled to about 1."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.exact.diagonal import separable_part, square_root
from paretofolio.problem.model import Problem

# SCIP meets each square within an absolute tolerance, which magnifying the roots makes harmless.
_MAGNIFY = 30.0


class Squares(NamedTuple):
    """``roots² <= squares × switches``, element by element. No switches means ones."""

    roots: cp.Variable
    squares: cp.Variable
    switches: cp.Variable | None = None


class Model(NamedTuple):
    """An expression that never exceeds the cost, and what defines its variables."""

    expression: Any
    constraints: list[Any]
    squares: tuple[Squares, ...] = ()


class Cost(ABC):
    """One objective. Its model may be a relaxation, which :meth:`refine` tightens on demand."""

    quadratic = False
    floor = 0.0  # No portfolio has a lower value.
    scale: float

    @abstractmethod
    def value(self, weights: Floats) -> float: ...

    @abstractmethod
    def model(self, x: cp.Variable, columns: Integers) -> Model:
        """The cost of the weights ``x`` on the assets ``columns``."""

    @abstractmethod
    def slope(self, weights: Floats, price: float) -> Floats:
        """``price`` times the subgradient, for all assets, that proved the last model optimal."""

    def integer_model(self, x: cp.Variable, held: cp.Variable, columns: Integers) -> Model:
        """As :meth:`model`, but linear apart from its squares."""
        return self.model(x, columns)

    def focus(self, weights: Floats, breadth: float = 1.0) -> None:  # noqa: B027
        """Start a new model, exact near this portfolio."""

    def refine(self, weights: Floats) -> bool:
        """Make the model exact at this portfolio. False if it was already."""
        return False

    def natural(self, value: float) -> float:
        """A value in the objective's own unit and sign, per period."""
        return value * self.scale


def typical_variance(problem: Problem) -> float:
    """That of equal weights, unless hedges or constant prices make it vanish."""
    covariance = problem.covariance
    return float(max(covariance.mean(), 0.01 * covariance.diagonal().mean(), 1e-16))


class Mean(Cost):
    """The distance below the best asset's mean; with ``sign`` -1, above the worst asset's."""

    def __init__(self, problem: Problem, sign: float = 1.0) -> None:
        # Means that differ by rounding alone must not be stretched into a range.
        spread = max(float(np.ptp(problem.mean)), 1e-3 * math.sqrt(typical_variance(problem)))
        self.scale = -sign * spread
        self.best = float(problem.mean.max() if sign > 0 else problem.mean.min())
        self.prices = (problem.mean - self.best) / self.scale

    def value(self, weights: Floats) -> float:
        return float(self.prices @ weights)

    def model(self, x: cp.Variable, columns: Integers) -> Model:
        return Model(self.prices[columns] @ x, [])

    def slope(self, weights: Floats, price: float) -> Floats:
        return price * self.prices

    def natural(self, value: float) -> float:
        return self.best + value * self.scale

    def scaled(self, mean: float) -> float:
        return (mean - self.best) / self.scale


class Variance(Cost):
    quadratic = True

    def __init__(self, problem: Problem) -> None:
        self.scale = typical_variance(problem)
        self.matrix = problem.covariance / self.scale
        self.centre = np.zeros(len(self.matrix))

    def focus(self, weights: Floats, breadth: float = 1.0) -> None:
        self.centre = weights

    def value(self, weights: Floats) -> float:
        return max(float(weights @ self.matrix @ weights), 0.0)

    def model(self, x: cp.Variable, columns: Integers) -> Model:
        return Model(cp.sum_squares(square_root(self.matrix[np.ix_(columns, columns)]) @ x), [])

    def slope(self, weights: Floats, price: float) -> Floats:
        return 2 * price * (self.matrix @ weights)

    def integer_model(self, x: cp.Variable, held: cp.Variable, columns: Integers) -> Model:
        """The perspective form: each asset's own variance is divided by its 0-1 variable.

        That changes nothing at whole values and charges fractions for the diversification that
        they fake (Frangioni and Gentile, "Perspective cuts for a class of convex 0-1 mixed
        integer programs").
        """
        matrix = self.matrix[np.ix_(columns, columns)]
        own = separable_part(matrix, self.centre[columns])
        shared = _sum_of_squares(square_root(matrix - np.diag(own)) @ x)
        apart = _sum_of_squares(cp.multiply(np.sqrt(own), x), held)
        return Model(
            shared.expression + apart.expression,
            shared.constraints + apart.constraints,
            shared.squares + apart.squares,
        )


class Volatility(Variance):
    def natural(self, value: float) -> float:
        return math.sqrt(max(value, 0.0) * self.scale)


class Semivariance(Cost):
    quadratic = True

    def __init__(self, problem: Problem) -> None:
        self.scale = typical_variance(problem) / 2
        unit = math.sqrt(self.scale * (problem.series.shape[1] - 1))
        self.falls = (problem.mean - problem.series.T) / unit

    def value(self, weights: Floats) -> float:
        return float(np.square(np.maximum(self.falls @ weights, 0)).sum())

    def model(self, x: cp.Variable, columns: Integers) -> Model:
        depth = cp.Variable(len(self.falls))  # Minimising its square keeps it from going negative.
        return Model(cp.sum_squares(depth), [depth >= self.falls[:, columns] @ x])

    def slope(self, weights: Floats, price: float) -> Floats:
        return 2 * price * (np.maximum(self.falls @ weights, 0) @ self.falls)

    def integer_model(self, x: cp.Variable, held: cp.Variable, columns: Integers) -> Model:
        depth = cp.Variable(len(self.falls), nonneg=True)
        model = _sum_of_squares(depth)
        model.constraints.append(depth >= self.falls[:, columns] @ x)
        return model


def _sum_of_squares(terms: Any, switches: cp.Variable | None = None) -> Model:
    roots, squares = cp.Variable(terms.size), cp.Variable(terms.size)
    constraints = [roots == _MAGNIFY * terms, squares >= 0]
    return Model(cp.sum(squares) / _MAGNIFY**2, constraints, (Squares(roots, squares, switches),))
