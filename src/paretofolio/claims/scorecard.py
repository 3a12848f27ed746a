"""A study's claims as a table."""

from importlib import import_module

import numpy as np
import pandas as pd

from paretofolio.claims.verdicts import Claim, Estimate, judge
from paretofolio.common.numerals import number
from paretofolio.errors import InputError, suggest
from paretofolio.study.results import Results
from paretofolio.study.settings import Verdicts

PAPERS = ("anagnostopoulos2009", "lou2023", "gao2024", "constantin2024")
COLUMNS = ["study", "claim", "published", "reproduced", "method", "verdict"]
COLUMNS += ["interval", "key", "evidence"]


def scorecard(results: Results, settings: Verdicts) -> pd.DataFrame:
    rules, rows = results.study.claims, []
    if not rules:
        return pd.DataFrame(columns=COLUMNS)
    if results.name not in PAPERS:
        raise InputError(
            f"{results.name}: claims can be scored only under the names {', '.join(PAPERS)}. "
            "Remove the claims section, or keep the paper's name."
        )
    for claim in import_module(f"paretofolio.claims.{results.name}").claims(results):
        if claim.kind not in rules:
            hint = suggest(claim.kind, rules)
            raise InputError(f"{results.name}: claims has no rule for {claim.kind!r}. {hint}")
        verdict, how = judge(claim, rules[claim.kind], settings, bool(results.stand_ins))
        ours, interval = _ours(claim)
        published = claim.published
        shown = published if isinstance(published, str) else number(published, claim.digits, True)
        row = [results.name, claim.text, shown, ours, f"{claim.measure} {how}", verdict]
        rows.append([*row, interval, claim.key, claim.shown_in])
    return pd.DataFrame(rows, columns=COLUMNS)


def _ours(claim: Claim) -> tuple[str, str]:
    """Our value and its interval; for a ranking, the order found and each name's median."""

    def text(value: float) -> str:
        return number(value, claim.digits, plain=True)

    def interval(estimate: Estimate) -> str:
        certain = estimate.seeds is None and not estimate.low < estimate.high
        return "" if certain else f"{text(estimate.low)} to {text(estimate.high)}"

    evidence = claim.evidence
    if isinstance(evidence, Estimate):
        return claim.wording.format(text(evidence.value)), interval(evidence)
    samples = evidence.samples
    order = sorted(samples, key=lambda n: np.median(samples[n]), reverse=evidence.higher_is_better)
    medians = {name: Estimate.median(samples[name]) for name in order}
    details = [f"{name} {text(each.value)} ({interval(each)})" for name, each in medians.items()]
    return ", then ".join(order), "; ".join(details)
