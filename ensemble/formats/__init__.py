"""Streaming readers and writers. Formats are recognised from content."""

from typing import TYPE_CHECKING

from ensemble.core.lazy import lazy_exports

if TYPE_CHECKING:
    from ensemble.formats.plugins import Reader
    from ensemble.formats.reading import detect_format, read
    from ensemble.formats.writing import open_output, output_format, render, spreadsheet_text, write

__all__ = [
    "Reader",
    "detect_format",
    "open_output",
    "output_format",
    "read",
    "render",
    "spreadsheet_text",
    "write",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Reader": "plugins",
        "detect_format": "reading",
        "open_output": "writing",
        "output_format": "writing",
        "read": "reading",
        "render": "writing",
        "spreadsheet_text": "writing",
        "write": "writing",
    },
)
