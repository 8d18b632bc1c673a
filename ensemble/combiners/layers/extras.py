"""What CoNLL-U holds besides the layers: MISC attributes, enhanced graphs and empty nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ensemble.combiners.layers.words import Words
from ensemble.formats import conllu_writer
from ensemble.formats.conllu_rows import DEPS, WIDTH
from ensemble.formats.misc import NO_SPACE
from ensemble.text import Sentence

#: Counts the sentences whose DEPS only repeats the tree.
FLATTENED = "flattened"

#: Each word's DEPS, and the rows of the empty nodes.
_Graph = tuple[tuple[str, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Extras:
    """Keeps an attribute where most of the members that use it have the same value."""

    #: For each member, the names of the attributes that it is known to use.
    names: Sequence[frozenset[str]]
    #: Whether some member gives enhanced graphs.
    enhanced: bool

    @classmethod
    def seen_in(cls, sample: Mapping[str, Sequence[Sentence]]) -> "Extras":
        names = [
            frozenset(
                item.partition("=")[0]
                for cell in {
                    c for each in output for c in (each.misc or ()) + (each.token_misc or ())
                }
                for item in (cell.split("|") if cell else ())
            )
            for output in sample.values()
        ]
        firsts = (each for output in sample.values() for each in output[:20])
        return cls(names, any(map(_graph_of, firsts)))

    def carried(
        self, sentences: Sequence[Sentence], words: Words, faults: Counter[str]
    ) -> list[Sentence]:
        results, first = list(sentences), 0
        for number, versions in enumerate(zip(*words.outputs.values(), strict=True)):
            sentence = results[number]
            if any(own.misc or own.token_misc for own in versions):
                sentence = self._with_misc(sentence, versions, words, first)
            if self.enhanced and sentence.heads and sentence.relations:
                sentence = _with_graph(sentence, versions, faults)
            results[number], first = sentence, first + len(sentence.forms)
        return results

    def _with_misc(
        self, sentence: Sentence, versions: Sequence[Sentence], words: Words, first: int
    ) -> Sentence:
        rows, number = slice(first, first + len(sentence.forms)), words.sentence_of[first]
        partners = (words.partners[rows] - words.member_firsts[number]).tolist()
        same = words.same[rows].tolist()
        fields = {}
        for field in ("misc", "token_misc"):
            columns = [
                (at, cells) for at, own in enumerate(versions) if (cells := own.column(field))
            ]
            agreed: list[str | None] = [None] * len(partners)
            for index, (places, has_word) in enumerate(zip(partners, same, strict=True)):
                given = {at: cells[places[at]] for at, cells in columns if has_word[at]}
                if any(given.values()):
                    # Only after the last token do the offsets not tell of spaces.
                    last = index >= len(partners) - sentence.sizes[-1]
                    agreed[index] = self._agreed(given, has_word, last)
            fields[field] = tuple(agreed) if any(agreed) else None
        return sentence.changed(**fields)

    def _agreed(
        self, cells: Mapping[int, str | None], present: Sequence[bool], last: bool
    ) -> str | None:
        items = {member: cell.split("|") for member, cell in cells.items() if cell}
        kept = []
        for item, votes in Counter(item for own in items.values() for item in own).items():
            name = item.partition("=")[0]
            voters = sum(
                name in names or any(one.partition("=")[0] == name for one in items.get(member, ()))
                for member, names in enumerate(self.names)
                if present[member]
            )
            if 2 * votes > voters and (last or item != NO_SPACE):
                kept.append(item)
        return "|".join(kept) or None


def _graph_of(sentence: Sentence) -> _Graph | None:
    """The enhanced graph of a sentence that still has the rows of its file."""
    rows = [row.split("\t") for row in sentence.rows or ()]
    cells = tuple(row[DEPS] for row in rows if row[0].isdigit() and len(row) == WIDTH)
    if len(cells) != len(sentence.forms) or set(cells) <= {"_", ""}:
        return None
    return cells, tuple("\t".join(row) for row in rows if "." in row[0])


def _with_graph(sentence: Sentence, versions: Sequence[Sentence], faults: Counter[str]) -> Sentence:
    """Graphs are not mixed. One is taken whole, from the members that have the combined tree."""
    tree = sentence.forms, sentence.heads, sentence.relations
    graphs = [_graph_of(own) for own in versions if (own.forms, own.heads, own.relations) == tree]
    if fitting := Counter(filter(None, graphs)):
        [((cells, empty_nodes), _)] = fitting.most_common(1)
    else:
        faults[FLATTENED] += 1
        arcs = zip(sentence.heads or (), sentence.relations or (), strict=True)
        cells, empty_nodes = tuple(f"{head}:{relation}" for head, relation in arcs), ()
    # Only rows can hold a graph. The writer fills in the layers, in the columns that it is told.
    bare = sentence.blinded().changed(misc=sentence.misc, token_misc=sentence.token_misc)
    lines = conllu_writer.render(bare, "upos", None).rstrip("\n").split("\n")
    comments = tuple(line for line in lines if line.startswith("#"))
    rows = [node for node in empty_nodes if node.startswith("0.")]
    for row in (line.split("\t") for line in lines[len(comments) :]):
        if row[0].isdigit():
            row[DEPS] = cells[int(row[0]) - 1]
        rows += ["\t".join(row), *(node for node in empty_nodes if node.startswith(f"{row[0]}."))]
    return sentence.changed(comments=comments, rows=tuple(rows))
