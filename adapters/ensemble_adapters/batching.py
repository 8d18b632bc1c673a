"""Cuts sentences into pieces that a tool can take, and puts its answers together again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from ensemble.errors import AlignmentError, InputError, MemberError
from ensemble.text import Sentence
from ensemble_adapters.spellings import Speller, plain_word

T = TypeVar("T")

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


def assemble(tokens: Iterable[Split]) -> Sentence:
    """A sentence in the tool's own spelling, which the framework aligns to the source."""
    kept = [token for token in tokens if token.words]
    shape = Sentence.from_tokens(
        (token.surface, [word.form for word in token.words]) for token in kept
    )
    return retag(shape, words_of(kept))


def splits(sentence: Sentence) -> list[Split]:
    """The reverse of `assemble`."""
    own_tags = sentence.own_tags or (None,) * len(sentence.forms)
    words = list(map(Word, sentence.forms, sentence.tags, own_tags))
    return [
        Split(surface, words[first:last])
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True)
    ]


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
    answers = _in_pieces(spelt, answer, size)
    return [
        # Where the tool dropped, split or changed a word, alignment finds out which.
        retag(sentence, words)
        if [word.form for word in words] == sent
        else assemble(Split.of([word]) for word in words)
        for sentence, sent, words in zip(sentences, spelt, answers, strict=True)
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


def regroup(texts: Sequence[str], outputs: Sequence[Sentence]) -> list[list[Split]]:
    """The tokens of each text, from a tool that may split, join or skip sentences."""
    if len(texts) == 1:
        return [[token for output in outputs for token in splits(output)]]
    if len(texts) != len(outputs):
        from ensemble.alignment import align

        try:
            outputs = list(align(map(Sentence, texts), outputs, "its output"))
        except AlignmentError as error:
            raise MemberError(str(error)) from None
    return [splits(output) for output in outputs]


def words_of(tokens: Iterable[Split]) -> list[Word]:
    return [word for token in tokens for word in token.words]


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
