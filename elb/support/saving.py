"""The state of a running object as plain data, so that another process can go on from it.

`saved` gives only what JSON can hold. A value of another type becomes a table with one key, which
names that type: {"$set": [1, 2]}. `resume` builds only the types that are listed here and the
records that are marked `@savable`, so loading a state cannot run any code of its maker's.
"""

import base64
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from elb.support.arrays import is_instance

# Raise this whenever a name in a `SAVED` or a field of a `@savable` record changes its meaning.
STATE_FORMAT = 1

State: TypeAlias = dict[str, Any]
_Record = TypeVar("_Record", bound=type)
_RECORDS: dict[str, type] = {}
_ALREADY_PLAIN = frozenset({type(None), bool, int, float, str})


class Resumable:
    """An object that changes as data passes through it. `SAVED` names the attributes that do."""

    SAVED: ClassVar[tuple[str, ...]] = ()

    def state(self) -> State:
        state = {}
        for name in self.SAVED:
            value = getattr(self, name)
            state[name.lstrip("_")] = value.state() if isinstance(value, Resumable) else value
        return state

    def restore(self, state: State) -> None:
        """Go on from a state. This object must be new, and be made as the saved one was."""
        for name in self.SAVED:
            own, value = getattr(self, name), state[name.lstrip("_")]
            if isinstance(own, Resumable):
                own.restore(value)
            else:
                setattr(self, name, value)


def savable(record: _Record) -> _Record:
    """Let a named tuple be part of a state."""
    _RECORDS[f"${record.__name__}"] = record
    return record


def _plain(value: Any) -> Any:
    if type(value) in _ALREADY_PLAIN:
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _plain(item) for key, item in value.items()}
        return {"$dict": [_plain(list(pair)) for pair in value.items()]}
    if isinstance(value, bytes):
        return {"$bytes": base64.b64encode(value).decode()}
    if isinstance(value, np.ndarray):
        return {"$array": _plain([value.dtype.str, list(value.shape), value.tobytes()])}
    if is_instance(value, "pyarrow", "Array"):
        items = value.cast("int64") if str(value.type).startswith("timestamp") else value
        return {"$column": [str(value.type), items.to_pylist()]}
    kind = f"${type(value).__name__}"
    if kind in _RECORDS:
        return {kind: _plain(value._asdict())}
    if type(value) in (tuple, set):
        return {kind: _plain(list(value))}
    raise TypeError(f"a {type(value).__name__} cannot be part of a saved state")


def _array(content: list[Any]) -> object:
    dtype, shape, data = content
    return np.frombuffer(data, dtype).reshape(shape).copy()  # which refuses arrays of objects


def _column(content: list[Any]) -> object:
    import pyarrow as pa

    kind, items = content
    return pa.array(items, pa.type_for_alias(kind))


_BUILDERS: dict[str, Callable[[Any], object]] = {
    "$tuple": tuple,
    "$set": set,
    "$dict": dict,
    "$bytes": base64.b64decode,
    "$array": _array,
    "$column": _column,
}


def _rebuilt(plain: Any) -> Any:
    if isinstance(plain, list):
        return [_rebuilt(item) for item in plain]
    if not isinstance(plain, dict):
        return plain
    for kind, content in plain.items():
        if kind in _RECORDS:
            return _RECORDS[kind](**_rebuilt(content))
        if kind.startswith("$"):
            return _BUILDERS[kind](_rebuilt(content))
    return {key: _rebuilt(item) for key, item in plain.items()}


def saved(running: Resumable) -> State:
    return {"format": STATE_FORMAT, "state": _plain(running.state())}


def resume(fresh: Resumable, data: State, is_whole: bool = False) -> None:
    """Bring a new object to the state that `saved` gave, or raise `ValueError`.

    If the data `is_whole`, as a checksum shows, the object's own errors are no sign of damage.
    """
    try:
        is_newer = data["format"] > STATE_FORMAT
        if not is_newer:
            fresh.restore(_rebuilt(data["state"]))
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        if is_whole and isinstance(error, ValueError):
            raise
        raise ValueError(
            f"the saved state is damaged, or is not of this search: {error}"
        ) from error
    if is_newer:
        raise ValueError(f"the saved state has format {data['format']}; upgrade elb to read it")
