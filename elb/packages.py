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


class MissingPackageError(ModuleNotFoundError):
    """Its message has the command that installs the package."""


def missing_package(module: str, needed_by: str = "this") -> MissingPackageError:
    package = _PIP_NAMES.get(module, module)
    message = f"{needed_by} needs the package {package}. To install it: pip install {package}"
    return MissingPackageError(message, name=module)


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
