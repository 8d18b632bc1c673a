"""The tags that the wrapper gives, and what they are called in the wrapped tagger's tagset."""

from collections.abc import Mapping
from typing import NamedTuple

from ensemble.members.base import Tagger
from ensemble.tagsets import detect_tagset, get_map, tagset_names
from ensemble.text import Sentence

UPOS = "upos"
_CERTAIN = 0.999


class Label(NamedTuple):
    own: str
    #: None leaves the tag to the wrapped tagger.
    upos: str | None
    confidence: float = _CERTAIN


def _twitter(name: str) -> Label:
    return Label(name, get_map("twitter").best(name))


REP, MEN, USERN, HASH, LINK, RET = map(_twitter, ("REP", "MEN", "USERN", "HASH", "LINK", "RET"))
EMOTICON, EMOJI, LAUGHTER = Label("EMOT", "SYM"), Label("EMOJI", "SYM"), Label("EMOT", "INTJ")
NAME = Label("NAME", "PROPN", 0.9)
FOREIGN, ROMAN = "FOREIGN", "ROMAN"

#: QCRI's tags. Labels that share one are also pooled when a corpus's own tags are learned.
FAMILIES = {
    **dict.fromkeys(("REP", "MEN", "USERN"), "MENTION"),
    **dict.fromkeys(("EMOT", "EMOJI"), "EMOT"),
    **dict.fromkeys(("RET", FOREIGN, ROMAN), FOREIGN),
    "HASH": "HASH",
    "LINK": "URL",
}
_WORDS = (NAME.own, FOREIGN, ROMAN)


class Scheme(NamedTuple):
    #: The wrapped tagger's tagset, if it is a known one.
    tagset: str | None
    #: The gold's tag for each label or family of labels that it showed.
    learned: Mapping[str, str]

    def tag(self, label: Label) -> str | None:
        """The label in the wrapped tagger's tagset. None leaves that tagger's tag."""
        if self.tagset == UPOS:
            learned = None if label.own in _WORDS else self.learned.get(label.own)
            # Faces and laughter share a label, so the commoner must not take both.
            merged = label.own == EMOTICON.own and learned in (EMOTICON.upos, LAUGHTER.upos)
            return learned if learned and not merged else label.upos
        family = FAMILIES.get(label.own)
        if self.tagset == "farasa" or label.own not in _WORDS or self.tagset is None:
            if learned := self.learned.get(label.own) or self.learned.get(f"any {family}"):
                return learned
            if self.tagset == "farasa":
                return family
            return None if label.own == NAME.own else label.own
        return get_map(UPOS, self.tagset).best(label.upos)

    def upos(self, tag: str | None) -> str | None:
        """One of the wrapped tagger's tags as UPOS, where that can be told."""
        return get_map(self.tagset).best(tag) if self.tagset else None


def tagset_of(tagger: Tagger, sample: str) -> str | None:
    """The shipped tagset that a tagger declares, has learned, or uses on the sample."""
    if tagger.tagset:
        return tagger.tagset if tagger.tagset in tagset_names() else None
    known = getattr(getattr(tagger, "tags_", None), "labels_", ())
    tags = known or next(tagger.tag_all([Sentence.from_segments(sample.split())])).tags
    return detect_tagset(tags, sample.split())
