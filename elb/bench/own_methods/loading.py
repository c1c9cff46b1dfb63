"""A user's own method, named as `my_module.plan`. Only a sweep that is given the name loads it."""

import importlib
import os
import pkgutil
import sys
import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from elb.arrays import Series
from elb.bench.own_methods import source_files
from elb.kernels.runs import Filter, Runs, first_disorder
from elb.kernels.target import Target
from elb.methods import Method
from elb.methods.entry import Planner


class OwnMethodError(RuntimeError):
    """A user's method raised an error, or broke the rules of a filter."""


class Loaded(NamedTuple):
    method: Method
    version: str  # changes with its source


_LOADED: dict[str, tuple[Loaded, source_files.Sources]] = {}


@contextmanager
def _blaming(name: str, action: str = "failed") -> Iterator[None]:
    try:
        yield
    except OwnMethodError:
        raise
    except (Exception, SystemExit) as error:
        raise _blamed(name, action, error) from error


def _blamed(name: str, action: str, error: BaseException) -> OwnMethodError:
    top = name.partition(".")[0]
    frames = traceback.walk_tb(error.__traceback__)
    lines = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in frames
        if frame.f_globals.get("__name__", "").partition(".")[0] == top
    ]
    return OwnMethodError(f"{name} {action}: {type(error).__name__}: {error}{''.join(lines[-1:])}")


def _checked(name: str, given: object, first: int, windows: int) -> Runs:
    """Return runs that the verifier can trust. It checks no bounds, and shortens them in place."""
    runs = np.asarray(given)
    if runs.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if runs.ndim != 2 or runs.shape[1] != 2 or runs.dtype.kind not in "iu":
        raise OwnMethodError(
            f"{name} must yield integers in rows of first and stop, "
            f"not {runs.dtype} of shape {runs.shape}"
        )
    runs = np.array(runs, dtype=np.int64, order="C")
    row = first_disorder(runs, first, windows)
    if row >= 0:
        raise OwnMethodError(
            f"{name} yielded the run {runs[row].tolist()}, but runs must ascend "
            f"without overlap, within the {windows} windows of the series"
        )
    return runs


def _guarded_plan(name: str, plan: Planner, target: Target, block_size: int) -> Filter:
    with _blaming(name):
        own = plan(target, block_size)

    def candidates(series: Series) -> Iterator[Runs]:
        first = 0
        windows = len(series) - len(target.values) + 1
        with _blaming(name):
            for given in own(series):
                runs = _checked(name, given, first, windows)
                if len(runs):
                    first = runs[-1, 1]
                    yield runs

    return candidates


def guarded(name: str, own: Method | Planner) -> Method:
    """Make a method of a `plan` function or a `Method`, whose faults cannot crash the process."""
    method = own if isinstance(own, Method) else Method(own)
    if not callable(method.plan):
        raise OwnMethodError(f"{name} must be a function plan(target, block_size)")
    return method._replace(plan=partial(_guarded_plan, name, method.plan))


def load_method(name: str) -> Loaded:
    """Import a method from the working folder or Python's path, afresh if its source changed."""
    if name in _LOADED:
        loaded, known = _LOADED[name]
        if known.files and source_files.digest(known.files) == known.digest:
            return loaded
        for module in known.files:
            sys.modules.pop(module, None)
    if os.getcwd() not in sys.path:  # a console script does not look there
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    with _blaming(name, "cannot be loaded"):
        own = pkgutil.resolve_name(name)
        found = source_files.sources_of(name)
    # One that has no file, as in a notebook, may have changed at any time.
    loaded = Loaded(guarded(name, own), found.digest if found.files else uuid.uuid4().hex[:12])
    _LOADED[name] = loaded, found
    return loaded
