"""Cuts sentences into pieces that a tool can take, and puts its answers together again."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import Literal, NamedTuple, TypeVar, cast, get_args

from ensemble.errors import AlignmentError, ConfigError, InputError, MemberError, unknown_name
from ensemble.text import Scores, Sentence
from ensemble_adapters.spellings import PLAIN, Speller

T = TypeVar("T")

#: Longer than nearly all real sentences, and short enough for tools that are quadratic.
MAX_WORDS = 400
_BRACKET = re.compile(r"[][(){}]|-[LR]RB-")


#: The layers that a tool may give beside its tags.
Layer = Literal["xpos", "features", "lemma", "head", "relation"]
FURTHER_LAYERS: tuple[Layer, ...] = get_args(Layer)


class Word(NamedTuple):
    """A segment as a tool returned it."""

    form: str
    tag: str | None
    xpos: str | None = None
    features: str | None = None
    lemma: str | None = None
    #: How many words further on its head stands, or 0 for the root. Unlike the head's number,
    #: this stays true when pieces are joined.
    head_offset: int | None = None
    relation: str | None = None
    #: The probability of each tag.
    scores: Mapping[str, float] | None = None


def head_offset(number: int, head: int | None) -> int | None:
    """From the numbers of a word and its head as CoNLL-U counts them."""
    return head and head - number


def filled(value: str | None) -> str | None:
    """None for what tools write in an empty column."""
    return None if value in ("", "_") else value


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
    layers = sentence.layers
    if "head" in layers:
        layers["head"] = tuple(head_offset(*pair) for pair in enumerate(layers["head"], 1))
    columns = [layers.get(name, repeat(None)) for name in FURTHER_LAYERS]
    words = list(map(Word, sentence.forms, sentence.tags, *columns))
    if sentence.scores:
        labels, matrix = sentence.scores
        words = [
            word._replace(scores=dict(zip(labels, row, strict=True)))
            for word, row in zip(words, matrix.tolist(), strict=True)
        ]
    return [
        Split(surface, words[first:last])
        for surface, (first, last) in zip(sentence.surfaces, sentence.segment_ranges, strict=True)
    ]


def retag(sentence: Sentence, words: Sequence[Word]) -> Sentence:
    """The sentence's own segments with all that the tool says of its words."""
    if not words:
        return sentence.untagged()
    _, tags, xpos, features, lemmas, offsets, relations, scores = zip(*words, strict=True)
    tagged = sentence.with_tags(tags, scores=_score_matrix(scores))
    heads, relations = _one_tree(offsets, relations)
    columns = zip(FURTHER_LAYERS, (xpos, features, lemmas, heads, relations), strict=True)
    given = {name: column for name, column in columns if column.count(None) < len(words)}
    return tagged.with_layers(**given) if given else tagged


def _one_tree(
    offsets: tuple[int | None, ...], relations: tuple[str | None, ...]
) -> tuple[tuple[int | None, ...], tuple[str | None, ...]]:
    """Heads by number. Where the tool saw several sentences, later roots hang from the first."""
    if offsets.count(None) == len(offsets):
        return offsets, relations
    heads: list[int | None] = []
    named, root = list(relations), 0
    for number, offset in enumerate(offsets, 1):
        if offset == 0:
            heads.append(root)
            if root and named[number - 1]:
                named[number - 1] = "parataxis"
            root = root or number
        else:
            heads.append(number + offset if offset and 0 < number + offset <= len(named) else None)
    return tuple(heads), tuple(named)


def _score_matrix(rows: Sequence[Mapping[str, float] | None]) -> Scores | None:
    if not any(rows):
        return None
    import numpy as np

    labels = tuple(sorted({label for row in rows for label in row or ()}))
    table = [[(row or {}).get(label, 0.0) for label in labels] for row in rows]
    return Scores(labels, np.array(table, np.float32))


def with_scores(sentence: Sentence) -> Sentence:
    """For a member that declares scores: where the tool gave none, they say nothing."""
    import numpy as np

    silent = Scores((), np.zeros((len(sentence.forms), 0), np.float32))
    return sentence if sentence.scores else replace(sentence, scores=silent)


