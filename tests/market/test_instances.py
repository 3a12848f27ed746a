"""The benchmark instances' formats: small invented files, and the real ones against their facts."""

import numpy as np
import pytest

from paretofolio.errors import InputError
from paretofolio.market.reading.instances import read_indtrack, read_instance


def test_cesarone(save):
    files = {
        "MRet3.txt": "0.01\n0.02\n0.03\n",
        "Cov3.txt": "4\t1\t0\n1\t9\t2\n0\t2\t16\n",
        "Xi3K2_SolVal.txt": "0.025\t2\t3\t0.5\t0.5\t\n0.04\t\n",
    }
    instance = read_instance("cesarone", [save(text, name) for name, text in files.items()])
    assert instance.moments.assets == ("1", "2", "3")
    np.testing.assert_allclose(instance.published, [[0.025, (9 + 16 + 2 * 2) / 4]])


def test_pard(save):
    files = {
        "pard2_a.txt": "2\n0.01 0.0\n0.02 0.0\n",
        "pard2_a.mat": "2\n 400 6\n 6 900\n",
        "pard2_a.bds": "0.1 0.6\n0.2 0.7\n",
        "pard2_a.rho": "0.015\n// a remark 7\n",
        "BestUBLB.txt": "File\tBestUB\tBestLB\rpard2_b\t1\t1\rpard2_a\t328\t327.9\r",
    }
    paths = [save(text, name) for name, text in files.items()]
    instance = read_instance("pard", paths)
    assert instance.moments.mean.tolist() == [0.01, 0.02]
    assert instance.moments.covariance.tolist() == [[400, 6], [6, 900]]
    assert (instance.bounds, instance.published) == ([[0.1, 0.6], [0.2, 0.7]], [[0.015, 328]])
    with pytest.raises(InputError, match=r"like \*\.bds, but its source has 0"):
        read_instance("pard", paths[:2])
    save("2\n400 6 6", "pard2_a.mat")
    with pytest.raises(InputError, match="not in the format pard"):
        read_instance("pard", paths)


def test_indtrack(save):
    table = read_indtrack([save("1\n2\n100 101\n102 5 6\n7")])
    assert table.to_dict("list") == {"index": [100, 101, 102], "1": [5, 6, 7]}
    with pytest.raises(InputError, match="not in the format indtrack"):
        read_indtrack([save("1 2 100 101")])


def test_the_published_portfolios_have_their_stated_means(shared):
    paths = [shared / "data/cesarone" / f"{n}.txt" for n in ("MRet48", "Cov48", "Xi48K5_SolVal")]
    lines = [line.split() for line in paths[2].read_text().splitlines()]
    stated = [float(line[0]) for line in lines if len(line) > 1]
    found = np.array(read_instance("cesarone", paths).published)[:, 0]
    np.testing.assert_allclose(found, stated, atol=1e-6)
