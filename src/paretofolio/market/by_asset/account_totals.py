"""Checking that a statement's rows sum to its totals, and that none counts twice."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.account_lines import AGREEMENT, Line, Role, Roles, having, worth
from paretofolio.market.notes import Note, naming, quote, some
from paretofolio.market.reading.cells import at
from paretofolio.market.reading.headings import plain
from paretofolio.market.reading.numbers import is_missing, is_number

_ESTIMATED = 0.1  # How far a total may be from shares valued at the data's prices.


def check_totals(file: str, roles: Roles, prices: Mapping[str, float]) -> set[Line]:
    """Refuse a total that is the sum of no run of rows. Returns the rows that the totals count."""
    confirmed: set[Line] = set()
    for total, rows in added_up(roles, prices):
        if rows is None:
            raise _misses_total(file, roles, total, prices)
        confirmed.update(rows)
    return confirmed


def added_up(roles: Roles, prices: Mapping[str, float]) -> Iterator[tuple[Line, list[Line] | None]]:
    """Each total that can be checked, with the rows whose sum it is, or None.

    A total may stand above or below its rows, which end at another total or with their table. It
    may leave out the cash or the ignored rows.
    """
    lines, kinds = list(roles), np.array(list(roles.values()))
    totals = np.flatnonzero(kinds == "total").tolist()
    tables = [p for p in range(1, len(lines)) if lines[p].section is not lines[p - 1].section]
    bounds = np.sort([0, *totals, *tables, len(lines)])
    if totals and "position" not in kinds[: totals[0]]:
        bounds = bounds[::-1]  # Totals head their rows here, so a tie goes to the rows beneath.
    figures = {kind: _amounts(lines, kind, prices) for kind in ("value", "weight", "shares")}
    positions = having(roles, "position")
    priced = all(line.figure("value") is not None or line.figure("price") for line in positions)
    for place in totals:
        total = lines[place]
        if not (kind := _kind(total)) or np.isnan(figures[kind][kinds == "position"]).any():
            continue
        stated, rows = float(total.figure(kind) or 0), None
        choices: list[tuple[Role, ...]] = [("position", "cash"), ("position",)]
        if any(map(words.mentions_cash, total.texts)):
            choices.insert(0, ("cash",))
        counted = np.array([np.isin(kinds, c + x) for c in choices for x in ((), ("ignored",))])
        # Under shares there may stand their number, or else their worth.
        for each in (kind, "value") if kind == "shares" else (kind,):
            amounts = np.nan_to_num(figures[each])
            estimated = each == "value" and not priced
            slack = _ESTIMATED * abs(stated) if estimated else _rounding(amounts, stated)
            gap, run = _nearest_run(amounts, counted, place, bounds, stated)
            if gap <= slack:
                rows = [lines[p] for p in run]
                break
        yield total, rows


def _kind(total: Line) -> str | None:
    return next((k for k in ("value", "weight", "shares") if total.figure(k) is not None), None)


def _amounts(lines: list[Line], kind: str, prices: Mapping[str, float]) -> Floats:
    found = [worth(line, prices) if kind == "value" else line.figure(kind) for line in lines]
    return np.array(found, dtype=float)


def _rounding(amounts: Floats, total: float) -> float:
    """Half of the last digit for each amount, within 0.1% to 1% of their total."""
    digits = next((d for d in range(6) if np.allclose(amounts.round(d), amounts, 0, 1e-9)), 6)
    return float(np.clip(len(amounts) / 2 / 10**digits, abs(total) / 1000, abs(total) / 100))


def _nearest_run(
    amounts: Floats, counted: np.ndarray, place: int, bounds: np.ndarray, stated: float
) -> tuple[float, np.ndarray]:
    """How near a sum comes to ``stated``, and its rows: from ``place`` to a bound, or all.

    Each row of ``counted`` (choices × rows) marks the rows that a sum may count.
    """
    starts = np.r_[np.minimum(bounds, place), 0]
    stops = np.r_[np.maximum(bounds, place), len(amounts)]
    running = np.pad(np.cumsum(counted * amounts, axis=1), ((0, 0), (1, 0)))
    gaps = np.abs(running[:, stops] - running[:, starts] - stated)
    run, choice = divmod(int(gaps.T.round(6).argmin()), len(counted))
    rows = np.arange(starts[run], stops[run])
    return float(gaps[choice, run]), rows[counted[choice, rows]]


def _misses_total(file: str, roles: Roles, total: Line, prices: Mapping[str, float]) -> InputError:
    kind = _kind(total) or "value"
    amounts = _amounts(having(roles, "position", "cash"), kind.replace("shares", "value"), prices)
    stated, counted, share = total.figure(kind), np.nansum(amounts), kind == "weight"
    shown, summed = (f"{x:.2%}" if share else f"{x:,.2f}" for x in (stated, counted))
    if total.is_nameless:
        return InputError(
            f"{file} has {shown} for an asset without a name, which is not the rows' total of "
            f"{summed}. Name it, count it as money with {naming('as_cash', [total.label])}, or "
            f"leave it out with {naming('ignore', [total.label])}."
        )
    remedy = _without_lots(having(roles, "position")) or (
        "Add what is missing, or remove what counts twice. If that figure is not the total of "
        f"these rows, leave it out with {naming('ignore', [total.label])}."
    )
    if words.mentions_cash(total.label):
        remedy += f" If it is further money, give {naming('as_cash', [total.label])}."
    return InputError(
        f"{file} states {shown} as {quote(total.label)}, but its rows sum to {summed}. {remedy}"
    )


def _repeated(positions: list[Line]) -> list[list[Line]]:
    by_asset = defaultdict(list)
    for line in positions:
        by_asset[line.asset].append(line)
    return [lines for lines in by_asset.values() if len(lines) > 1]


def _without_lots(positions: list[Line], sure: bool = True) -> str | None:
    """The remedy, if each repeated asset has a row that sums its others.

    Two accounts may hold the same, and lots of 5, 5 and 10 are no rarity. So unless it is ``sure``
    that something counts twice, those rows must look different, or several assets must show it.
    """
    if not (repeated := _repeated(positions)):
        return None
    for end in (0, -1):
        summaries = [lines[end] for lines in repeated]
        lots = [[line for line in lines if line is not lines[end]] for lines in repeated]
        if not all(map(_is_sum, summaries, lots)):
            continue
        every_lot, several = list(chain.from_iterable(lots)), sum(len(own) > 1 for own in lots)
        for place, mark in enumerate(every_lot[0].row):
            marked = all(at(lot.row, place) == mark for lot in every_lot)
            apart = all(at(line.row, place) != mark for line in summaries)
            telling = sure or "lot" in mark.lower() or several
            if marked and apart and telling and mark and not is_number(mark):
                return (
                    f"The rows marked {mark!r} sum to their assets' other rows. If they restate "
                    f"those, leave them out with {naming('ignore', [mark])}."
                )
        unlike = _filled(summaries).isdisjoint(_filled(every_lot)) and len(every_lot) > 1
        if sure or unlike or several > 1:
            rows = naming("ignore", [f"row {line.number}" for line in summaries], most=None)
            return (
                f"One row each of {some(line.asset for line in summaries)} is the sum of that "
                f"asset's others. If it restates those, leave it out with {rows}."
            )
    return None


def _filled(lines: list[Line]) -> set[tuple[int, ...]]:
    return {tuple(p for p, cell in enumerate(line.row) if not is_missing(cell)) for line in lines}


def _is_sum(summary: Line, lots: list[Line]) -> bool:
    kind = next((kind for kind in words.AMOUNTS if summary.figure(kind) is not None), "shares")
    summed = math.fsum(lot.figure(kind) or 0 for lot in lots)
    return math.isclose(summary.figure(kind) or 0, summed, rel_tol=1e-4)


def check_repeats(file: str, roles: Roles, confirmed: set[Line]) -> None:
    """Among the positions and among the cash, unless totals have ``confirmed`` them all."""
    groups = having(roles, "position"), having(roles, "cash")
    positions, cash = ([] if confirmed.issuperset(lines) else lines for lines in groups)
    otherwise = "If not, add a row 'Total' of all the rows."
    if remedy := _without_lots(positions, sure=False):
        raise InputError(f"{file} may list its holdings twice. {remedy} {otherwise}")
    for line in cash[:1] + cash[-1:]:
        others = [other for other in cash if other is not line]
        if others and _is_sum(line, others) and all(o.label != line.label for o in others):
            raise InputError(
                f"In {file}, {line} equals the rest of the cash. If it restates that, leave it out "
                f"with {naming('ignore', [line.label])}. {otherwise}"
            )
    _check_one_day(file, positions)


def _check_one_day(file: str, positions: list[Line]) -> None:
    by_day = defaultdict(list)
    for line in positions:
        if (place := words.column_headed(line.section.table.headings, words.DAYS)) is not None:
            by_day[at(line.row, place)].append(line.asset)
    first, *later = [sorted(map(str, assets)) for assets in by_day.values()] or [[]]
    if later and len(first) > 1 and all(assets == first for assets in later):
        raise InputError(
            f"{file} lists the same assets on each of the dates {some(by_day)}, so it may be a "
            "history. Keep one date; or, if the rows are lots, remove the column of dates."
        )


def check_share_of_account(file: str, roles: Roles, notes: list[Note]) -> None:
    """A column of each row's share of the account shows if the file has only a part of it."""
    lines = having(roles, "position", "cash", "ignored")
    section = lines[0].section
    heading = section.table.headings.get(section.columns.get("weight", -1), "")
    summed = math.fsum(line.figure("weight") or 0 for line in lines)
    complete = all(line.figure("weight") is not None for line in lines)
    if plain(heading) in words.OF_ACCOUNT and complete and summed < 1 - AGREEMENT:
        text = (
            f"The rows of {file} sum to {summed:.0%} under {heading!r}. The rest of the account is "
            "not in the file, and was not counted."
        )
        notes.append(Note("warning", text))
