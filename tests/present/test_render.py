"""A user's own notebook, which may use whatever works in Jupyter."""

import errno
import os
import sys
from pathlib import Path

import nbformat
import pytest
from samples import synthetic_returns
from tiny_study import study_on, with_data

from paretofolio.errors import InputError
from paretofolio.present.page import FOLDER
from paretofolio.present.render import render_notebook

OWN = """\
# %% [markdown]
# ## A *heading*

# %%
# %matplotlib inline
import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown

print("1 < 2")
display(Markdown("**bold**"))
pd.DataFrame({"column": [7]})

# %%
plt.plot([1, 2]);
"""


@pytest.fixture
def render(tmp_path, monkeypatch):
    problems = {"p": {"dataset": "market", "objectives": ["mean", "variance"], "exact": {}}}
    with_data(study_on(synthetic_returns(3, 20), tmp_path, problems=problems), tmp_path / "results")
    monkeypatch.chdir(tmp_path)

    def rendered(source):
        Path("own.py").write_text(source)
        render_notebook(Path("own.py"), "tiny", Path("reports/index.html"))
        return Path("reports/index.html").read_text(encoding="utf-8")

    return rendered


def test_prose_prints_values_and_figures_appear_in_order(render):
    main = sys.modules["__main__"]
    page = render(OWN)
    parts = ['"section-1">A <em>', "<pre>1 &lt; 2", "<strong>bold", "<td>7", "base64,iVBOR"]
    places = [page.index(part, page.index("<main>")) for part in parts]
    assert places == sorted(places)
    assert "Line2D" not in page
    nbformat.validate(nbformat.read("reports/notebook.ipynb", 4))
    assert sys.modules["__main__"] is main
    assert FOLDER not in os.environ


@pytest.mark.parametrize(("cell", "cause"), [("{}['gone']", "KeyError: 'gone'"), ("(", "Syntax")])
def test_a_failing_cell_is_named_and_the_earlier_page_stays(render, cell, cause):
    earlier = render("# %%\nprint('fine')")
    with pytest.raises(InputError, match=f"own.py failed with {cause}"):
        render(f"# %%\n{cell}")
    assert Path("reports/index.html").read_text(encoding="utf-8") == earlier


def test_a_full_disk_is_not_blamed_on_the_notebook(render):
    with pytest.raises(OSError, match="Full"):
        render(f"# %%\nraise OSError({errno.ENOSPC}, 'Full')")
