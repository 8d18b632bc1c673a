"""NLTK taggers that are already trained: its published ones, and users' own as plain data."""

from pathlib import Path
from typing import Any

_NGRAMS = ("NgramTagger", "UnigramTagger", "BigramTagger", "TrigramTagger")


def package_name(language: str) -> str:
    return f"averaged_perceptron_tagger_{language}"


def pretrained_location(language: str) -> Path | None:
    """The folder or archive in which NLTK finds its tagger. Nothing is downloaded."""
    import nltk.data

    try:
        found = nltk.data.find(f"taggers/{package_name(language)}/")
    except LookupError:
        return None
    return Path(found.zipfile.filename if hasattr(found, "zipfile") else found.path)


def as_data(tagger: Any) -> dict[str, Any] | None:
    """A perceptron or a chain of backoff taggers as data. None for any other class."""
    import nltk.tag

    name = type(tagger).__name__
    if type(tagger) is not getattr(nltk.tag, name, None):
        return None
    if name == "PerceptronTagger":
        weights, lexicon, tags = tagger.encode_json_obj()
        return {"class": name, "model": [weights, lexicon, sorted(tags)]}
    if name == "DefaultTagger":
        return {"class": name, "tag": tagger.choose_tag([], 0, [])}
    data: dict[str, Any]
    if name == "RegexpTagger":
        data = {"patterns": tagger.encode_json_obj()[0]}
    elif name == "AffixTagger":
        data = {"affix": tagger._affix_length, "shortest": tagger._min_word_length}
    elif name in _NGRAMS:
        data = {"n": tagger._n}
    else:
        return None
    if name != "RegexpTagger":
        data["table"] = list(tagger._context_to_tag.items())
    backoff = tagger.backoff and as_data(tagger.backoff)
    return None if tagger.backoff and not backoff else {"class": name, "backoff": backoff, **data}


def from_data(data: dict[str, Any]) -> Any:
    import nltk.tag

    name = data["class"]
    if name == "PerceptronTagger":
        return nltk.tag.PerceptronTagger.decode_json_obj(data["model"])
    if name == "DefaultTagger":
        return nltk.tag.DefaultTagger(data["tag"])
    backoff = data["backoff"] and from_data(data["backoff"])
    if name == "RegexpTagger":
        return nltk.tag.RegexpTagger(data["patterns"], backoff)
    # NLTK refuses an empty table, and no word has the context None.
    options = {"model": dict(data["table"]) or {None: None}, "backoff": backoff}
    if name == "AffixTagger":
        stem = data["shortest"] - abs(data["affix"])
        return nltk.tag.AffixTagger(affix_length=data["affix"], min_stem_length=stem, **options)
    if name not in _NGRAMS:
        raise ValueError(f"{name!r} is not a tagger that is kept as data")
    sizes = [data["n"]] if name == "NgramTagger" else []
    return getattr(nltk.tag, name)(*sizes, **options)
