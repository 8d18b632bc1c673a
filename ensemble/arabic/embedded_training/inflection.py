"""Inflects Arabic words in unvowelled spelling, and joins pronouns to them as PUD splits them."""

from typing import NamedTuple

_SHADDA = "\u0651"
_WEAK = "اويى"


class Person(NamedTuple):
    pronoun: str
    clitic: str
    #: What the past ends in, and what the present begins and ends in.
    past: str
    prefix: str
    suffix: str = ""
    feminine: bool = False
    plural: bool = False


HE = Person("هو", "ه", "", "ي")
SHE = Person("هي", "ها", "ت", "ت", feminine=True)
THEY = Person("هم", "هم", "وا", "ي", "ون", plural=True)
ME = Person("أنا", "ي", "ت", "أ")
WE = Person("نحن", "نا", "نا", "ن", plural=True)
YOU = (
    Person("أنت", "ك", "ت", "ت"),
    Person("أنت", "ك", "ت", "ت", "ين", feminine=True),
    Person("أنتم", "كم", "تم", "ت", "ون", plural=True),
)


class Verb(NamedTuple):
    """A verb by its past and its present in the third person masculine, as in قال/يقول."""

    written_past: str
    written_present: str

    @property
    def _past(self) -> str:
        return self.written_past.replace(_SHADDA, "")

    @property
    def _is_hollow(self) -> bool:
        return self._past[-2] == "ا"

    @property
    def _is_defective(self) -> bool:
        return self._past[-1] in "اىي"

    def past(self, person: Person) -> str:
        stem, ending = self._past, person.past
        if person == HE:
            return stem
        if person in (SHE, THEY):
            drops = stem[-1] in "اى" or (self._is_defective and person == THEY)
            return (stem[:-1] if drops else stem) + ending
        if self.written_past.endswith(_SHADDA):
            stem += stem[-1]
        elif self._is_hollow:
            stem = stem[:-2] + stem[-1].replace("ء", "ئ")
        elif self._is_defective:
            stem = stem[:-1] + ("و" if stem[-1] == "ا" else "ي")
        return stem.removesuffix(ending[0]) + ending

    def present(self, person: Person) -> str:
        return self._prefixed(person, self._stem(person.suffix))

    def subjunctive(self, person: Person) -> str:
        return self._prefixed(person, self._stem({"ون": "وا", "ين": "ي"}.get(person.suffix, "")))

    def jussive(self, person: Person) -> str:
        if person.suffix:
            return self.subjunctive(person)
        stem = self.written_present[1:]
        if self._is_hollow:
            stem = stem[:-2] + stem[-1].replace("ء", "ئ")
        return self._prefixed(person, stem[:-1] if self._is_defective else stem)

    def command(self, person: Person) -> str:
        stem, past = self.jussive(person)[1:], self._past
        if past in ("أخذ", "أكل", "أمر"):
            return stem[1:]
        if past[0] == "أ" and (len(past) > 3 or self.written_past.endswith(_SHADDA)):
            return "أ" + (stem if past[1] != "ي" else "ي" + stem[1:])
        keeps_root = len(self.written_present) > len(past)
        is_plain = len(self.written_past) == 3 and keeps_root and not self._is_hollow
        is_doubled = self.written_past.endswith(_SHADDA) and past[0] != "ا"
        return "ا" + stem if past[0] == "ا" or (is_plain and not is_doubled) else stem

    def _stem(self, suffix: str) -> str:
        stem = self.written_present[1:]
        return (stem[:-1] if suffix and stem[-1] in _WEAK else stem) + suffix

    @staticmethod
    def _prefixed(person: Person, stem: str) -> str:
        return (person.prefix + stem).replace("أأ", "آ")


def verb_before_pronoun(verb: str) -> str:
    if verb.endswith("وا"):
        return verb[:-1]
    if verb.endswith("تم") and len(verb) > 3:
        return verb + "و"
    return "رآ" if verb == "رأى" else verb.replace("ى", "ا")


def noun_before_pronoun(noun: str, pronoun: str, case: str = "nom") -> str:
    vowel = "gen" if pronoun == "ي" else case
    if noun in ("أب", "أخ") and pronoun != "ي":
        return noun + {"nom": "و", "acc": "ا", "gen": "ي"}[case]
    if noun.endswith("اء"):
        return noun[:-1] + {"nom": "ؤ", "acc": "ء", "gen": "ئ"}[vowel]
    return noun[:-1] + {"ة": "ت", "ى": "ا"}.get(noun[-1], noun[-1])


def particle_before_pronoun(word: str, pronoun: str) -> str:
    """A letter that the two share goes to the pronoun: عليّ is عل + ي, and منّا is م + نا."""
    word = word.replace("ى", "ي")
    shared = pronoun[0] if pronoun == "ي" or word in ("من", "عن") else ""
    return word.removesuffix(shared)


def accusative(word: str) -> str:
    """An indefinite noun or adjective with the alif that it takes as an object."""
    return word if word.endswith(("ة", "ى", "ا", "اء", "ات", "أ")) else word + "ا"
