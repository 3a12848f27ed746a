"""``ParetoPortfolio`` inside skfolio's and scikit-learn's model selection."""

import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk
from skfolio.pre_selection import SelectKExtremes
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

import paretofolio as pf
from paretofolio.errors import InputWarning
from paretofolio.estimator import ParetoPortfolio

RETURNS = synthetic_returns(6, 160)
FOLDS = WalkForward(train_size=40, test_size=30)


def test_the_least_variance_is_skfolios_in_every_fold():
    ours = cross_val_predict(ParetoPortfolio(pick="min_variance", population=4), RETURNS, cv=FOLDS)
    theirs = cross_val_predict(MeanRisk(), RETURNS, cv=FOLDS)
    assert len(ours) == 4
    for own, other in zip(ours, theirs, strict=True):
        assert own.weights == pytest.approx(other.weights, abs=2e-3)


def test_a_limit_on_turnover_binds_from_fold_to_fold():
    limits = pf.Constraints(at_most={"turnover": 0.2})
    model = ParetoPortfolio(constraints=limits, pick="max_mean", population=4)
    weights = np.array([fold.weights for fold in cross_val_predict(model, RETURNS, cv=FOLDS)])
    assert weights[0].max() == pytest.approx(1)  # The first purchase is free.
    assert np.abs(np.diff(weights, axis=0)).sum(axis=1).max() == pytest.approx(0.2, abs=1e-6)


def test_a_grid_search_varies_the_pick_and_the_constraints():
    grid = {"pick": ["min_variance", "max_mean"], "constraints": [pf.Constraints(max_weight=0.3)]}
    search = GridSearchCV(ParetoPortfolio(population=4), grid, cv=FOLDS).fit(RETURNS)
    assert len(set(search.cv_results_["mean_test_score"])) == 2
    assert search.best_estimator_.weights_.max() <= 0.3 + 1e-9


def test_y_is_the_benchmark():
    model = ParetoPortfolio(["mean", "tracking_error"], pick="min_tracking_error", population=4)
    index = (RETURNS["A0"] + 3 * RETURNS["A2"]).to_frame() / 4
    for table, y in ((RETURNS, index), (RETURNS.to_numpy(), index.to_numpy())):
        assert model.fit(table, y).weights_ == pytest.approx([0.25, 0, 0.75, 0, 0, 0], abs=1e-3)


def safest(**options):
    """The counterpart of ``MeanRisk()``."""
    return ParetoPortfolio(pick="min_variance", population=4, **options)


def without_a0(model):
    """A pipeline whose pre-selection drops A0."""
    dropping = FunctionTransformer(lambda returns: returns.drop(columns="A0"))
    return Pipeline([("selection", dropping), ("model", model)])


def assert_same_weights(ours, theirs):
    assert ours.weights_ == pytest.approx(theirs.weights_, abs=2e-3)


