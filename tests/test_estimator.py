"""``ParetoPortfolio`` inside skfolio's and scikit-learn's model selection."""

import numpy as np
import pytest
from samples import synthetic_returns
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk
from sklearn.model_selection import GridSearchCV

import paretofolio as pf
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


def test_previous_weights_of_an_unknown_asset_are_refused():
    model = ParetoPortfolio(["mean", "turnover"], previous_weights={"KO": 1.0})
    with pytest.raises(pf.InputError, match="KO"):
        model.fit(RETURNS)
