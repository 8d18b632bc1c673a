"""What a reader tells the user about one file: what it inferred or skipped, and what to type."""

import logging
import shlex
from dataclasses import dataclass

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Notes:
    source: str
    #: What has been said already. A file may be read several times in one run.
    given: set[str]

    def info(self, message: str, line: int | None = None) -> None:
        self._say(logging.INFO, message, line)

    def warning(self, message: str, line: int | None = None) -> None:
        self._say(logging.WARNING, message, line)

    def option(self, flag: str, value: str) -> str:
        """An option as it must be typed to describe this file and no other."""
        name = {"<stdin>": "stdin", "<stream>": ""}.get(self.source, self.source)
        return f"{flag} {shlex.quote(f'{name}={value}' if name else value)}"

    def _say(self, level: int, message: str, line: int | None) -> None:
        """A message that holds for many lines is given once, at the first."""
        if (key := f"{self.source}: {message}") not in self.given:
            self.given.add(key)
            logger.log(level, "%s%s: %s", self.source, f", line {line}" if line else "", message)
