"""Constraints as users state them, and their translation into :class:`Limits`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from annotated_types import Ge, Interval

from paretofolio.common.arrays import Floats, Integers
from paretofolio.errors import InputError, suggest
from paretofolio.problem.bands import BAND_KEYS, Bands
from paretofolio.problem.caps import SIDES, check_cappable
from paretofolio.problem.feasibility import find_support
from paretofolio.problem.first_purchase import levels_that_apply
from paretofolio.problem.inputs import is_number
from paretofolio.problem.limits import Limits

# Where holdings are counted or required, "held" needs a smallest weight, or dust would do.
SMALLEST_HOLDING = 1e-4
_NO_CLASS = ("", "nan", "None", "<NA>", "NaT")  # Missing values, as text.


class _Strict:
    """Tells pydantic, without importing it, that ``true`` and ``"5"`` are not whole numbers."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return handler(source) | {"strict": True}


Count = Annotated[int, _Strict(), Ge(1)]
Fraction = Annotated[float, Interval(ge=0, le=1)]


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Limits on a long-only, fully invested portfolio. All are optional.

    Attributes:
        holdings: The exact number of assets held.
        max_holdings: The largest number of assets held.
        min_weight: The least weight of an asset *that is held*; one number, or one per asset name.
        max_weight: The greatest weight of an asset; one number, or one per asset name.
        classes: Each asset's class, as ``{asset: class}``, ``{class: [assets]}`` or a list in the
            data's order.
        class_blocks: In place of classes: so many consecutive blocks of the assets, sorted by name.
        class_min: The least total weight of a class; one number, or one per class name.
        class_max: The greatest total weight of a class; one number, or one per class name.
        required: Assets that must be held, each within its bounds.
        at_most: By name, a ceiling on a convex measure, a score, a group (``country:US``) or each
            group of a grouping (``country``). Values are per period of the data.
        at_least: Likewise, a floor on the mean, the net mean, a score or a group.
        max_sell: The most by which an asset's weight may fall from ``current``, whether or not it
            stays held; one number, or one per asset name. With 0, only cash is invested.
        max_buy: Likewise, the most by which it may rise.
    """

    # For pydantic, which reads these from a study file as it does the other settings.
    __pydantic_config__: ClassVar[Any] = {
        "extra": "forbid",
        "allow_inf_nan": False,
        "coerce_numbers_to_str": True,
    }

    # These fields are also the keys of a study file, and the names of the command's flags.
    holdings: Count | None = None
    max_holdings: Count | None = None
    min_weight: Fraction | Mapping[str, Fraction] | None = None
    max_weight: Fraction | Mapping[str, Fraction] | None = None
    classes: Mapping[str, str | list[str]] | list[str] | None = None
    class_min: Fraction | Mapping[str, Fraction] | None = None
    class_max: Fraction | Mapping[str, Fraction] | None = None
    required: list[str] | None = None
    at_most: Mapping[str, float] | None = None
    at_least: Mapping[str, float] | None = None
    class_blocks: Count | None = None
    max_sell: Fraction | Mapping[str, Fraction] | None = None
    max_buy: Fraction | Mapping[str, Fraction] | None = None

    @property
    def has_bands(self) -> bool:
        return self.max_sell is not None or self.max_buy is not None

    def from_cash(self) -> Self:
        """The same for a first purchase, to which no band or limit on turnover can apply."""
        return replace(self, at_most=levels_that_apply(self.at_most), max_sell=None, max_buy=None)

    def __post_init__(self) -> None:
        for name in ("holdings", "max_holdings", "class_blocks"):
            count = getattr(self, name)
            whole = isinstance(count, Integral) and not isinstance(count, bool)
            if count is not None and not (whole and count >= 1):
                raise InputError(f"{name} must be a whole number of at least 1, not {count!r}.")
        if self.holdings is not None and self.max_holdings is not None:
            raise InputError("Give holdings (an exact number) or max_holdings, not both.")
        for name in ("min_weight", "max_weight", "class_min", "class_max", *BAND_KEYS):
            _check_fractions(name, getattr(self, name))
        if self.classes is not None and self.class_blocks:
            raise InputError("Give classes or class_blocks, not both.")
        has_classes = self.classes is not None or self.class_blocks
        if not has_classes and (self.class_min is not None or self.class_max is not None):
            raise InputError(
                "class_min and class_max need classes: say which class each asset has."
            )
        if isinstance(self.required, str) or not isinstance(self.required, Iterable | None):
            raise InputError(f"required must be a list of assets, such as [{self.required!r}].")
        for side in SIDES:
            _check_levels(side, getattr(self, side))


def resolve(constraints: Constraints, assets: Sequence[str], counted: bool = False) -> Limits:
    """Apply the constraints to these assets, refusing any set that no portfolio can meet.

    ``counted`` says that the number of holdings is an objective.
    """
    class_names, class_of = assign_classes(constraints, assets)
    lower = _spread("min_weight", constraints.min_weight, assets, 0.0)
    upper = _spread("max_weight", constraints.max_weight, assets, 1.0)
    if constraints.holdings is not None or counted:
        lower = np.where(lower > 0, lower, SMALLEST_HOLDING)
    required = _positions(constraints.required, assets)
    lower[required] = np.where(lower[required] > 0, lower[required], SMALLEST_HOLDING)
    limits = Limits(
        fewest=int(constraints.holdings or 1),
        most=int(constraints.holdings or min(constraints.max_holdings or len(assets), len(assets))),
        lower=lower,
        upper=upper,
        class_of=class_of,
        class_lower=_spread("class_min", constraints.class_min, class_names, 0.0),
        class_upper=_spread("class_max", constraints.class_max, class_names, 1.0),
        known_support=np.zeros(0, dtype=np.int64),
        required=required,
    )
    return limits._replace(known_support=find_support(limits, assets, class_names))


def resolve_bands(constraints: Constraints, assets: Sequence[str], limits: Limits) -> Bands | None:
    """``limits`` are those of :func:`resolve`, which leaves the bands out."""
    sell, buy = (_spread(key, getattr(constraints, key), assets, np.inf) for key in BAND_KEYS)
    is_required = np.isin(np.arange(len(assets)), limits.required).astype(float)
    bands = Bands(sell, buy, limits.lower, limits.upper, is_required)
    return bands if bands.stated else None


def _check_fractions(name: str, bound: Any) -> None:
    if bound is None:
        return
    for value in dict(bound).values() if hasattr(bound, "keys") else [bound]:
        if not is_number(value) or not 0 <= value <= 1:
            raise InputError(
                f"{name} must be a fraction between 0 and 1 (0.05 for 5%), not {value!r}."
            )


def _check_levels(side: str, levels: Any) -> None:
    if levels is not None and not hasattr(levels, "keys"):
        raise InputError(f"{side} must map measures to numbers, such as {{'mean': 0.001}}.")
    for name, level in ({} if levels is None else levels).items():
        if not is_number(level) or not math.isfinite(level):
            raise InputError(f"{side} {name} must be a finite number, not {level!r}.")
        check_cappable(side, name)


def _positions(required: Iterable[str] | None, assets: Sequence[str]) -> Integers:
    names = [] if required is None else [str(name) for name in required]
    for name in names:
        if name not in assets:
            raise InputError(f"required names {name!r}, which is unknown. {suggest(name, assets)}")
    return np.array(sorted({assets.index(name) for name in names}), dtype=np.int64)


def _spread(setting: str, bound: Any, names: Sequence[str], default: float) -> Floats:
    if not hasattr(bound, "keys"):
        return np.full(len(names), default if bound is None else float(bound))
    given = {str(name): float(value) for name, value in bound.items()}
    for name in given:
        if name not in names:
            raise InputError(f"{setting} names {name!r}, which is unknown. {suggest(name, names)}")
    return np.array([given.get(name, default) for name in names])


def assign_classes(constraints: Constraints, assets: Sequence[str]) -> tuple[list[str], Integers]:
    """The names of the classes, and each asset's place among them."""
    if not (label_of := labels_by_asset(constraints, assets)) and constraints.classes is None:
        return ["all assets"], np.zeros(len(assets), dtype=np.int64)
    if missing := [a for a in assets if label_of.get(a, "").strip() in _NO_CLASS]:
        shown = ", ".join(missing[:8]) + (f" and {len(missing) - 8} more" if missing[8:] else "")
        raise InputError(f"classes gives no class for {shown}. Give every asset a class.")
    # Classes with no asset in the data are kept, so that a floor on one is refused, not ignored.
    names = list(dict.fromkeys([*(label_of[asset] for asset in assets), *label_of.values()]))
    return names, np.array([names.index(label_of[asset]) for asset in assets], dtype=np.int64)


