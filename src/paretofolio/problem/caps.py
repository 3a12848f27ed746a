"""Limits on measures: what ``at_most`` and ``at_least`` come to, once the attributes are known."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from paretofolio.errors import InputError, suggest
from paretofolio.measures.catalogue import CONVEX, MEASURES, RETURNS
from paretofolio.measures.score import groups_of, score_names

SIDES = {"at_most": 1.0, "at_least": -1.0}


class Cap(NamedTuple):
    """``sign × measure <= sign × level``, per period."""

    name: str
    sign: float
    level: float
    key: str  # As the user wrote it: a grouping's name stands for a cap on each of its groups.

    @property
    def stated(self) -> str:
        return f"{self.key} {'at most' if self.sign > 0 else 'at least'} {self.level:.10g}"


def check_cappable(side: str, name: str) -> None:
    """Refuse a limit that would not be convex."""
    if name == "holdings":
        raise InputError(f"{side} cannot limit holdings. Use holdings or max_holdings.")
    if name in MEASURES and not MEASURES[name].convex:
        raise InputError(f"{name} is not convex, so it cannot be a limit. Limit another risk.")
    if name in MEASURES and SIDES[side] != MEASURES[name].sign and not MEASURES[name].linear:
        if side == "at_most":
            raise InputError(f"{name} can have a floor, but no ceiling. Did you mean at_least?")
        raise InputError(
            f"at_least takes {', '.join(RETURNS)}, scores and groups, but not {name}. Did you mean "
            "at_most?"
        )


def caps_from(side: str, levels: Mapping[str, float], attributes: Mapping[str, Any]) -> list[Cap]:
    """A limit on one group takes the place of the limit on its whole grouping."""
    known, caps = [*CONVEX, *attributes, *score_names(attributes)], []
    for key, level in levels.items():
        if key not in known:
            hint = suggest(key, dict.fromkeys(known))
            if not attributes and not hint.startswith("Did"):
                hint += " For a score or a group, give attributes."
            raise InputError(f"{side} names {key!r}, which is no measure, score or group. {hint}")
        if key in MEASURES and key in attributes:
            raise InputError(f"{key} is both a measure and an attribute. Rename the attribute.")
        groups = groups_of(attributes, key)
        if (groups or key not in (*MEASURES, *attributes)) and not 0 <= level <= 1:
            raise InputError(
                f"{side} {key} is a group's weight, so it must be a fraction between 0 and 1 "
                f"(0.25 for 25%), not {level:g}."
            )
        names = [group for group in groups if group not in levels] if groups else [key]
        caps += [Cap(name, SIDES[side], float(level), key) for name in names]
    return caps
