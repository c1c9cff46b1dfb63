"""Saying what to install, in an environment that has only some of elb's dependencies."""

from collections.abc import Iterator
from contextlib import contextmanager

# Where pip's name for a package is not the name that it is imported by.
_PIP_NAMES = {
    "hydra": "hydra-core",
    "markdown_it": "markdown-it-py",
    "omegaconf": "hydra-core",
    "python_calamine": "python-calamine",
    "tornado": "bokeh",
}
# Added one by one, these would end with aeon, which moves other packages.
_OF_THE_HARNESS = ("aeon", "certifi", "hydra-core", "markdown-it-py", "psutil", "truststore")
_FULL_INSTALL = (
    'It comes with the full install: "pip install ." in elb\'s folder. That may move NumPy, '
    "pandas, SciPy and numba to older versions, so give it an environment of its own"
)


class MissingPackageError(ModuleNotFoundError):
    """Its message says how to install the package."""


def missing_package(module: str, needed_by: str = "this") -> MissingPackageError:
    package = _PIP_NAMES.get(module, module)
    advice = _FULL_INSTALL if package in _OF_THE_HARNESS else f"To add it: pip install {package}"
    return MissingPackageError(f"{needed_by} needs the package {package}. {advice}", name=module)


@contextmanager
def naming_missing_package(needed_by: str = "this") -> Iterator[None]:
    try:
        yield
    except MissingPackageError:
        raise
    except ModuleNotFoundError as error:
        if not error.name or "." in error.name:  # the package is there, but lacks a module
            raise
        raise missing_package(error.name, needed_by) from None
