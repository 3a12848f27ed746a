# ---
# jupyter:
#   jupytext:
#     text_representation:
#       extension: .py
#       format_name: percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %%
import numpy as np
import pandas as pd

from paretofolio.analysis.picks import measured
from paretofolio.common.numerals import number
from paretofolio.present import front_plots, portfolio_tables, run_tables, sections
from paretofolio.present.page import Page
from paretofolio.present.remarks import constraints_in_words, remarks
from paretofolio.present.space_plots import from_three_sides
from paretofolio.present.units import NAMES, Units, across_and_up
from paretofolio.present.weight_plots import weights_along

page = Page("portfolio", links=False)
results, study = page.results, page.results.study
name, settings = next(iter(study.problems.items()))
problem, units = results.problem(name), Units.of(results, name, yearly=True)
exact = results.exact(name) if settings.exact else None
label = next(iter(settings.algorithms), None)
front = results.median_front(name, label) if label else exact
chosen = [key for key, portfolio in study.portfolios.items() if portfolio.problem == name]
titles = portfolio_tables.titles(results)
picks = {titles[key]: portfolio_tables.representative(results, key) for key in chosen}

objectives = run_tables.joined([NAMES[each].lower() for each in problem.objectives])
page.heading(f"The best trade-offs between {objectives}.")
page.say(constraints_in_words(settings))
for remark in remarks(problem, front):
    page.warn(remark)

# %% [markdown]
# ## Your data

# %%
page.data(folded=False)
if units.scaled_by != 1:
    page.say(
        f"Yearly figures multiply the mean by {number(units.scaled_by, '.4g')}, the periods in a",
        "year of these data, and the volatility by its square root.",
        f"The files in results/, and front.csv, hold values per {units.period}.",
    )

# %% [markdown]
# ## The frontier

# %%
assets = portfolio_tables.as_points(problem, np.eye(len(problem.assets)))
points = {title: portfolio_tables.as_points(problem, weights) for title, weights in picks.items()}
page.figure(
    "frontier",
    front_plots.frontier_with_picks(front, points, assets, units),
    f"The frontier's {len(front):,} portfolio{'s' * (len(front) > 1)}, on the history that it was "
    "fitted to. Along it, one objective improves only at the expense of another.",
)
page.figure("weights", weights_along(front, units), "What the frontier's portfolios hold.")

# %%
if picks:
    page.section("Portfolios of note")
    shown = list(dict.fromkeys(["mean", "volatility", *problem.objectives, "holdings"]))
    values = measured(problem, np.array(list(picks.values())), *shown)
    table = pd.DataFrame(values * [units.factor(each) for each in shown], columns=shown)
    sharpe = table["mean"] / table["volatility"].where(table["volatility"] > 1e-4)
    table = table.astype({"holdings": int}).rename(columns=units.label).assign(Sharpe=sharpe)
    table.insert(0, "Portfolio", list(picks))
    page.table(
        "portfolios",
        table,
        "Measured on the history they were fitted to. Sharpe is the mean over the volatility, "
        "with no risk-free rate. The knee is where the frontier bends most.",
        ".2f",
    )
    page.table("holdings", portfolio_tables.weights(results, chosen), "Their weights.", ".1%")

# %% [markdown]
# ## How close to optimal

# %%
risk = NAMES[across_and_up(problem.objectives)[0]].lower()
if exact is None:
    page.say(
        "This study has no exact solution to compare with, so the frontier is the best that the",
        "search found, without proof.",
        "Value at risk has no practical exact method." * ("value_at_risk" in problem.objectives),
    )
elif label is None:
    page.say("The frontier was solved exactly.", run_tables.proof(exact))
else:
    epsilon = run_tables.medians(results, name, "epsilon_exact")[label]
    ratios = results.references(name)["epsilon_kind"] == "multiplicative"
    distance = number(max(epsilon - ratios, 0), ".2%")
    page.say(
        "The frontier comes from a search, and an exact solver checked it at a few points.",
        f"For each of them it has a portfolio within {distance}",
        "in every objective." if ratios else "of each objective's range.",
        run_tables.proof(exact),
    )
    if len(problem.objectives) == 3:
        figure = from_three_sides({"Frontier": front}, units, exact)
    else:
        figure = front_plots.fronts_with_gap({"Frontier": front}, exact, units)
        above = front_plots.excess_at_points(front, exact)
        gap = exact.extras["gap"]
        up = across_and_up(problem.objectives)[1]
        bounds = {
            units.label(up): units.values(exact, up),
            "Above the solver's portfolio": above,
            "Above the proven bound": np.where(
                gap < 1, (1 + above) / (1 - gap.clip(max=0.999)) - 1, np.nan
            ),
            "Solver": np.where(exact.extras["optimal"] > 0, "optimal", "time limit"),
        }
        page.table(
            "bounds",
            pd.DataFrame(bounds),
            f"The frontier's {risk} where it must match each checked point in full. No portfolio "
            "can beat the bound. A dash marks a level that the frontier does not reach.",
            {units.label(up): ".2f", "*": ".2%"},
        )
    page.figure("gap", figure, "The frontier against the exact solver's portfolios.")

# %% [markdown]
# ## Out of sample

# %%
sections.walk_forward(page)
if study.backtest:
    sections.backtest(page)
if not study.walk_forward:
    page.say("The study has no walk-forward backtest, so nothing here is tested out of sample.")

# %%
if study.projection:
    page.section("Projection")
    sections.projection(page)
