import numpy as np
import pytest
import twins
from samples import feasible_constraints, sp100_constraints
from scipy.stats import ks_2samp

from paretofolio import Constraints
from paretofolio.kernels.random import new_state
from paretofolio.problem.constraints import resolve
from paretofolio.search.encodings.bits import BitString, Rates
from paretofolio.search.encodings.flat import FlatGaussian
from paretofolio.search.encodings.real import SimulatedBinary
from paretofolio.search.encodings.repair import decoder
from paretofolio.search.encodings.three_arrays import ThreeArrays
from paretofolio.search.loop import Survivors

FIRST_WITH_SECOND = np.tile([0, 1], (4000, 1))


def arrays(constraints, assets, rates=(1.0, 1.0, 1.0, 0.1, False)):
    return ThreeArrays(resolve(constraints, assets), Rates(*rates))


def children(encoding, *parents, archive=None, generation=0):
    genes = np.array(parents, dtype=float)
    return encoding.vary(genes, FIRST_WITH_SECOND, archive, generation, new_state(1))


def test_the_worked_example_of_the_2009_paper():
    a = [0.1, 0.2, 0.5, 0.4, 0.3, 0.6]
    b = np.array([1, 20, 35, 48, 71, 80, 5, 25, 90, 60]) - 1
    gamma = [0.1, 0.3, 0.8, 0.5, 0.7, 0.9, 0.4, 0.3, 0.2, 0.65]
    encoding = arrays(sp100_constraints(10), [str(number) for number in range(96)])
    weights = encoding.decode(np.array([[*a, *b, *gamma]]))[0]
    shares = weights.reshape(6, 16).sum(axis=1)
    assert shares == pytest.approx([0.0833, 0.1167, 0.2167, 0.1833, 0.15, 0.25], abs=5e-5)
    assert weights[[0, 4]] == pytest.approx([0.022667, 0.060667], abs=5e-7)


def test_what_passes_a_ceiling_is_shared_among_the_rest():
    encoding = arrays(Constraints(holdings=3, min_weight=0.1, max_weight=0.5), list("ABC"))
    weights = encoding.decode(np.array([[1, 0, 1, 2, 1, 0.2, 0.1]]))[0]
    assert weights == pytest.approx([0.5, 0.3, 0.2])


@pytest.mark.parametrize("seed", range(150))
def test_every_operator_keeps_every_constraint(seed):
    rng, state = np.random.default_rng(seed), new_state(seed)
    assets = [f"A{i}" for i in range(rng.integers(1, 14))]
    constraints = feasible_constraints(assets, rng)
    encoding = arrays(constraints, assets, (0.8, 0.9, 0.9, 0.5, bool(seed % 2)))
    genes = encoding.sample(12, state)
    classes, slots = len(encoding.limits.class_lower), encoding.limits.most
    genes[:3, :classes] = genes[2:5, classes + slots :] = 0
    portfolios = [encoding.decode(genes)]
    for _ in range(6):
        genes = encoding.vary(genes, rng.integers(0, 12, (12, 2)), None, 0, state)
        portfolios.append(encoding.decode(genes))
    real = rng.random((20, len(assets))) * (rng.random((20, len(assets))) < rng.random((20, 1)))
    portfolios.append(decoder(resolve(constraints, assets))(real))
    assert all(twins.keeps_constraints(row, constraints, assets) for row in np.vstack(portfolios))


def test_array_crossover_takes_pairs_from_the_parents_and_mutation_swaps_one_asset():
    mother, father = [1, 0, 1, 2, 0.1, 0.2, 0.3], [1, 2, 3, 4, 0.4, 0.5, 0.6]
    crossing = arrays(Constraints(holdings=3), list("ABCDEF"), (1.0, 0.0, 0.0, 0.1, False))
    crossed = children(crossing, mother, father)
    pairs = set(zip(crossed[:, 1:4].ravel(), crossed[:, 4:].ravel(), strict=True))
    assert pairs == {(0, 0.1), (1, 0.2), (2, 0.3), (2, 0.4), (3, 0.5), (4, 0.6)}
    swapping = arrays(Constraints(holdings=3), list("ABCDEF"), (0.0, 0.0, 1.0, 0.1, False))
    assert ((children(swapping, mother, father)[:, 1:4] > 2).sum(axis=1) == 1).all()


def test_the_mutation_is_the_printed_formula():
    constraints = Constraints(holdings=2, min_weight=0.01)
    parent = [1, 0, 1, 0.5, 0.5]
    mutated = children(arrays(constraints, ["A", "B"], (0.0, 1.0, 0.0, 0.1, False)), parent, parent)
    assert np.unique(mutated[:, 3:]) == pytest.approx([0.9 * 0.49 - 0.01, 0.5, 1.1 * 0.49 - 0.01])