def test_factors_as_y_are_not_the_benchmark():
    factors = synthetic_returns(3, 160, seed=4)
    assert_same_weights(safest().fit(RETURNS, factors), MeanRisk().fit(RETURNS, factors))
    tracker = ParetoPortfolio(
        ["mean", "tracking_error"], pick="min_tracking_error", benchmark=RETURNS["A1"], population=4
    )
    assert tracker.fit(RETURNS, factors).weights_[1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("returns", [RETURNS, RETURNS.set_axis(range(6), axis=1)])
def test_a_series_goes_by_name_in_fit_and_in_predict(returns):
    held = pd.Series([1.0, 0, 0, 0, 0, 0], returns.columns)[::-1]
    costs = pd.Series([0.001, 0, 0, 0, 0, 0], returns.columns)[::-1]
    limits = pf.Constraints(at_most={"turnover": 0.1})
    model = safest(constraints=limits, previous_weights=held, transaction_costs=costs)
    portfolio = model.fit(returns).predict(returns)
    assert portfolio.weights[0] == pytest.approx(0.95)
    assert portfolio.turnover == pytest.approx(0.1)
    assert portfolio.total_cost == pytest.approx(0.05 * 0.001)
    assert model.previous_weights is held


def test_a_series_without_labels_goes_by_position():
    model = safest(previous_weights=pd.Series([1.0, 0, 0, 0, 0, 0])).fit(RETURNS)
    assert model.predict(RETURNS).turnover == pytest.approx(2 * (1 - model.weights_[0]))


def test_a_dropped_holding_counts_as_sold():
    held = {"A0": 0.1, "A5": 0.9}
    limits = pf.Constraints(at_most={"turnover": 0.3})
    ours = without_a0(safest(constraints=limits, previous_weights=pd.Series(held))).fit(RETURNS)
    assert ours[-1].weights_[-1] == pytest.approx(0.85)  # 0.1 + 0.05 are sold, and 0.15 bought.
    assert ours.predict(RETURNS).turnover == pytest.approx(0.3)

    ours = without_a0(safest(previous_weights=held, transaction_costs=1e-9)).fit(RETURNS)
    theirs = without_a0(MeanRisk(previous_weights=held, transaction_costs=1e-9)).fit(RETURNS)
    assert ours.predict(RETURNS).turnover == pytest.approx(
        theirs.predict(RETURNS).turnover, abs=4e-3
    )


def test_the_front_and_a_target_count_the_sale_too():
    model = ParetoPortfolio(["variance", "turnover"], pick="min_variance", population=8)
    model.set_params(previous_weights={"A0": 0.1, "A5": 0.9}, at_most={"turnover": 0.75})
    portfolio = without_a0(model).fit(RETURNS).predict(RETURNS)
    turnovers = model.front_.objectives["turnover"]
    assert turnovers.min() == pytest.approx(0.2)
    assert portfolio.turnover == pytest.approx(turnovers[turnovers <= 0.75].max())


@pytest.mark.parametrize(
    ("held", "returns", "message"),
    [
        ({"KO": 1.0}, RETURNS, "lacks KO .* takes 1 of any limit on turnover"),
        ({"KO": 0.2, "A1": 0.8}, RETURNS, "lacks KO .* takes 0.2 of any limit on turnover"),
        ({"a1": 1.0}, RETURNS, "holds 'a1', where X has 'A1'"),
        ({"A1": 1.0}, RETURNS.to_numpy(), "have no names"),
        (pd.Series(0.5, ["A1", "A1"]), RETURNS, "names A1 twice"),
    ],
)
def test_holdings_that_cannot_be_used_are_explained(held, returns, message):
    model = safest(constraints=pf.Constraints(at_most={"turnover": 0.3}), previous_weights=held)
    with pytest.raises(pf.InputError, match=message):
        model.fit(returns)


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({"at_most": {"turnover": 0.1}}, "X lacks KO .* takes 0.2 of any limit on turnover"),
        ({"objectives": ["variance", "turnover"], "pick": "turnover"}, "'turnover' is not a pick"),
        ({"pick": 3}, "3 is not a pick"),
        ({"at_most": 3}, "at_most gives a value for each measure"),
        ({"risk_free_rate": None}, "risk_free is a rate per period"),
    ],
)
def test_a_sale_is_named_only_where_it_took_from_a_limit(given, start):
    model = safest(previous_weights={"KO": 0.2, "A1": 0.8}).set_params(**given)
    with pytest.raises(pf.InputError, match=f"^{start}"):
        model.fit(RETURNS)


def test_turnover_is_kept_from_fold_to_fold_while_the_selection_changes():
    limits = pf.Constraints(max_weight=0.3, at_most={"turnover": 0.7})
    model = ParetoPortfolio(constraints=limits, pick="max_mean", population=4)
    pipeline = Pipeline([("selection", SelectKExtremes(k=5)), ("model", model)])
    folds = cross_val_predict(pipeline.set_output(transform="pandas"), RETURNS, cv=FOLDS)
    weights = pd.DataFrame([fold.weights_dict for fold in folds])
    assert (weights.isna() & (weights.shift() > 0.01)).any(axis=None)
    assert weights.fillna(0).diff().abs().sum(axis=1).max() == pytest.approx(0.7, abs=1e-6)


@pytest.mark.filterwarnings("error::paretofolio.errors.InputWarning")
def test_bounds_on_a_dropped_asset_are_left_out():
    ceilings = {"A0": 0.5, "A1": 0.05}
    limits = pf.Constraints(max_weight=ceilings, min_weight={"A0": 0.1})
    ours = without_a0(safest(constraints=limits)).fit(RETURNS)
    theirs = without_a0(MeanRisk(max_weights=ceilings, min_weights={"A0": 0.1})).fit(RETURNS)
    assert_same_weights(ours[-1], theirs[-1])
    assert ours[-1].weights_[0] == pytest.approx(0.05)
    with pytest.raises(pf.InputError, match="'a1', which is unknown"):
        safest(constraints=pf.Constraints(max_weight={"a1": 0.05})).fit(RETURNS)


