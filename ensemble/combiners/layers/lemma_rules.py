"""Rules that make a lemma of a form, such as "lower the case and drop -s"."""

from functools import lru_cache

from rapidfuzz.distance import Levenshtein

_LOWER, _KEEP, _WHOLE = "l", "k", "="


@lru_cache(maxsize=1 << 16)
def rule_for(form: str, lemma: str) -> str:
    """The case, and what is taken from and added to each end, with tabs between them."""
    case = _LOWER if lemma == lemma.lower() else _KEEP
    word = form.lower() if case == _LOWER else form
    if word == lemma:
        return f"{case}\t\t\t\t"
    blocks = Levenshtein.opcodes(word, lemma).as_matching_blocks()
    stem = max(blocks, key=lambda block: block.size)
    if not stem.size or "\t" in word + lemma:
        return _WHOLE + lemma
    ends = word[stem.a + stem.size :], lemma[stem.b + stem.size :]
    return "\t".join([case, word[: stem.a], lemma[: stem.b], *ends])


def apply_rule(form: str, rule: str) -> str | None:
    """The lemma, or None if the rule does not fit the form."""
    if rule.startswith(_WHOLE):
        return rule[1:]
    case, old_start, new_start, old_end, new_end = rule.split("\t")
    word = form.lower() if case == _LOWER else form
    stop = len(word) - len(old_end)
    if stop <= len(old_start) or not (word.startswith(old_start) and word.endswith(old_end)):
        return None
    return new_start + word[len(old_start) : stop] + new_end