def test_bit_strings_cross_evenly_and_mutate_one_held_gene_or_all():
    mother, father = np.full(70, 0.5), np.full(70, -0.25)
    crossed = children(BitString(70, Rates(1.0, 0.0, 0.0, 0.1, False)), mother, father)
    assert np.abs((crossed > 0).mean(axis=0) - 0.5).max() < 0.04
    assert np.abs(np.corrcoef(crossed.T) - np.eye(70)).max() < 0.08
    mixed = np.where(np.arange(70) < 5, 0.5, -0.25)
    for per_gene, changes in [(False, 1), (True, 5)]:
        mutated = children(BitString(70, Rates(0.0, 1.0, 0.0, 0.1, per_gene)), mixed, father)
        assert ((mutated != mixed).sum(axis=1) == changes).all()
        assert (mutated[:, 5:] == -0.25).all()


def test_a_bit_string_never_ends_up_empty():
    encoding = BitString(2, Rates(1.0, 1.0, 1.0, 0.1, False))
    assert (children(encoding, [0.5, -0.5], [-0.5, 0.5]) > 0).any(axis=1).all()


def test_real_operators_match_those_of_pymoo():
    from pymoo.operators.crossover.sbx import cross_sbx
    from pymoo.operators.mutation.pm import mut_pm

    rng, bounds, count = np.random.default_rng(0), (np.zeros(1), np.ones(1)), 4000
    ours = children(SimulatedBinary(1, None, 1.0, 0.0, 2.0, 5.0), [0.1], [0.6])
    parents, half = np.tile([[[0.1]], [[0.6]]], (1, count, 1)), np.full((count, 1), 0.5)
    theirs = cross_sbx(parents, *bounds, 4 * half, half, half, random_state=rng)
    assert ks_2samp(ours.ravel(), theirs.ravel()).pvalue > 0.001
    ours = children(SimulatedBinary(1, None, 0.0, 0.5, 2.0, 5.0), [0.1], [0.1])
    rates = np.full(count, 5.0), np.full(count, 0.5)
    theirs = mut_pm(parents[0], *bounds, *rates, at_least_once=False, random_state=rng)
    assert ks_2samp(ours.ravel(), theirs.ravel()).pvalue > 0.001


def test_flat_crossover_is_uniform_and_gaussian_mutation_decays():
    crossed = children(FlatGaussian(1, None, 0.0, 1.0, 1.0, 1.0), [0.2], [0.6])
    assert np.quantile(crossed, [0, 0.25, 1]) == pytest.approx([0.2, 0.3, 0.6], abs=0.01)
    mutated = children(FlatGaussian(1, None, 0.8, 0.1, 0.5, 0.5), [0.5], [0.5], generation=1)
    assert (mutated != 0.5).mean() == pytest.approx(0.4, abs=0.03)
    assert mutated[mutated != 0.5].std() == pytest.approx(0.05, rel=0.06)


def test_dynamic_mutation_follows_the_first_fronts_crowding():
    crowding = np.array([np.inf, 1.0, 1.0, 1.0, 5.0, 99.0])
    archive = Survivors(np.arange(6), np.array([0, 0.3, 0.3, 0.3, 0.1, 1.0]), crowding)
    strength = FlatGaussian(1, None, 0.3, 1.0, 0.9, 0.9, dynamic=True).strength(archive, 2)
    assert strength == pytest.approx([0.81 * (0.5 - 0.49 / 4), 0.81 * (2 - 1.9 / 4)])


def test_real_genes_drop_small_weights_and_renormalise():
    decode = decoder(resolve(Constraints(min_weight=0.01), list("ABC")))
    assert decode(np.array([[0.6, 0.004, 0.2]]))[0] == pytest.approx([0.75, 0, 0.25])


def test_a_whole_child_mutates_in_every_gene_or_in_none():
    encoding = FlatGaussian(5, None, 0.6, 0.1, 0.5, 1.0, whole_child=True)
    parents, archive = np.zeros((4000, 2), dtype=np.int64), Survivors(np.arange(1), np.zeros(1))
    noise = encoding.vary(np.full((1, 5), 0.5), parents, archive, 1, new_state(1)) - 0.5
    changed = (noise != 0).sum(axis=1)
    assert set(changed) == {0, 5}
    assert (changed == 5).mean() == pytest.approx(0.3, abs=0.02)  # The chance has decayed,
    assert noise[changed == 5].std() == pytest.approx(0.1, rel=0.03)  # and σ has not.