def layer_list(layers: Sequence[Layer] | None) -> list[Layer] | None:
    """The option `layers`, checked."""
    if isinstance(layers, str):
        raise ConfigError(f"option 'layers' takes a list, such as [{layers!r}]")
    for name in layers or ():
        if name not in FURTHER_LAYERS:
            raise ConfigError(unknown_name("layer", name, FURTHER_LAYERS))
    return None if layers is None else list(layers)


def wants_tree(layers: Sequence[str] | None) -> bool:
    return layers is None or "head" in layers or "relation" in layers


def only_layers(sentences: list[Sentence], layers: Sequence[Layer] | None) -> list[Sentence]:
    if layers is None:
        return sentences
    unwanted: dict[str, None] = {name: None for name in FURTHER_LAYERS if name not in layers}
    return [sentence.with_layers(**unwanted) for sentence in sentences]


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
    spell: Speller = PLAIN,
    size: int = MAX_WORDS,
) -> list[Sentence]:
    """Run a tool that tags given segments."""
    spelt = [spell(sentence.forms) for sentence in sentences]
    answers = _in_pieces(spelt, answer, size)
    return list(map(_on_given, sentences, spelt, answers))


def _on_given(sentence: Sentence, sent: list[str], words: list[Word]) -> Sentence:
    returned = [word.form for word in words]
    if returned == sent:
        return retag(sentence, list(map(as_written, words, sentence.forms)))
    from rapidfuzz.distance import Indel

    # The tool dropped, split or changed words. Alignment sees to those, if the rest match.
    for block in Indel.opcodes(sent, returned).as_matching_blocks():
        for given, at in enumerate(range(block.b, block.b + block.size), block.a):
            words[at] = as_written(words[at], sentence.forms[given])
    return assemble(Split.of([word]) for word in words)


def as_written(word: Word, form: str) -> Word:
    """The word under the user's form. An escape such as -LRB- must not come back as its lemma."""
    if form == word.form:
        return word
    echoed = word.lemma and word.lemma.lower() == word.form.lower()
    is_sign = not any(map(str.isalnum, form.replace("ـ", "")))
    return word._replace(form=form, lemma=form if echoed and is_sign else word.lemma)


def tag_text(
    sentences: Sequence[Sentence],
    answer: Callable[[list[str]], Iterable[Sequence[Split]]],
    spell: Speller = PLAIN,
    size: int = MAX_WORDS,
) -> list[Sentence]:
    """Run a tool that splits raw text. It gets single lines with single spaces."""
    spelt = [spell(sentence.text.split()) for sentence in sentences]
    answers = _in_pieces(spelt, lambda pieces: answer([" ".join(piece) for piece in pieces]), size)
    return [
        assemble(_with_own_brackets(tokens, sentence.text))
        for sentence, tokens in zip(sentences, answers, strict=True)
    ]


def _with_own_brackets(tokens: list[Split], text: str) -> list[Split]:
    """Give back the square and curly brackets that a treebank's spelling made round."""
    written = _BRACKET.findall(text)
    if not set(written) - set("()"):
        return tokens
    places = [at for at, token in enumerate(tokens) if _BRACKET.fullmatch(token.surface)]
    if len(places) == len(written):
        for at, bracket in zip(places, written, strict=True):
            tokens[at] = Split(bracket, [as_written(word, bracket) for word in tokens[at].words])
    return tokens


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
    sentences: Iterable[Sentence], spell: Speller = PLAIN, size: int = MAX_WORDS
) -> list[Sequence[tuple[str, str]]]:
    """Gold as lists of (word, tag), without its untagged segments."""
    pieces = [
        piece
        for sentence in sentences
        for piece in cut(
            [pair for pair in zip(spell(sentence.forms), sentence.tags, strict=True) if pair[1]],
            size,
        )
    ]
    if not pieces:
        raise InputError("there is no tagged sentence to learn from")
    return cast(list[Sequence[tuple[str, str]]], pieces)