def labels_by_asset(constraints: Constraints, assets: Sequence[str]) -> dict[str, str]:
    """Each asset's class, however that was stated. It is empty without classes."""
    if blocks := constraints.class_blocks:
        if len(assets) < blocks:
            raise InputError(
                f"class_blocks is {blocks}, but the data have {len(assets)} assets. Lower it."
            )
        return {name: str(1 + i * blocks // len(assets)) for i, name in enumerate(sorted(assets))}
    classes: Any = constraints.classes
    if classes is None:
        return {}
    if not hasattr(classes, "keys"):
        if isinstance(classes, str) or not hasattr(classes, "__len__"):
            raise InputError("classes must be a mapping such as {'AAPL': 'tech'}, or a list.")
        if len(classes) != len(assets):
            raise InputError(
                f"classes lists {len(classes)} labels for {len(assets)} assets. "
                "Give one per asset, or a mapping from asset to class."
            )
        return {asset: str(label) for asset, label in zip(assets, classes, strict=True)}
    label_of: dict[str, str] = {}
    for key, value in classes.items():
        listed = isinstance(value, list | tuple | set)
        for asset, label in [(member, key) for member in value] if listed else [(key, value)]:
            if label_of.setdefault(str(asset), str(label)) != str(label):
                raise InputError(
                    f"{asset} is in two classes, {label_of[str(asset)]!r} and {label!r}. Keep one."
                )
    return label_of
