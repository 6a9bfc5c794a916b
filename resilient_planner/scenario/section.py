"""What all parts of the schema share."""

from collections.abc import Callable
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator
from pydantic_core import PydanticKnownError

from resilient_planner.scenario.limits import MAX_COORDINATE_M, MAX_LENGTH_M

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1)]
Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Position = tuple[Coordinate, Coordinate]
Length = Annotated[float, Field(gt=0, le=MAX_LENGTH_M)]
Margin = Annotated[float, Field(ge=0, le=MAX_LENGTH_M)]
Rate = Annotated[float, Field(ge=-1000, le=1000)]
Deviation = Annotated[float, Field(ge=1e-6, le=MAX_LENGTH_M)]
"""A standard deviation whose square and inverse square the filter can still hold."""

DERIVED: Any = None
"""The default of a key that is required unless another key implies it. See `derive`."""


class Section(BaseModel):
    """A mapping in the file. A field's docstring is its description in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        # Each section is otherwise built on import, and again as a part of the scenario.
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _booleans_are_not_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        if _holds_boolean(value):
            types = leaf_types(cls.model_fields[str(info.field_name)].annotation)
            if bool not in types and (int in types or float in types):
                raise ValueError("true and false are not numbers; write a number")
        return value


def derive(info: ValidationInfo, source_key: str, rule: Callable[[Any], Any]) -> Any:
    """The value of a key that was left out, from a key declared before it."""
    if source_key not in info.data:
        return None  # The source was refused, and that is the mistake to report.
    if info.data[source_key] is None:
        raise PydanticKnownError("missing")
    return rule(info.data[source_key])


def leaf_types(annotation: Any) -> list[Any]:
    """The types inside any unions, tuples and annotations."""
    arguments = get_args(annotation)
    return [leaf for part in arguments for leaf in leaf_types(part)] if arguments else [annotation]


def subsection(annotation: Any) -> type[Section] | None:
    """The section that a field holds, alone or in a list."""
    classes = (leaf for leaf in leaf_types(annotation) if isinstance(leaf, type))
    return next((leaf for leaf in classes if issubclass(leaf, Section)), None)


def written_keys(value: Any) -> Any:
    """Sections as dicts of the keys that were given, and arrays and tuples as lists."""
    if isinstance(value, Section):
        value = {key: item for key, item in value if key in value.model_fields_set}
    if isinstance(value, dict):
        return {key: written_keys(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [written_keys(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _holds_boolean(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_boolean, value))
    return isinstance(value, bool)
