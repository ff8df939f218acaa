"""Fields of a dataclass that follow from a list of declarations, such as `FIGURES`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Record = TypeVar("Record", bound=type)


def with_fields(annotation: Any, defaults: Mapping[str, Any]) -> Callable[[Record], Record]:
    """Goes under `@dataclass`, and adds each of these fields that the class does not spell out.

    They come last, so that arguments keep their places. A type checker sees only the others.
    """

    def add_fields(record: Record) -> Record:
        for name, default in defaults.items():
            if name not in record.__annotations__:
                record.__annotations__[name] = annotation
                setattr(record, name, default)
        return record

    return add_fields
