"""The roles that columns and fields play, and the names that people and tools give them."""

from collections.abc import Sequence
from itertools import pairwise

from ensemble.errors import ConfigError
from ensemble.formats.delimited import name_key
from ensemble.formats.tag_shapes import are_chunks, are_span_labels, are_universal

_SEGMENTS = "segmentation, segments, segment, segmented, التقطيع, التجزئة, المقاطع"
_WORDS = (
    "form, word, token, tokens, words, forms, wordform, orth, tokentext, surface, text, "
    "الكلمة, الكلمات, المفردة, اللفظ, اللفظة, النص"
)
_PARTS_OF_SPEECH = (
    "pos, postag, postags, partofspeech, posvalue, poslabel, poslabels, wordclass, "
    "قسم الكلام, أقسام الكلام, قسم الكلمة, نوع الكلمة, الوسم النحوي, الوسم الصرفي, وسم الكلمة, "
    "نوعها, وسمها"
)
_ANY_TAGS = "tag, tags, الوسم, الوسوم"
_ANY_LABELS = "label, labels, النوع, القسم, التصنيف"
#: Each role, with the names that a header may give it, likeliest first.
_SPELLINGS = {
    "form": f"{_WORDS}, {_SEGMENTS}",
    "tag": f"{_PARTS_OF_SPEECH}, {_ANY_TAGS}, {_ANY_LABELS}",
    "upos": "upos, upostag, upostags, cpostag, cpos, coarsevalue",
    "xpos": "xpos, xpostag, xpostags",
    "chunk": "chunk, chunktag, chunks, chunktags, chunkvalue",
    "lemma": "lemma, lemmas, المدخل المعجمي, الفرع",
    "features": "features, feats, feat, morph, morphs, السمات",
    "head": "head, heads, headid, headtokenid, الرأس",
    "relation": "relation, deprel, deprels, dep, dependencytype, العلاقة",
    "confidence": "confidence, الثقة",
    "misc": "misc",
    "id": "tokenid, wordid, tokenno, wordno, رقم الكلمة, id, الرقم",
    "sentence": (
        "sentenceid, sentid, sentenceno, sentno, sentencenumber, sentnum, sentenceidx, sentidx, "
        "sentenceindex, sid, رقم الجملة, sentence, sent, الجملة"
    ),
    "paragraph": "paragraphid, paragraph, parid, رقم الفقرة",
    "document": "docid, documentid, document, doc, رقم النص",
    "start": "start, startchar",
    "end": "end, endchar",
    "surface": "",
}
TAG_ROLES = ("tag", "upos", "xpos", "chunk")


def _keys(names: str) -> list[str]:
    return [name_key(name) for name in names.split(", ") if name]


_NAMES = {role: _keys(names) for role, names in _SPELLINGS.items()}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}


def role_of(name: str) -> str | None:
    return _ROLES.get(name_key(name))


def parse_columns(columns: str) -> dict[str, str]:
    """`form,_,tag` or `form=2,tag=POS` as each role's column name or number."""
    wanted = {}
    for position, item in enumerate(columns.split(","), 1):
        name, _, column = (part.strip() for part in item.partition("="))
        role = name if name in _NAMES else role_of(name)
        if role is None and name not in ("_", ""):
            raise ConfigError(
                f"unknown role {name!r} in --columns; choose from {', '.join(_NAMES)} or _, as in "
                "form,_,tag or form=2,tag=POS"
            )
        if role in wanted:
            raise ConfigError(f"--columns names {role!r} twice")
        if role is not None:
            wanted[role] = column or str(position)
    if "form" not in wanted:
        raise ConfigError("--columns must name the form's column, as in form,tag")
    return wanted


def named_roles(names: Sequence[str], columns: Sequence[Sequence[str]]) -> dict[str, int]:
    """The role of each column whose name we know. Where names compete, the content decides."""
    keys = list(map(name_key, names))

    def found(known: list[str]) -> list[int]:
        return [keys.index(name) for name in known if name in keys]

    roles = {role: places[0] for role, known in _NAMES.items() if (places := found(known))}
    if (segments := found(_keys(_SEGMENTS))) and segments[0] != roles["form"]:
        roles["surface"], roles["form"] = roles["form"], segments[0]
    if not columns:
        return roles
    if "id" in roles and repeats(columns[roles["id"]]):
        roles.setdefault("sentence", roles.pop("id"))
    candidates = found(_NAMES["tag"])
    spans = [index for index in candidates if are_span_labels(columns[index])]
    tags = [index for index in candidates if index not in spans]
    if spans and (tags or "upos" in roles or "xpos" in roles):
        del roles["tag"]
        if are_chunks(columns[spans[0]]):
            roles.setdefault("chunk", spans[0])
    if tags:
        roles["tag"] = tags[0]
    # spaCy has `pos` and `tag`, for the universal tag and the fine one.
    if len(tags) > 1 and tags[1] in found(_keys(_ANY_TAGS)) and not {"upos", "xpos"} & set(roles):
        coarse, fine = tags[:2]
        if are_universal(columns[fine]) and not are_universal(columns[coarse]):
            coarse, fine = fine, coarse
        roles |= {"tag": coarse, "xpos": fine}
    return roles


def repeats(cells: Sequence[str]) -> bool:
    """Whether most cells are like the one above, as the numbers of sentences are."""
    return sum(left == right for left, right in pairwise(cells)) >= max(len(cells) / 2, 1)
