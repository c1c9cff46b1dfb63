"""A user's own method, named as `my_module.plan`. Only a sweep that is given the name loads it."""

import importlib
import inspect
import os
import pkgutil
import sys
import traceback
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elb.bench.faults import MethodError
from elb.bench.own_methods import source_files
from elb.kernels.runs import Filter, Runs, first_disorder
from elb.kernels.target import Target
from elb.methods import Method
from elb.methods.entry import Planner
from elb.support.arrays import Series


class Loaded(NamedTuple):
    name: str
    unguarded: Method
    version: str  # changes with its source

    def takes(self, option: str) -> bool:
        """Tell whether its plan has a keyword of this name, beside the target and block size."""
        try:
            inspect.signature(self.unguarded.plan).bind_partial(None, None, **{option: None})
        except TypeError:
            return False
        return True

    def method(self, options: Mapping[str, object]) -> Method:
        """Return it with the options that it takes, and guarded against crashing the process."""
        # Copies, since a plan that changed an option would change the cell.
        own = {name: deepcopy(value) for name, value in options.items() if self.takes(name)}
        plan = partial(self.unguarded.plan, **own)
        return self.unguarded._replace(plan=partial(_guarded_plan, self.name, plan))


_LOADED: dict[str, tuple[Loaded, dict[str, Path]]] = {}  # each with its source files


@contextmanager
def _blaming(name: str, action: str = "failed") -> Iterator[None]:
    try:
        yield
    except MethodError:
        raise
    except (Exception, SystemExit) as error:
        raise _blamed(name, action, error) from error


def _blamed(name: str, action: str, error: BaseException) -> MethodError:
    top = name.partition(".")[0]
    frames = traceback.walk_tb(error.__traceback__)
    lines = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in frames
        if frame.f_globals.get("__name__", "").partition(".")[0] == top
    ]
    return MethodError(name, f"{action}: {type(error).__name__}: {error}{''.join(lines[-1:])}")


def _checked(name: str, given: object, first: int, windows: int) -> Runs:
    """Return runs that the verifier can trust. It checks no bounds, and shortens them in place."""
    runs = np.asarray(given)
    if runs.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if runs.ndim != 2 or runs.shape[1] != 2 or runs.dtype.kind not in "iu":
        raise MethodError(
            name,
            "must yield integers in rows of first and stop, "
            f"not {runs.dtype} of shape {runs.shape}",
        )
    runs = np.array(runs, dtype=np.int64, order="C")
    row = first_disorder(runs, first, windows)
    if row >= 0:
        raise MethodError(
            name,
            f"yielded the run {runs[row].tolist()}, but runs must ascend "
            f"without overlap, within the {windows} windows of the series",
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


def as_loaded(name: str, own: Method | Planner, version: str = "") -> Loaded:
    method = own if isinstance(own, Method) else Method(own)
    if not callable(method.plan):
        raise MethodError(name, "must be a function plan(target, block_size)")
    return Loaded(name, method, version)


def check_options(options: Iterable[str], methods: Sequence[Loaded]) -> None:
    for option in options:
        if not methods:
            raise ValueError(
                f"the option {option} is for a method of your own, but none is named; "
                "add yours to methods=[...], or leave the option out"
            )
        if not any(method.takes(option) for method in methods):
            names = " or ".join(method.name for method in methods)
            raise ValueError(f"the option {option} is not a keyword of {names}")


def load_method(name: str) -> Loaded:
    """Import a method from the working folder or Python's path, afresh if its source changed."""
    if name in _LOADED:
        loaded, files = _LOADED[name]
        if files and source_files.digest(files) == loaded.version:
            return loaded
        for module in files:
            sys.modules.pop(module, None)
    if os.getcwd() not in sys.path:  # a console script does not look there
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    with _blaming(name, "cannot be loaded"):
        own = pkgutil.resolve_name(name)
        files = source_files.sources_of(name)
        digest = source_files.digest(files)
    # One that has no file, as in a notebook, may have changed at any time.
    loaded = as_loaded(name, own, digest if files else uuid.uuid4().hex[:12])
    _LOADED[name] = loaded, files
    return loaded
