"""The kinds of value that a model file's schema is written in.

Each kind turns a value into JSON, setting arrays aside by name, and back. Reading is driven by the
schema and never by the file, so a file cannot choose what is constructed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

Arrays = dict[str, np.ndarray]


class Kind(Protocol):
    def write(self, value: Any, path: str, arrays: Arrays) -> Any: ...
    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any: ...


@dataclass(frozen=True)
class Plain:
    """A JSON number, text or truth value."""

    kind: type

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        return self.kind(value)

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        if type(stored) is not self.kind:
            raise TypeError(f"expected {self.kind.__name__}")
        return stored


@dataclass(frozen=True)
class Array:
    """Numbers in so many dimensions. An array that two fields share is stored once."""

    dimensions: int

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        name = next((name for name, stored in arrays.items() if stored is value), path)
        arrays[name] = value
        return name

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        array = arrays[stored]
        if array.dtype.kind not in "fib" or array.ndim != self.dimensions:
            raise TypeError(f"expected numbers in {self.dimensions} dimensions")
        return array


@dataclass(frozen=True)
class Maybe:
    kind: Kind

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        return None if value is None else self.kind.write(value, path, arrays)

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        return None if stored is None else self.kind.read(stored, arrays)


@dataclass(frozen=True)
class Several:
    """A tuple, as a list."""

    kind: Kind

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        return [self.kind.write(part, f"{path}.{n}", arrays) for n, part in enumerate(value)]

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        return tuple(self.kind.read(part, arrays) for part in stored)


@dataclass(frozen=True)
class ByName:
    kind: Kind

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        return {key: self.kind.write(part, f"{path}.{key}", arrays) for key, part in value.items()}

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        return {key: self.kind.read(part, arrays) for key, part in stored.items()}


class Record:
    """An object of the class `made`. Each keyword is a stored name, given (attribute, kind).

    A stored name that a file lacks leaves the attribute at the class's default.
    """

    def __init__(self, made: type, /, **fields: tuple[str, Kind]) -> None:
        self.made, self.fields = made, fields

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        return {
            name: kind.write(getattr(value, attribute), f"{path}.{name}", arrays)
            for name, (attribute, kind) in self.fields.items()
        }

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        known = {name: self.fields[name] for name in stored}
        return self.made(
            **{a: kind.read(stored[name], arrays) for name, (a, kind) in known.items()}
        )


class OneOf:
    """One of several records, which the key "kind" names."""

    def __init__(self, **records: Record) -> None:
        self.records = records

    def write(self, value: Any, path: str, arrays: Arrays) -> Any:
        name = next(name for name, record in self.records.items() if type(value) is record.made)
        return {"kind": name, **self.records[name].write(value, path, arrays)}

    def read(self, stored: Any, arrays: Mapping[str, np.ndarray]) -> Any:
        fields = dict(stored)
        return self.records[fields.pop("kind")].read(fields, arrays)


NUMBER, WHOLE, TEXT = Plain(float), Plain(int), Plain(str)
VECTOR, MATRIX = Array(1), Array(2)
