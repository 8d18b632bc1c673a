"""Seeded random outputs: faithful ones lose nothing, and none breaks the invariants."""

import os
import random
from itertools import count, pairwise

import pytest

from ensemble import Sentence, combine
from ensemble.alignment import align, locate, project
from ensemble.errors import AlignmentError
from ensemble.formats import render
from ensemble.text.spelling import bare_alif, plain, to_buckwalter

ROUNDS = int(os.environ.get("PROPERTY_ROUNDS", 150))
STEMS = ["كتاب", "أرض", "قَلَم", "إنسان", "بيت", "مدرس", "آلات", "طريــق", "سؤال", "شمس"]
SCRAPS = [
    *"وبهلةىﻻﷲﷺaAßİﬁ中文1١½.…-_+#ـ(\"'\u064e\ufe76\u200b\u200f\ufffd\u00a0   ",
    *("ال", "للبيت", "البيت", "لا", "ab", "...", "``", "-LRB-", "&amp;", "@@LAT@@"),
    "\U0001f469\u200d\U0001f52c",
]


def source_tokens(draw):
    """Each token as its segments."""
    return [
        [
            draw.choice("().،"),
        ]
        if draw.random() < 0.15
        else [*draw.choice([[], ["و"], ["و", "ب"]]), draw.choice(STEMS), *draw.choice([[], ["ها"]])]
        for _ in range(draw.randint(3, 40))
    ]


def in_sentences(draw, items):
    cuts = sorted({0, len(items), *(draw.randrange(len(items)) for _ in range(3))})
    return [items[start:stop] for start, stop in pairwise(cuts)]


def faithful_output(draw, tokens):
    """The tokens in some scheme and spelling. Each stem is tagged with its token's number."""
    spell = draw.choice([str, plain, bare_alif, lambda form: to_buckwalter(plain(form))])
    scheme = draw.choice(["unsplit", "joined", "apart", "marked"])
    groups = []
    for number, parts in enumerate(tokens):
        stem = max(range(len(parts)), key=lambda at: len(parts[at]))
        forms = [{"(": "-LRB-", ")": "-RRB-"}.get(part, spell(part)) for part in parts]
        if scheme == "unsplit":
            forms, stem = ["".join(forms)], 0
        if scheme == "marked":
            forms = ["+" * (at > stem) + form + "+" * (at < stem) for at, form in enumerate(forms)]
        pairs = [("".join(forms), forms)] if scheme == "joined" else [(f, [f]) for f in forms]
        groups.append((pairs, [str(number) if at == stem else "c" for at in range(len(forms))]))
    return [
        Sentence.from_tokens(
            [pair for pairs, _ in part for pair in pairs], [tag for _, tags in part for tag in tags]
        )
        for part in in_sentences(draw, groups)
    ]


def test_a_faithful_output_puts_each_tag_on_its_own_token(caplog):
    for seed in range(ROUNDS):
        draw = random.Random(seed)
        tokens = [["كتاب"], *source_tokens(draw)]
        lines = [" ".join(map("".join, part)) for part in in_sentences(draw, tokens)]
        sentences = list(align(map(Sentence, lines), faithful_output(draw, tokens)))
        found = [
            (token.text, [each.tag for each in token.segments if each.tag != "c"])
            for sentence in sentences
            for token in sentence.tokens
        ]
        assert found == [("".join(parts), [str(at)]) for at, parts in enumerate(tokens)], seed
        assert not any(sentence.inexact for sentence in sentences), seed
    assert not caplog.records


def mangled(draw, words):
    """An output with words dropped, added, changed, split and joined. Its tags count upwards."""
    tokens, tags = [], count()
    for word in words:
        word = draw.choice([word] * 6 + ["", draw.choice(SCRAPS), plain(word), word + "ه"]).strip()
        at = draw.randrange(len(word) + 1)
        parts = [part for part in (word[:at], word[at:]) if part.strip()]
        if parts:
            apart = [(part, [part]) for part in parts]
            restored = [(word, [*parts, draw.choice(SCRAPS).strip() or "ه"])]
            tokens += draw.choice([[(word, [word])], [(word, parts)], apart, restored])
    return [
        Sentence.from_tokens(part, [str(next(tags)) for _, forms in part for _ in forms])
        for part in (in_sentences(draw, tokens) if tokens else [])
    ]


def odd_text(draw):
    words = [
        "".join(draw.choices(SCRAPS, k=draw.randint(1, 3))) for _ in range(draw.randint(1, 12))
    ]
    return words, [" ".join(part) for part in in_sentences(draw, words)]


def check(sentence):
    assert sum(sentence.sizes) == len(sentence.forms)
    assert all(sentence.forms) and all(sentence.sizes)
    assert all(surface.strip() for surface in sentence.surfaces)
    bounds = [at for span in zip(sentence.starts, sentence.ends, strict=True) for at in span]
    assert bounds == sorted(bounds)
    assert all(0 <= at <= len(sentence.text) for at in bounds)


@pytest.mark.parametrize("how", ["align", "locate", "combine", "combine with text"])
def test_any_output_keeps_the_text_and_its_order_or_is_refused(how):
    done = 0
    for seed in range(ROUNDS):
        draw = random.Random(seed)
        words, lines = odd_text(draw)
        text, outputs = list(map(Sentence, lines)), [mangled(draw, words) for _ in range(3)]
        try:
            CHECKS[how](text, outputs)
            done += 1
        except AlignmentError:
            pass
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert done > 0.8 * ROUNDS


def check_align(text, outputs):
    one, other = (list(align(text, output)) for output in outputs[:2])
    assert [each.text for each in one] == [each.text for each in text]
    tags = [int(tag) for sentence in one for tag in sentence.tags]
    assert tags == sorted(set(tags))
    for sentence, rival in zip(one, other, strict=True):
        check(sentence)
        links = [at for at in project(sentence, rival) if at is not None]
        assert len(links) == len(set(links))


def check_locate(text, outputs):
    for sentence, found in zip(text, locate(text, outputs[0]), strict=True):
        if found:
            assert found.text == sentence.text
            check(found)


def check_combine(text, outputs):
    named = dict(zip("abc", outputs, strict=True))
    sentences = list(combine(named, text=text, tagset=None, explain=True))
    for sentence in sentences:
        check(sentence)
        assert "".join("".join(sentence.surfaces).split()) == "".join(sentence.text.split())
        render(sentence, "conllu")
    if text:
        kept, given = ("".join(each.text for each in side).split() for side in (sentences, text))
        assert "".join(kept) == "".join(given)


CHECKS = {
    "align": check_align,
    "locate": check_locate,
    "combine": lambda _, outputs: check_combine(None, outputs),
    "combine with text": check_combine,
}
