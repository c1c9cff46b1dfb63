"""The names that `methods=[...]` takes: ours, their scalar twins, and a user's own."""

from elb.methods import METHODS, Family, check_support, names_that_normalize

SCALAR = "scalar-"  # before a method's name, it stands for the twin


def is_own(name: str) -> bool:
    """Tell whether a name is that of a user's method, such as `my_module.plan`."""
    return "." in name


def is_scalar(name: str) -> bool:
    return name.startswith(SCALAR)


def shipped_names() -> list[str]:
    """Return every method of ours that can be timed: the table's, and then their twins."""
    twins = [SCALAR + name for name, method in METHODS.items() if method.twin]
    return [*METHODS, *twins]


def family_of(name: str) -> Family:
    """A twin is of its method's family, and any other name is a user's."""
    entry = METHODS.get(name.removeprefix(SCALAR))
    return entry.family if entry else Family.OWN


def parse_methods(given: object, normalize: str | None = None) -> list[str]:
    """Return the methods to time: ours in the table's order, with `ss` always, then the user's."""
    if given is None:
        return names_that_normalize() if normalize else list(METHODS)
    items = given if isinstance(given, list) else [given]
    wanted = [str(item) for item in items]
    shipped = shipped_names()
    for name in wanted:
        is_importable = is_own(name) and all(part.isidentifier() for part in name.split("."))
        if name not in shipped and not is_importable:
            raise ValueError(
                f"unknown method {name!r}; choose from {', '.join(shipped)}, "
                "or name your own as my_module.plan"
            )
        check_support(name, normalize)
    ours = [name for name in shipped if name in wanted or name == "ss"]
    own = sorted(set(wanted) - set(shipped))
    return [*ours, *own]


def has_filter(name: str) -> bool:
    """Tell whether a method prunes windows before they are verified."""
    return family_of(name) != Family.SCAN


def live_names() -> list[str]:
    return [name for name, method in METHODS.items() if method.plan_live]
