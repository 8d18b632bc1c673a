"""The one error that this package raises."""


class RuleError(ValueError):
    """A rule, template or sentence is malformed.

    Parameters
    ----------
    cause
        What is wrong.
    source, line
        The file and the line, where they are known.

    Examples
    --------
    >>> print(RuleError("expected ->", "my.rules", 3))
    my.rules, line 3: expected ->
    """

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause, self.source, self.line = cause, source, line

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause
