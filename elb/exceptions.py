"""The warnings that elb gives, as classes that `warnings.filterwarnings` can pick out."""


class DataWarning(UserWarning):
    """Something about the input may not be as its user thinks, such as times that run backwards."""


class DoubtWarning(UserWarning):
    """The finds of `elb.find` may be wrong or incomplete."""
