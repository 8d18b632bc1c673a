"""What a caller can say about a file."""

from dataclasses import dataclass
from typing import Literal

from ensemble.errors import ConfigError

TAG_COLUMNS = ("upos", "xpos", "chunk")
Expect = Literal["tagged", "text"]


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

    def __post_init__(self) -> None:
        check_tags(self.tags)
        if self.expect not in (None, "tagged", "text"):
            raise ConfigError(f"expect is 'tagged', 'text' or None, not {self.expect!r}")
        if self.separator == "":
            raise ConfigError("the separator is empty")
