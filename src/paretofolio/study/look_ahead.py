"""Warnings about a walk-forward: what it knew too early, and where it could not trade."""

from pathlib import Path

from paretofolio.study.refits import measures_in
from paretofolio.study.results import Results


def look_ahead(results: Results) -> list[str]:
    """A sentence for each fixed input that the refits use, though it was not known at the time."""
    if (forward := results.study.walk_forward) is None:
        return []
    files = results.study.problems[forward.problem].files
    fixed = [
        f"the {key}s in {Path(files[key]).name}" for key in ("mean", "covariance") if key in files
    ]
    columns = results.mandate(forward.problem).attributes or {}
    fixed += [
        f"the {name} scores in {Path(files['attributes']).name}"
        for name in measures_in(results, forward)
        if name in columns and not isinstance(next(iter(columns[name].values())), str)
    ]
    return [
        f"Look-ahead: the walk-forward uses {what} at every refit, though they were not known "
        "then. That may flatter its results."
        for what in fixed
    ]


def missed_refits(results: Results) -> list[str]:
    """A sentence for each strategy whose limits no portfolio met at some refit."""
    if (forward := results.study.walk_forward) is None:
        return []
    held = results.table("walk-forward-weights")
    dates, texts = set(held["date"]), []
    for name, strategy in forward.strategies.items():
        if missed := dates - set(held["date"][held["portfolio"] == name]):
            texts.append(
                f"In the walk-forward, {strategy.title or name} could not meet the limits at "
                f"{len(missed)} of {len(dates)} refits, first on {min(missed)}. There it did not "
                f"trade{', and until its first purchase it held cash' * (min(dates) in missed)}."
            )
    return texts
