"""Putting a user's method through the exactness tests."""

from collections.abc import Iterable, Mapping

import numpy as np

from elb.bench.config.method_names import is_own
from elb.bench.faults import MethodError
from elb.bench.own_methods import loading
from elb.bench.own_methods.problems import NORMS, problems
from elb.matching.search import Search, block_size_for
from elb.methods import METHODS, Method
from elb.methods.entry import Planner


def _method(given: str | Method | Planner, options: Mapping[str, object]) -> tuple[str, Method]:
    if not isinstance(given, str):
        loaded = loading.as_loaded(getattr(given, "__name__", "the method"), given)
    elif is_own(given):
        loaded = loading.load_method(given)
    elif given in METHODS:
        loading.check_options(options, [])
        return given, METHODS[given]
    else:
        raise ValueError(f"unknown method {given!r}; name your own as my_module.plan")
    loading.check_options(options, [loaded])
    return loaded.name, loaded.method(options)


def check_method(
    plan: str | Method | Planner,
    norms: Iterable[float] = NORMS,
    options: Mapping[str, object] | None = None,
) -> int:
    """Compare a method with a full scan on seeded problems, and return the number of searches.

    Raises `RuntimeError` for the first match that it loses. `plan` is a function, or its name.
    It gets `options` as keywords.
    """
    name, method = _method(plan, options or {})
    searches = 0
    for p in norms:
        for kind, series, pattern in problems(p):
            n = pattern.window_length
            owed = Search(pattern, "ss", 1).run(series).starts
            for block_size in sorted({1, block_size_for(n), max(1, n // 7), n // 2 + 1, n}):
                where = f"{kind} ({len(series):,} samples, {pattern}, block size {block_size})"
                try:
                    with np.errstate(all="ignore"):
                        found = Search(pattern, method, block_size).run(series).starts
                except MethodError as error:
                    raise MethodError(name, f"{error.problem}, on {where}") from error
                if not np.array_equal(found, owed):
                    lost = np.setdiff1d(owed, found)[:3].tolist()
                    raise MethodError(name, f"loses the matches at {lost}, on {where}")
                searches += 1
    return searches
