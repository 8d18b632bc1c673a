"""What a caller can say about a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Literal

from ensemble.errors import ConfigError

TAG_COLUMNS = ("upos", "xpos", "chunk")
Expect = Literal["tagged", "text"]
#: The names of class numbers: a list, a file, or a string as `--labels` takes it.
Labels = Sequence[str] | str | PathLike[str]


def check_tags(tags: str) -> None:
    if tags not in TAG_COLUMNS:
        raise ConfigError(f"unknown tag column {tags!r}; choose from {', '.join(TAG_COLUMNS)}")


@dataclass(frozen=True, slots=True)
class Options:
    tags: str = "upos"
    separator: str | None = None
    columns: str | None = None
    text_column: str | None = None
    expect: Expect | None = None
    labels: Labels | None = None
    worksheet: str | None = None
    format: str | None = None
    encoding: str | None = None
    segmented: bool = False

    def __post_init__(self) -> None:
        check_tags(self.tags)
        if self.expect not in (None, "tagged", "text"):
            raise ConfigError(f"expect is 'tagged', 'text' or None, not {self.expect!r}")
        if self.separator == "":
            raise ConfigError("the separator is empty")
