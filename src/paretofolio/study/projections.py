"""A study's projections: probability tables, the fan of wealth, and what really followed."""

from typing import Any

import numpy as np
import pandas as pd

from paretofolio.analysis.projection import probabilities, project
from paretofolio.study.analysis_settings import Projection
from paretofolio.study.portfolios import stored_weights
from paretofolio.study.results import Results

PERCENTILES = (5, 25, 50, 75, 95)


def project_portfolios(results: Results, settings: Projection) -> dict[str, pd.DataFrame]:
    chances: list[list[Any]] = []
    fans = []
    for name in settings.portfolios:
        problem = results.study.portfolios[name].problem
        data, fitted = results.data_of(problem), results.returns(problem)
        later = data.returns.loc[data.returns.index > fitted.index[-1], fitted.columns]
        steps = int(np.clip(data.periods_per_year, 1, 12))  # Checkpoints a year.
        years = np.arange(1, settings.years * steps + 1) / steps
        checkpoints = np.maximum(np.rint(years * data.periods_per_year), 1).astype(np.int64)
        for seed, representative, weights in stored_weights(results, name):
            history = fitted.to_numpy() @ weights
            followed = np.append(np.cumprod(1 + later.to_numpy() @ weights), np.nan)
            realised = followed[np.minimum(checkpoints - 1, len(later))]
            for draw in settings.draws if representative else settings.draws[:1]:
                # One seed for all, so that two portfolios differ by little but their returns.
                chain = settings.paths, settings.seed, settings.states, settings.block
                wealth = project(history, draw, checkpoints, *chain, settings.first_state)
                keys = {"portfolio": name, "seed": seed, "representative": representative}
                chances += [
                    [*keys.values(), draw, year, *event]
                    for year, column in enumerate(wealth.T[steps - 1 :: steps], start=1)
                    for event in probabilities(column, settings.thresholds)
                ]
                bands = np.percentile(wealth, PERCENTILES, axis=0)
                rank = np.where(np.isnan(realised), np.nan, (wealth < realised).mean(axis=0))
                fan = keys | {"draw": draw, "year": years, "mean": wealth.mean(axis=0)}
                fan |= {f"p{level}": band for level, band in zip(PERCENTILES, bands, strict=True)}
                fans.append(pd.DataFrame(fan | {"realised": realised, "realised_rank": rank}))
    columns = [
        "portfolio",
        "seed",
        "representative",
        "draw",
        "year",
        "event",
        "probability",
        "error",
    ]
    return {"projection": pd.DataFrame(chances, columns=columns), "projection-fan": pd.concat(fans)}
