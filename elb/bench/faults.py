"""What can go wrong while a sweep is measuring."""


class MethodError(RuntimeError):
    """A method raised an error, broke the rules of a filter, or gave a wrong answer."""

    def __init__(self, method: str, problem: str) -> None:
        super().__init__(method, problem)
        self.method = method
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.method} {self.problem}"


class CellError(RuntimeError):
    """A cell is not stored, or is stored without a user's method that failed in it."""


class StorageError(OSError):
    """A cell could not be written, so the following ones are not worth measuring."""
