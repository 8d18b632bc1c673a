"""Runs work over a stream of batches into stdout or a file."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from ensemble.core.atomic import replacing
from ensemble.core.progress import track
from ensemble.formats import read, write
from ensemble.formats.writing import EXPORTS
from ensemble.scale.executor import ordered_map
from ensemble.scale.rendering import Part, Rendering
from ensemble.scale.transport import Work

logger = logging.getLogger(__name__)

Item = TypeVar("Item")


@dataclass(frozen=True)
class Run:
    #: None is stdout.
    output: Path | None
    rendering: Rendering
    jobs: int = 1
    scheduler: str | None = None
    #: All that the output depends on, by name. None for a run that cannot be resumed.
    identity: Mapping[str, str] | None = None
    resume: bool = False
    #: A format that is written whole. The run makes JSON Lines, and converts them at its end.
    export: str | None = None

    def __post_init__(self) -> None:
        if self.rendering.format in EXPORTS:
            object.__setattr__(self, "export", self.rendering.format)
            object.__setattr__(self, "rendering", Rendering("jsonl", self.rendering.tags))

    def in_batches_of(self, characters: int) -> "Run":
        """A run resumes by counting batches, so it must not go on in batches of another size."""
        identity = self.identity and {**self.identity, "the batch size": str(characters)}
        return replace(self, identity=identity)

    def write(
        self,
        work: Work[Item, Part],
        items: Iterable[Item],
        title: str,
        collect: Callable[[Any], Any] = lambda findings: findings,
        finish: Callable[[], object] = lambda: None,
    ) -> None:
        """`collect` gets each batch's findings, and returns what to give it again on resuming.

        `finish` runs after the last batch, while a failure would still leave the run resumable.
        """
        if self.export and self.output:
            draft = self.output.with_name(f".{self.output.name[:50]}.sentences.jsonl")
            replace(self, output=draft, export=None).write(work, items, title, collect, finish)
            try:
                write(read(draft, "jsonl"), self.output, self.export)
            except BaseException:
                if self.resume:
                    logger.warning("the finished sentences are kept in %s", draft)
                else:
                    draft.unlink()
                raise
            draft.unlink()
            return
        with ExitStack() as stack:
            stack.callback(work.close)
            done, append = self._open(stack, collect)
            results = ordered_map(work, islice(items, done, None), self.jobs, self.scheduler)
            parts: Iterator[Part] = stack.enter_context(closing(results))
            for part in track(parts, f"{title}: batches") if self.output else parts:
                append(Part(part.data, collect(part.findings)))
                done += 1
            # An empty compressed file still has a header.
            if not done:
                append(Part(self.rendering(())))
            finish()

    def _open(
        self, stack: ExitStack, replay: Callable[[Any], object]
    ) -> tuple[int, Callable[[Part], object]]:
        """How many batches are done already, and how to add one."""
        if self.output and self.identity is not None:
            from ensemble.scale.checkpoint import drafting

            draft = stack.enter_context(drafting(self.output, self.identity, self.resume, replay))
            return draft.batches, draft.append
        if self.output:
            stream = stack.enter_context(replacing(self.output))
        else:
            sys.stdout.flush()
            stream = sys.stdout.buffer
            stack.callback(stream.flush)
        return 0, lambda part: stream.write(part.data)
