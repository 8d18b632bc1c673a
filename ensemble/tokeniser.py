"""Raw text to sentences and tokens. A public path to `text.tokeniser`."""

from ensemble.text.tokeniser import split_lines, split_sentences, tokenise

__all__ = ["split_lines", "split_sentences", "tokenise"]
