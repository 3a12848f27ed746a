"""An algorithm's settings. A plain dataclass, so that a job can read it without pydantic."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, ClassVar, Literal

from annotated_types import Ge, Gt, Interval

from paretofolio.common.functions import FUNCTION
from paretofolio.errors import InputError, suggest

Probability = Annotated[float, Interval(ge=0, le=1)]
NonNegative = Annotated[float, Interval(ge=0, le=1000)]

CLASSIC = ("nsga2", "spea2", "pesa")
PEERS = ("pymoo-nsga2", "pymoo-spea2", "pymoo-moead", "pymoo-smsemoa", "pymoo-nsga3", "pygmo-nsga2")
METHODS = ("auto", "exact", "memetic", *CLASSIC, *PEERS)

_PAPER_OPERATORS = {"crossover", "weight_mutation", "asset_mutation", "step", "per_gene"}
_OPERATOR_SETTINGS = {
    "auto": _PAPER_OPERATORS,
    "bits": _PAPER_OPERATORS,
    "arrays": _PAPER_OPERATORS,
    "real": {"crossover", "mutation", "crossover_index", "mutation_index", "sum_tolerance"},
    "flat": {"mutation", "sigma", "decay", "sigma_decay", "whole_child", "sum_tolerance"},
}
_DYNAMIC_SETTINGS = {"dynamic_mutation", "mutation_range", "sigma_range"}
_SELECTION_SETTINGS = {
    "nsga2": {"crowding", "tournament", "bias", "prefer_crowded", "keep_crowded"},
    "spea2": set(),
    "pesa": {"divisions"},
}


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    __pydantic_config__: ClassVar[Any] = {"extra": "forbid", "use_attribute_docstrings": True}

    method: str = "auto"
    """auto, exact, memetic, nsga2, spea2, pesa, pymoo-nsga2, pymoo-spea2, pymoo-moead,
    pymoo-smsemoa, pymoo-nsga3, pygmo-nsga2, or an importable function as `module:function`."""
    population: Annotated[int, Ge(4)] | None = None
    """Children a generation, and the archive's size. 500 unless the method has its own default."""
    generations: Annotated[int, Ge(0)] | None = None
    """500 unless the method has its own default."""
    time_limit: Annotated[float, Gt(0)] | None = None
    """auto, exact: seconds for each exact point; 60 unless given."""
    strict_budget: bool = False
    """End a run at population × (generations + 1) evaluations, local steps included."""
    first_generation: Annotated[int, Ge(1)] = 1
    """The random first generation's size, in populations."""
    stop_at_first_front: Annotated[float, Interval(gt=0, le=1)] | None = None
    """End the run early once the first front holds this share of the population."""
    encoding: Literal["auto", "bits", "arrays", "real", "flat"] = "auto"
    """auto is bits without constraints and arrays with them."""
    crossover: Probability | None = None
    """The chance that two parents are crossed."""
    weight_mutation: Probability | None = None
    """bits, arrays: the chance of a step in a weight's gene."""
    asset_mutation: Probability | None = None
    """bits, arrays: the chance of a change in the assets held."""
    step: Annotated[float, Interval(gt=0, lt=1)] = 0.1
    """bits, arrays: a step multiplies a gene by 1 - step or 1 + step."""
    per_gene: bool = False
    """bits, arrays: apply the mutation chances to each position, not once to a child."""
    mutation: Probability | None = None
    """real, flat and the peers: each gene's chance to mutate."""
    crossover_index: Annotated[float, Interval(ge=1, lt=100)] | None = None
    """real and the peers: the distribution index of simulated binary crossover."""
    mutation_index: Annotated[float, Interval(ge=1, lt=100)] | None = None
    """real and the peers: the distribution index of polynomial mutation."""
    sigma: Annotated[float, Gt(0)] = 1.0
    """flat: the standard deviation of a mutation."""
    decay: Annotated[float, Interval(gt=0, le=1)] = 0.995
    """flat: the factor on mutation and sigma for each generation."""
    sigma_decay: Annotated[float, Interval(gt=0, le=1)] | None = None
    """flat: another factor for sigma alone."""
    whole_child: bool = False
    """flat: mutation is a child's chance, and all its genes then mutate."""
    sum_tolerance: Annotated[float, Interval(ge=1e-9, lt=1)] | None = None
    """real, flat: do not normalise children. One whose weights miss a sum of one by more than
    this is infeasible, and is ranked by its violation, behind every feasible one."""
    dynamic_mutation: bool = False
    """nsga2 with flat: set mutation and sigma from the first front's crowding."""
    mutation_range: tuple[Probability, Probability] = (0.01, 0.5)
    """The range of a dynamic mutation's chance."""
    sigma_range: tuple[NonNegative, NonNegative] = (0.1, 2.0)
    """The range of a dynamic mutation's sigma."""
    crowding: Literal["both_sides", "forward"] = "both_sides"
    """nsga2: Deb's crowding distance, or Chu and Yu's forward gap."""
    tournament: Annotated[int, Ge(1)] = 2
    """nsga2: candidates for each parent."""
    bias: NonNegative = 0.0
    """nsga2: candidates are drawn in proportion to crowding distance to this power."""
    prefer_crowded: bool = False
    """nsga2: let the smaller crowding distance win a tournament."""
    keep_crowded: bool = False
    """nsga2: cut the last front to survive by keeping the smaller crowding distances."""
    divisions: Annotated[int, Interval(ge=1, le=10**6)] | None = None
    """pesa: grid divisions along each objective."""

    def __post_init__(self) -> None:
        if self.method not in METHODS and not FUNCTION.fullmatch(self.method):
            raise InputError(
                f"{self.method!r} is not an algorithm. {suggest(self.method, METHODS)} "
                "A function of your own is written module:function."
            )
        usable = self._usable_settings()
        for setting in fields(SearchSettings):
            value = getattr(self, setting.name)
            changed = (tuple(value) if isinstance(value, list) else value) != setting.default
            if changed and setting.name not in usable:
                encoded = f" with the {self.encoding} encoding" if self.method in CLASSIC else ""
                raise InputError(
                    f"{setting.name} has no effect on {self.method}{encoded}. Remove it, or choose "
                    f"from: {', '.join(sorted(usable - {'method'}))}."
                )
        if self.method == "pygmo-nsga2" and (self.budget[0] % 4 or self.budget[0] < 8):
            raise InputError("pygmo-nsga2 needs a population of 8 or more that divides by 4.")

    def _usable_settings(self) -> set[str]:
        usable = {"method", "population", "generations", "strict_budget"}
        if self.method in ("auto", "exact"):
            usable.add("time_limit")
        if self.method in PEERS:
            usable |= _OPERATOR_SETTINGS["real"] - {"sum_tolerance"}
        if self.method in CLASSIC:
            usable |= {"encoding", "first_generation", "stop_at_first_front"}
            usable |= _OPERATOR_SETTINGS[self.encoding] | _SELECTION_SETTINGS[self.method]
        if (self.method, self.encoding) == ("nsga2", "flat"):
            usable |= _DYNAMIC_SETTINGS
        return usable

    @property
    def budget(self) -> tuple[int, int]:
        """Population and generations, at the 2009 paper's 500 each where none is given."""
        return self.population or 500, 500 if self.generations is None else self.generations

    @property
    def evaluations(self) -> int:
        population, generations = self.budget
        return population * (generations + 1)

    @property
    def limit(self) -> int | None:
        """The evaluations at which a run is ended, if any."""
        return self.evaluations if self.strict_budget else None

    def given(self, **defaults: float) -> dict[str, Any]:
        """These settings' values, or the default for each one that was left open."""
        values = {name: getattr(self, name) for name in defaults}
        return {name: float(defaults[name] if v is None else v) for name, v in values.items()}
