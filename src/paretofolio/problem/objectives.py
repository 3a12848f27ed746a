"""The objectives' names and directions."""

OBJECTIVES = (
    "mean",
    "variance",
    "volatility",
    "expected_shortfall",
    "value_at_risk",
    "semivariance",
    "max_drawdown",
    "holdings",
)
TAIL_RISKS = ("expected_shortfall", "value_at_risk")
NEED_SCENARIOS = (*TAIL_RISKS, "semivariance", "max_drawdown")
CONVEX = ("mean", "variance", "volatility", "expected_shortfall", "semivariance", "max_drawdown")
# The ways to choose one portfolio from a front.
FRONT_PICKS = ("max_sharpe", "knee", "max_mean", *(f"min_{name}" for name in OBJECTIVES[1:]))


def sign_of(objective: str) -> float:
    """The factor that turns an objective into a cost, which is always minimised."""
    return -1.0 if objective == "mean" else 1.0
