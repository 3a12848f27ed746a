"""Checking settings with pydantic, and saying what is wrong in plain words."""

import reprlib
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from paretofolio.errors import InputError, suggest

Model = TypeVar("Model")

_EXPECTED = {
    **dict.fromkeys(("tuple_type", "list_type"), "a list in square brackets"),
    **dict.fromkeys(("dict_type", "model_type", "dataclass_type"), "lines of `key: value`, or {}"),
    **dict.fromkeys(("float_type", "float_parsing"), "a number such as 0.05"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a plain whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
}


def _day(given: Any) -> Any:
    try:  # Pydantic itself would take 2020 for a number of seconds.
        return given if isinstance(given, date) else date.fromisoformat(str(given))
    except ValueError:
        shown = reprlib.repr(given)
        raise ValueError(f"must be a real date written as 2020-01-31, not {shown}.") from None


Day = Annotated[date, BeforeValidator(_day)]


class Settings(BaseModel):
    """A part of a YAML file. Unknown keys are errors, and docstrings go into the JSON schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


_adapter: Any = cache(TypeAdapter)  # Building one takes longer than a small exact front.


def validated(model: type[Model], content: Any, origin: str) -> Model:
    """Build ``model`` from ``content``, or raise one message with each fault's file and name."""
    adapter = _adapter(model)
    try:
        return cast(Model, adapter.validate_python(content))
    except ValidationError as faults:
        schema = adapter.json_schema()
        lines: dict[tuple[str, ...], str] = {}
        for fault in faults.errors():
            place = _place(fault, content)
            # A value that fits no side of a union gives a fault for each; a range says the most.
            if place not in lines or "than" in fault["type"]:
                lines[place] = _describe(fault, schema)
        # A list or a union also fails when something inside it does; that adds nothing.
        outer = {place[:at] for place in lines for at in range(len(place))}
        report = [
            ": ".join(filter(None, [origin, ".".join(place), line]))
            for place, line in lines.items()
            if place not in outer
        ]
        raise InputError("\n".join(report)) from None


def _place(fault: Mapping[str, Any], content: Any) -> tuple[str, ...]:
    """The keys that lead to the fault, without pydantic's labels for a union's sides."""
    steps = []
    for step in fault["loc"]:
        in_list = isinstance(content, list | tuple) and isinstance(step, int)
        if (isinstance(content, Mapping) and step in content) or (in_list and step < len(content)):
            steps.append(step)
            content = content[step]
    if fault["type"] == "missing":
        steps.append(fault["loc"][-1])
    return tuple(map(str, steps))


def _describe(fault: Mapping[str, Any], schema: dict[str, Any]) -> str:
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"unknown setting. {suggest(fault['loc'][-1], _keys_at(schema, fault['loc'][:-1]))}"
    if fault["type"] == "missing":
        return "this setting is required."
    if fault["type"] == "string_pattern_mismatch":
        return f"{fault['input']!r} cannot be a name. Use letters, digits, '.', '_' and '-'."
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] == "too_short":
        return "needs at least one entry."
    wanted = _EXPECTED.get(fault["type"])
    rule = f"must be {wanted}" if wanted else fault["msg"].replace("Input should", "must")
    return f"{rule}, not {reprlib.repr(fault['input'])}."


def _keys_at(schema: dict[str, Any], path: tuple[Any, ...]) -> list[str]:
    def opened(node: dict[str, Any]) -> dict[str, Any]:
        node = node.get("anyOf", [node])[0]
        return schema["$defs"][node["$ref"].rsplit("/", 1)[1]] if "$ref" in node else node

    node = opened(schema)
    for step in path:
        inner = node.get("properties", {}).get(step) or node.get("additionalProperties")
        inner = inner or node.get("items") or next(iter(node.get("patternProperties", {}).values()))
        node = opened(inner)
    return list(node.get("properties", {}))