KINDS = {"A0": "gold", "A1": "bond", "A2": "bond", "A3": "stock", "A4": "stock", "A5": "stock"}


@pytest.mark.filterwarnings("ignore:.*gold.*:UserWarning:skfolio")
@pytest.mark.parametrize(
    "limits",
    [
        {"classes": KINDS, "class_min": {"gold": 0.1, "stock": 0.9}, "class_max": {"gold": 0.2}},
        {"at_least": {"kind:gold": 0.1, "kind:stock": 0.9}, "at_most": {"kind:gold": 0.2}},
        {"at_least": {"kind:stock": 0.9}, "required": ["A0"]},
    ],
)
def test_a_floor_that_the_selection_made_impossible_is_left_out_with_a_warning(limits):
    ours = without_a0(safest(constraints=pf.Constraints(**limits), attributes={"kind": KINDS}))
    with pytest.warns(InputWarning, match="Left out of .*(gold|A0)") as warned:
        ours.fit(RETURNS)
    assert len(warned) == 1
    groups = {asset: [kind] for asset, kind in KINDS.items()}
    theirs = MeanRisk(groups=groups, linear_constraints=["gold >= 0.1", "stock >= 0.9"])
    assert_same_weights(ours[-1], without_a0(theirs).fit(RETURNS)[-1])


@pytest.mark.parametrize("constraints", [None, pf.Constraints(max_weight=0.9)])
def test_a_grid_reaches_into_the_constraints(constraints):
    ceilings, model = [0.2, 0.25], without_a0(safest(constraints=constraints))
    ours = GridSearchCV(model, {"model__constraints__max_weight": ceilings}, cv=FOLDS)
    theirs = GridSearchCV(without_a0(MeanRisk()), {"model__max_weights": ceilings}, cv=FOLDS)
    scores = [search.fit(RETURNS).cv_results_["mean_test_score"] for search in (ours, theirs)]
    assert scores[0] == pytest.approx(scores[1], abs=1e-3)
    assert model[-1].constraints is constraints


def test_nested_parameters_change_only_their_field():
    model = safest(constraints=pf.Constraints(holdings=3, max_weight=0.5))
    model.set_params(constraints__holdings=None, constraints__max_holdings=4, seed=2)
    assert clone(model).constraints == pf.Constraints(max_holdings=4, max_weight=0.5)
    assert model.get_params()["constraints__max_holdings"] == 4
    model.set_params(constraints__min_weight=0.1, constraints=pf.Constraints(holdings=2))
    assert (model.constraints, model.seed) == (pf.Constraints(holdings=2, min_weight=0.1), 2)
    with pytest.raises(pf.InputError, match="Did you mean 'max_weight'"):
        model.set_params(constraints__max_weights=0.3)


@pytest.mark.filterwarnings("ignore:.*fit failed")
@pytest.mark.parametrize("failing", [{"constraints__max_weight": 0.1}, {"at_least": {"mean": 1}}])
@pytest.mark.parametrize("fallback", [None, "previous_weights", MeanRisk(max_turnover=0.01)])
def test_a_fallback_or_a_failure_leaves_no_front(failing, fallback):
    held = pd.Series({"A5": 0.7, "A0": 0.3})
    options = {"fallback": fallback, "raise_on_failure": False}
    ours = safest(previous_weights=held, **options).fit(RETURNS)
    assert len(ours.front_) == 4
    ours.set_params(**failing).fit(RETURNS)
    assert not hasattr(ours, "front_")
    theirs = MeanRisk(max_weights=0.1, previous_weights=held.to_dict(), **options).fit(RETURNS)
    assert ours.predict(RETURNS).weights == pytest.approx(
        theirs.predict(RETURNS).weights, nan_ok=True
    )


def test_a_ceiling_on_a_mistyped_asset_is_doubted():
    returns = synthetic_returns(3, 60).set_axis(["AAPL", "KO", "XOM"], axis=1)
    model = ParetoPortfolio(constraints=pf.Constraints(max_weight={"APPL": 0.05}), population=4)
    with pytest.warns(UserWarning, match="Did you mean 'AAPL'"):
        model.fit(returns)
