"""Limits on input, well above real use. Past them, input is refused at once."""

MAX_LINE_CHARACTERS = 10_000_000
MAX_SENTENCE_SEGMENTS = 1_000_000
MAX_MODEL_BYTES = 4 * 1024**3
