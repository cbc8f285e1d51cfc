"""The base of all parameter objects: frozen, documented, and strict about their keys."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from tfpeaks.core.errors import refuse_all, spelling_hint
from tfpeaks.core.stages import STAGES, stage_of_word


class Options(BaseModel):
    """A set of parameters. The docstring under each field is its entry in the reference page."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # a job pays only for the models that it uses
    )

    @classmethod
    def parse(cls, values: Mapping[str, Any] | None) -> Self:
        """Validate what a user typed, and refuse with every problem that it has."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            details = [d for d in error.errors() if d["type"] != "default_factory_not_called"]
        refuse_all([_describe(detail) for detail in details])
        raise AssertionError("a failed validation has a cause")

    def plain(self, step: type["Options"] | None = None) -> dict[str, Any]:
        """Return the values as JSON types: all of them, or only those that `step` has."""
        return self.model_dump(mode="json", include=set(step.model_fields) if step else None)

    @classmethod
    def hint(cls, key: str) -> str:
        """Return the advice that goes with the refusal of an unknown key."""
        return spelling_hint(key, cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if values is None:  # a YAML heading with nothing under it
            return {}
        if not isinstance(values, Mapping | Options):
            raise ValueError(f"expected `key: value` pairs, not {values!r}.")
        unknown = [str(key) for key in dict(values) if key not in cls.model_fields]
        if unknown:
            raise ValueError(" ".join(f"unknown key '{key}'. {cls.hint(key)}" for key in unknown))
        if isinstance(values, Options):
            return values
        return {
            key: _as_chosen(value, cls.model_fields[key].annotation)
            for key, value in values.items()
        }


def _as_chosen(value: Any, annotation: Any) -> Any:
    """Return the choice that a word means, in any letter case and with stray spaces."""
    if not isinstance(value, str):
        return value
    word = value.strip().lower()
    return word if word in _choices(annotation) else value


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _describe(detail: ErrorDetails) -> str:
    place = ".".join(str(part) for part in detail["loc"])
    if detail["type"] == "value_error":
        cause = str(detail["ctx"]["error"])
    elif detail["type"] == "missing":
        cause = "a value is required."
    else:
        cause = f"{detail['msg'].replace('Input', 'the value')}, not {detail['input']!r}."
    return f"{place}: {cause}" if place else cause


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError(f"give the lower limit first, not {list(limits)}.")
    return limits


def _stage_names(words: Any) -> tuple[str, ...]:
    if isinstance(words, str):
        words = words.split(",")
    if not hasattr(words, "__iter__"):
        words = [words]
    names = set()
    for word in words:
        name = stage_of_word(str(word))
        if name is None:
            raise ValueError(f"{word!r} is not a stage. Choose from: {', '.join(STAGES)}.")
        names.add(name)
    if not names:
        raise ValueError("name at least one stage.")
    return tuple(stage for stage in STAGES if stage in names)


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]
Percentile = Annotated[float, Field(ge=0, le=100)]
Range = Annotated[tuple[float, float], AfterValidator(_rising)]
Limits = Annotated[tuple[NonNegative, NonNegative], AfterValidator(_rising)]
Band = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]
Stages = Annotated[tuple[str, ...], BeforeValidator(_stage_names)]
Name = Annotated[str, BeforeValidator(lambda value: value if value is None else str(value))]
