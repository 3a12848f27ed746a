"""The kernels' disk cache, through a small kernel of the test's own."""

import runpy

import numpy as np
import pytest

from paretofolio.kernels import compiled

SOURCE = """
from paretofolio.kernels.compiled import kernel

@kernel
def doubled(value):
    return 2 * value
"""


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Makes the kernel anew, as another process would, with one cache for all."""
    monkeypatch.setattr(compiled, "cache_root", lambda: tmp_path / "cache")
    (tmp_path / "small.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "small.py"), run_name=__name__)["doubled"]


def loads_without_compiling(doubled):
    assert doubled(3) == 6
    assert doubled(0.25) == 0.5
    return not doubled.stats.cache_misses


def swap(first, second):
    one, other = first.read_bytes(), second.read_bytes()
    first.write_bytes(other)
    second.write_bytes(one)


def flip_a_byte(first, _):
    content = np.fromfile(first, dtype=np.uint8)
    content[len(content) // 2] ^= 0xFF
    content.tofile(first)


def cut_the_index(first, _):
    [index] = first.parent.glob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])


@pytest.mark.parametrize("damage", [swap, flip_a_byte, cut_the_index])
def test_a_damaged_cache_costs_one_compilation(fresh_kernel, tmp_path, damage):
    assert not loads_without_compiling(fresh_kernel())
    assert loads_without_compiling(fresh_kernel())
    damage(*sorted(tmp_path.rglob("*.nbc")))
    assert not loads_without_compiling(fresh_kernel())
    assert loads_without_compiling(fresh_kernel())


def test_a_cache_that_cannot_be_made_is_done_without(fresh_kernel, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for blocked in ("cache", "__pycache__"):  # A file in a folder's place stops even root.
        (tmp_path / blocked).touch()
    assert not loads_without_compiling(fresh_kernel())
