import numpy as np
import pandas as pd
import pytest

from paretofolio.common.numerals import number
from paretofolio.common.tabular import read_table, write_table
from paretofolio.errors import InputError

NAMES = ["=1+1", "NA", "007", "Électricité", 'a,"b"', "'@x", "-A"]


def test_names_and_every_digit_come_back(tmp_path):
    values = np.random.default_rng(0).normal(size=(7, 7)) * 10.0 ** np.arange(-12, 2, 2)
    table = pd.DataFrame(values, columns=NAMES).assign(asset=NAMES, reproduced="1.50")
    write_table(tmp_path / "t.csv", table)
    pd.testing.assert_frame_equal(read_table(tmp_path / "t.csv"), table, check_exact=True)
    assert (tmp_path / "t.csv").read_text("utf-8").count("'=1+1") == 2


@pytest.mark.parametrize("content", [None, b"", b"\n", b"a,b\n1,2\n3,4,5\n", b"a\n\xff\n"])
def test_a_missing_or_damaged_table_is_named(tmp_path, content):
    if content is not None:
        (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"t\.csv is (missing|not a whole table)"):
        read_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("value", "digits", "shown", "plain"),
    [
        (-2.00759e-5, ".4e", "−2.0076×10⁻⁵", "-2.0076e-05"),
        (1234.0, "#.4g", "1234", "1234"),
        (-0.0001, ".2f", "0.00", "0.00"),
        (-0.125, ".1%", "−12.5%", "-12.5%"),
        (np.inf, ".2f", "∞", "inf"),
        (-np.inf, ".2f", "−∞", "-inf"),
        (np.nan, ".2f", "–", ""),
    ],
)
def test_numbers_for_readers_and_for_parsers(value, digits, shown, plain):
    assert (number(value, digits), number(value, digits, plain=True)) == (shown, plain)
