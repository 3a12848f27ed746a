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
from paretofolio.present import portfolio_tables, sections
from paretofolio.present.page import Page
from paretofolio.present.remarks import constraints_in_words
from paretofolio.present.run_tables import joined
from paretofolio.present.units import Units, title_of

page = Page("cardinality")
study = page.results.study
page.heading()
page.data()

# %%
for name, problem in study.problems.items():
    objectives = joined([title_of(each, inside=True) for each in problem.objectives])
    page.section(name)
    limits = constraints_in_words(problem, page.results.problem(name), Units.of(page.results, name))
    page.say(f"Objectives: {objectives}. Data: {problem.dataset}.", limits)
    sections.comparison(page, name)

# %%
if study.portfolios:
    page.section("Portfolios")
    weights = portfolio_tables.weights(page.results, study.portfolios)
    page.table("portfolios", weights, "The weights of the study's portfolios.", ".1%")
if study.backtest:
    page.section("Backtest")
    sections.backtest(page)
if study.walk_forward:
    page.section("Walk-forward backtest")
    sections.walk_forward(page)
if study.projection:
    page.section("Projection")
    sections.projection(page)
