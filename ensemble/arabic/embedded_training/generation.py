"""Fills the frames of frames.txt. The sentences are grammatical, but need not make sense."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, cycle, islice
from random import Random

from ensemble.arabic.embedded_training import inflection
from ensemble.arabic.embedded_training.inflection import HE, ME, SHE, THEY, WE, YOU, Person, Verb
from ensemble.arabic.embedded_training.notation import FOLDER, lines_of, parse, vocabulary
from ensemble.text import Sentence

_SLOT = re.compile(r"<([^>]+)>")
_PERSONS = (ME, ME, ME, WE, WE, *YOU, *YOU, HE, SHE, THEY)
#: The pronouns that news text lacks are the commonest here.
_CLITICS = ("ي", "ك") * 5 + ("نا", "كم") * 3 + ("ه", "ها") * 2 + ("هم", "هما", "هن", "كما", "كن")
_GROUPS = {
    "person": ("man", "woman"),
    "object": ("thing", "place", "food", "notion"),
    "noun": tuple(vocabulary()["nouns"]),
    "transitive": ("to_people", "to_things"),
    "verb": ("to_people", "to_things", "of_motion", "intransitive"),
}
_PREPOSITIONS = (
    "ل ل ب ب مع مع من من عن في على على إلى إلى عند لدى أمام خلف فوق تحت حول بعد قبل بين دون مثل ضد"
)
_PARTICLES = "إن أن لكن لعل ليت كأن ل+أن و+لكن و+إن"


def generated(count: int, seed: int = 0) -> Iterator[Sentence]:
    random = Random(seed)
    for frame in islice(cycle(lines_of(FOLDER / "frames.txt")), count):
        line = _Filler(frame, random).line()
        yield parse(line.replace("ل+ال", "ل+ل"))


@cache
def _words(section: str, name: str) -> list[tuple[str, str]]:
    """The entries of a class or a group of classes, each with its class."""
    classes = vocabulary()[section]
    names = [each for each in _GROUPS.get(name, (name,)) if each in classes]
    return list(chain.from_iterable(((word, own) for word in classes[own]) for own in names))


class _Filler:
    """Fills the slots of one frame in turn, and remembers what must agree."""

    def __init__(self, frame: str, random: Random) -> None:
        self._frame, self._random = frame, random
        addresses = ":command" in frame or ":prohibition" in frame
        self._person: Person = random.choice(YOU if addresses else _PERSONS)
        self._is_human, self._feminine, self._plural = True, False, False
        self._demonstrated = False

    def line(self) -> str:
        return _SLOT.sub(lambda slot: self._fill(*slot[1].split(":")), self._frame)

    def _fill(self, name: str, *forms: str) -> str:
        if _words("nouns", name):
            return self._noun(name, forms)
        if _words("verbs", name):
            return self._verb(name, forms)
        if _words("names", name):
            self._agree(True, name == "she", False)
            return self._random.choice(_words("names", name))[0] + "/P"
        person = self._person
        match name:
            case "adjective":
                return self._adjective(forms)
            case "comparative":
                word = self._random.choice(_words("adjectives", name))[0]
                return word + ("/V" if "verb" in forms else "/A")
            case "this":  # It agrees with the noun after it, which writes it.
                self._demonstrated = True
                return ""
            case "subject":
                self._agree(True, person.feminine, person.plural)
                return person.pronoun
            case "pronoun":
                return person.clitic
            case "object_pronoun":
                return "ني" if person == ME else person.clitic
            case "preposition" | "particle":
                words = _PREPOSITIONS if name == "preposition" else _PARTICLES
                word, pronoun = self._random.choice(words.split()), self._random.choice(_CLITICS)
                if name == "particle" and pronoun == "ي":
                    pronoun = self._random.choice(("ي", "ني"))
                if (word, pronoun) == ("في", "ي"):  # It is spelt like the bare preposition.
                    pronoun = "ك"
                return f"{inflection.particle_before_pronoun(word, pronoun)}+{pronoun}"
        raise ValueError(f"unknown slot {name!r} in the frame {self._frame!r}")

    def _agree(self, is_human: bool, feminine: bool, plural: bool) -> None:
        self._is_human, self._feminine, self._plural = is_human, feminine, plural

    def _noun(self, name: str, forms: Sequence[str]) -> str:
        entry, kind = self._random.choice(_words("nouns", name))
        noun, plural = entry.removesuffix("*"), kind in ("people", "women")
        feminine = kind == "women" or (not plural and entry.endswith(("*", "ة")))
        self._agree(plural or kind in ("man", "woman"), feminine, plural)
        case = next((form for form in forms if form in ("acc", "gen")), "nom")
        if "own" in forms or "my" in forms:
            pronoun = "ي" if "my" in forms else self._random.choice(_CLITICS)
            if noun.endswith("ي") and pronoun == "ي":  # It would be spelt like the bare noun.
                pronoun = "نا"
            word = f"{inflection.noun_before_pronoun(noun, pronoun, case)}/N+{pronoun}"
        elif "the" in forms:
            word = f"ال{noun}/N"
        else:
            word = (inflection.accusative(noun) if case == "acc" else noun) + "/N"
        if self._demonstrated:
            self._demonstrated = False
            choices = ("هؤلاء",) if plural else ("هذه", "تلك") if feminine else ("هذا", "ذلك")
            word = f"{self._random.choice(choices)} {word}"
        return word

    def _adjective(self, forms: Sequence[str]) -> str:
        kind = "of_people" if self._is_human else "of_things"
        word, _, feminine = self._random.choice(_words("adjectives", kind))[0].partition("/")
        if self._plural:
            word += "ات" if self._feminine else "ون"
        elif self._feminine:
            word = feminine or word + "ة"
        if "acc" in forms and not feminine:
            word = inflection.accusative(word)
        return f"{'ال' if 'the' in forms else ''}{word}/A"

    def _verb(self, name: str, forms: Sequence[str]) -> str:
        verb = Verb(*self._random.choice(_words("verbs", name))[0].split("/"))
        person = HE if "he" in forms else SHE if "she" in forms else self._person
        word: str = getattr(verb, forms[0].replace("prohibition", "jussive"))(person)
        if "him" not in forms:
            return f"{word}/V"
        # Arabic has no "I saw me" or "you saw you".
        reflexive = "ك" if person in YOU else ("ي", "نا") if person in (ME, WE) else ()
        pronoun = self._random.choice([each for each in _CLITICS if not each.startswith(reflexive)])
        return f"{inflection.verb_before_pronoun(word)}/V+{'ني' if pronoun == 'ي' else pronoun}"
