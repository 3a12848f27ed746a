"""A study's settings, handed to a job without becoming a reason to rerun it.

A file marked ``ancient`` will not do: while Snakemake means to remake such a file, it does not look
at the parameters of any job that reads it, and would keep results of the old settings.
"""

import sys

from pydantic import TypeAdapter

from paretofolio.study.layout import Layout
from paretofolio.study.results import Results
from paretofolio.study.settings import Study


def results_of_given_study() -> Results:
    """The results under the reading and the settings that arrive on standard input, as JSON."""
    reading, study = TypeAdapter(tuple[str, Study]).validate_json(sys.stdin.buffer.read())
    return Results(study.name).laid_out(Layout(study, reading))
