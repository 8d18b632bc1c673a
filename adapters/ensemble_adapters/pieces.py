"""Cuts sentences into pieces that a tool can take, and puts its answers together again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from ensemble.arabic.spelling import plain
from ensemble.errors import InputError, MemberError
from ensemble.text import Sentence

T = TypeVar("T")
#: A tool's spelling of a word.
Speller = Callable[[str], str]

#: Longer than nearly all real sentences, and short enough for tools that are quadratic.
MAX_WORDS = 400


class Word(NamedTuple):
    """A segment as a tool returned it."""

    form: str
    tag: str | None
    own_tag: str | None = None


class Split(NamedTuple):
    """A token as a tool returned it."""

    surface: str
    words: Sequence[Word]

    @classmethod
    def of(cls, words: Sequence[Word]) -> "Split":
        """The token of a tool that gives only its segments."""
        return cls("".join(word.form for word in words), words)


def cut(items: Sequence[T], size: int = MAX_WORDS) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def one_word(form: str) -> str:
    """A form with no space, tab, line end or control character, which tools would split at."""
    if form.isprintable() and " " not in form:
        return form or "_"
    return "".join(char if char.isprintable() and char != " " else "_" for char in form)


def plain_word(form: str) -> str:
    return one_word(plain(form))


def assemble(tokens: Iterable[Split]) -> Sentence:
    """A sentence in the tool's own spelling, which the framework aligns to the source."""
    kept = [token for token in tokens if token.words]
    shape = Sentence.from_tokens(
        (token.surface, [word.form for word in token.words]) for token in kept
    )
    return retag(shape, [word for token in kept for word in token.words])


def retag(sentence: Sentence, words: Sequence[Word]) -> Sentence:
    """The sentence's own segments with the tags of the tool's words."""
    own_tags = tuple(word.own_tag for word in words)
    return sentence.with_tags(
        (word.tag for word in words), own_tags=own_tags if any(own_tags) else None
    )


def _in_pieces(
    sentences: Sequence[Sequence[str]],
    answer: Callable[[list[Sequence[str]]], Iterable[Sequence[T]]],
    size: int,
) -> Iterator[list[T]]:
    groups = [cut(words, size) for words in sentences]
    pieces = list(chain.from_iterable(groups))
    answers = list(answer(pieces)) if pieces else []
    if len(answers) != len(pieces):
        raise MemberError(f"got {len(answers)} sentences back for {len(pieces)}")
    stream = iter(answers)
    return (list(chain.from_iterable(islice(stream, len(group)))) for group in groups)


def tag_words(
    sentences: Sequence[Sentence],
    answer: Callable[[list[Sequence[str]]], Iterable[Sequence[Word]]],
    spell: Speller = plain_word,
    size: int = MAX_WORDS,
) -> list[Sentence]:
    """Run a tool that tags given segments."""
    spelt = [[spell(form) for form in sentence.forms] for sentence in sentences]
    return [
        # Where the tool dropped or split a word, alignment finds out which.
        retag(sentence, words)
        if len(words) == len(sentence.forms)
        else assemble(Split.of([word]) for word in words)
        for sentence, words in zip(sentences, _in_pieces(spelt, answer, size), strict=True)
    ]


def tag_text(
    sentences: Sequence[Sentence],
    answer: Callable[[list[str]], Iterable[Sequence[Split]]],
    spell: Speller = plain_word,
    size: int = MAX_WORDS,
) -> list[Sentence]:
    """Run a tool that splits raw text. It gets single lines with single spaces."""
    spelt = [[spell(word) for word in sentence.text.split()] for sentence in sentences]
    answers = _in_pieces(spelt, lambda pieces: answer([" ".join(piece) for piece in pieces]), size)
    return [assemble(tokens) for tokens in answers]


def by_kind(
    sentences: Sequence[Sentence],
    on_text: Callable[[list[Sentence]], list[Sentence]],
    on_segments: Callable[[list[Sentence]], list[Sentence]],
) -> list[Sentence]:
    """Send the raw and the segmented sentences of one batch each their own way."""
    raw = [sentence for sentence in sentences if sentence.is_raw]
    given = [sentence for sentence in sentences if not sentence.is_raw]
    texts, segments = iter(on_text(raw) if raw else ()), iter(on_segments(given) if given else ())
    return [next(texts if sentence.is_raw else segments) for sentence in sentences]


def training_pieces(
    sentences: Iterable[Sentence], spell: Speller = plain_word, size: int = MAX_WORDS
) -> list[Sequence[tuple[str, str]]]:
    """Gold as lists of (word, tag), without its untagged segments."""
    pieces = [
        piece
        for sentence in sentences
        for piece in cut(
            [(spell(f), tag) for f, tag in zip(sentence.forms, sentence.tags, strict=True) if tag],
            size,
        )
    ]
    if not pieces:
        raise InputError("there is no tagged sentence to learn from")
    return pieces
