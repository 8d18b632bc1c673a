"""The Arabic script's own marks, which the tokeniser treats like their Latin counterparts."""

COMMA = "\u060c"
SEMICOLON = "\u061b"
QUESTION_MARK = "\u061f"
DECIMAL_POINT = "\u066b"
THOUSANDS_SEPARATOR = "\u066c"
