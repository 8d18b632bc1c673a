"""Sentences from JSON as other tools write it: Hugging Face, spaCy, Stanza, NLTK and pandas."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from ensemble.errors import EnsembleError
from ensemble.formats import jsonl
from ensemble.formats.class_names import KNOWN, class_names, named_classes, names_in
from ensemble.formats.column_content import are_texts, filled, inferred_roles
from ensemble.formats.column_names import TAG_ROLES, named_roles, parse_columns, role_of
from ensemble.formats.delimited import find_column, listing, name_key
from ensemble.formats.json_values import (
    STRING,
    Located,
    document_values,
    line_values,
    python_string,
)
from ensemble.formats.layout import check_length, one_line
from ensemble.formats.lines import Lines
from ensemble.formats.options import Options
from ensemble.formats.tag_shapes import MISSING, looks_like_tags
from ensemble.formats.text_table import text_name
from ensemble.formats.word_rows import (
    Item,
    Mark,
    RowReader,
    report_roles,
    tag_roles,
    warn_of_entities,
)
from ensemble.text import Sentence

#: Fields that only hold further records.
_CONTAINERS = ("sentences", "paragraphs", "documents", "rows", "row", "data")
_SAMPLE = 50
#: The roles whose values may be numbers as they are, and dictionaries as Python prints them.
_NUMBERS = frozenset({"id", "head", "start", "end", "sentence", "paragraph", "document"})
_DICTIONARIES = frozenset({"features", "misc"})
_SCALARS = frozenset({str, int, float, bool, type(None)})
_CLASS_NUMBER = re.compile(r"-?[0-9]+")


def read_lines(lines: Lines, options: Options) -> Iterator[Sentence]:
    return Records(lines, options).sequence(line_values(lines))


def read_document(lines: Lines, options: Options) -> Iterator[Sentence]:
    records = Records(lines, options)
    for number, value in document_values(lines):
        if isinstance(value, Iterator):
            yield from records.sequence(value)
        else:
            yield from records.sequence([(number, value)])


class Records:
    """Tells what each value is by its shape: a word, a sentence, or a list of either."""

    def __init__(self, lines: Lines, options: Options) -> None:
        self._lines, self._options = lines, options
        self._wanted = parse_columns(options.columns) if options.columns else {}
        self._roles: dict[tuple[str, ...], dict[str, int]] = {}
        self._names: dict[str, list[str] | None] = {}
        #: A record that describes the fields of those that it holds.
        self._description: dict[str, Any] = {}
        self._number = 1
        #: Whether short lists are known to be words with their tags, as Python's tuples are.
        self._has_tuples = any(line.startswith(("[(", "[[(")) for line in lines.head[:1])

    def sequence(self, values: Iterable[Located]) -> Iterator[Sentence]:
        try:
            yield from self._sequence(iter(values), nested=False)
        except EnsembleError:
            raise
        except RecursionError:
            raise self._lines.error("the JSON is nested too deeply", self._number) from None
        except (ValueError, OverflowError) as error:
            raise self._lines.error(str(error), self._number) from None

    def _sequence(self, values: Iterator[Located], nested: bool) -> Iterator[Sentence]:
        start = list(islice(values, _SAMPLE))
        if not start:
            return
        self._number = start[0][0]
        sample, values = [value for _, value in start], chain(start, values)
        if not self._options.text_column and (spaced := spaced_fields(sample)):
            for self._number, value in values:
                yield from self._value(_split_at_spaces(value, spaced))
        elif all(isinstance(value, str) for value in sample) and not _has_spaces(sample):
            yield from self._words(((at, {"word": word}) for at, word in values), ["word"], [])
        elif self._are_words(sample, nested):
            yield from self._words(values, _fields_of(sample), sample)
        elif self._are_tuples(sample):
            self._has_tuples = True
            names = [str(place) for place in range(1, len(sample[0]) + 1)]
            words = ((at, self._as_word(word, names, at)) for at, word in values)
            yield from self._words(
                words, names, [dict(zip(names, word, strict=True)) for word in sample]
            )
        else:
            # One sentence may be too short to tell by.
            inner = [
                item for value in sample if isinstance(value, list) for item in value[:_SAMPLE]
            ]
            self._has_tuples = self._has_tuples or self._are_tuples(inner)
            for self._number, value in values:
                yield from self._value(value)

    def _value(self, value: Any) -> Iterator[Sentence]:
        if isinstance(value, dict):
            yield from self._record(value)
        elif isinstance(value, list):
            yield from self._sequence(iter([(self._number, item) for item in value]), nested=True)
        elif isinstance(value, str | None):
            yield from self._text(value)
        else:
            raise ValueError(f"expected a JSON object, list or string, found {str(value)[:20]}")

    def _text(self, text: str | None) -> Iterator[Sentence]:
        if text and text.strip():
            yield Sentence(text, origin=self._lines.origin(self._number))

    def _record(self, record: dict[str, Any]) -> Iterator[Sentence]:
        name = self._options.text_column
        if name is None and jsonl.is_ours(record):
            sentence = jsonl.parse(record, self._options.tags)
            yield replace(sentence, origin=self._lines.origin(self._number))
            return
        if name is not None and not isinstance(record.get(name), list):
            yield from self._text(_text_at(record, name))
            return
        record = _without_index(record)
        words = self._field_of_words(record)
        inner = next((key for key in _CONTAINERS if isinstance(record.get(key), list | dict)), None)
        if words and (found := self._annotated(record, words)) is not None:
            yield from found
        elif inner and not (text_name(record) and inner in ("data", "row", "rows")):
            self._description = record if "features" in record else self._description
            yield from self._value(record[inner])
        elif name := text_name(record):
            self._lines.notes.info(f"the text is read from field {name!r}; --text-column overrides")
            yield from self._text(_text_at(record, name))
        elif len(lists := [key for key, value in record.items() if _holds_records(value)]) == 1:
            self._lines.notes.info(f"the records are read from field {lists[0]!r}")
            yield from self._value(record[lists[0]])
        elif lists:
            raise ValueError(
                f"there are several lists of records, {listing(lists)}; save each in its own file"
            )
        else:
            lists = [key for key, value in record.items() if isinstance(value, list) and value]
            flag, value = "--text-column", next(iter(record), "NAME")
            if len(lists) > 1:
                flag, value = "--columns", f"form={lists[0]},tag={lists[1]}"
            raise ValueError(
                f"cannot tell which field holds the text, among {listing(record)}; "
                f"name it, as in {self._lines.notes.option(flag, value)}"
            )

    def _field_of_words(self, record: dict[str, Any]) -> str | None:
        lists = [key for key, value in record.items() if isinstance(value, list)]
        for name in (self._options.text_column, self._wanted.get("form")):
            if name in lists:
                return name
        return next((key for key in lists if _names_words(key)), None)

    def _annotated(self, record: dict[str, Any], field: str) -> Iterator[Sentence] | None:
        """The sentences of a record that lists words, or None if its text says as much."""
        words = record[field]
        text = record["text"] if isinstance(record.get("text"), str) else None
        if words and all(isinstance(word, dict) for word in words):
            if (
                text is not None
                and not any(map(_names_tags, _fields_of(words)))
                and not self._wanted
            ):
                return None
            return self._document(words, text, record.get("sents"))
        lists = {key: value for key, value in record.items() if isinstance(value, list)}
        if words and all(isinstance(word, list) for word in words):
            if self._are_tuples(words):
                return self._value(words)
            rows = zip(*lists.values(), strict=False)
            return self._value([dict(zip(lists, row, strict=True)) for row in rows])
        told = self._wanted.values()
        tags = [key for key in lists if key != field and (_names_tags(key) or key in told)]
        for key in tags:
            if len(lists[key]) != len(words) and (len(tags) == 1 or role_of(key) != "tag"):
                raise ValueError(f"{len(words)} tokens but {len(lists[key])} tags in {key!r}")
        if not tags and text_name(record) not in (None, field):
            return None
        table = {key: column for key, column in lists.items() if len(column) == len(words)}
        if tags and table.keys().isdisjoint(tags):
            raise ValueError(f"{len(words)} tokens but {len(lists[tags[0]])} tags in {tags[0]!r}")
        return self._lists(table, field, text)

    def _lists(
        self, table: dict[str, list[Any]], field: str, text: str | None
    ) -> Iterator[Sentence]:
        """A list for each layer, as in Hugging Face data sets."""
        if not table[field]:
            return
        check_length(len(table[field]), self._lines.origin(self._number))
        names = list(table)
        roles = self._roles_of(
            names, lambda: [list(map(_cell, each)) for each in table.values()], field
        )
        places = {role: place for place, role in enumerate(roles)}
        columns = [
            self._cells(table[names[at]], names[at], role, roles) for role, at in roles.items()
        ]
        if "head" in places and "id" not in places and "None" in columns[places["head"]]:
            columns.append(_ids_of(columns, places))
            places["id"] = len(columns) - 1
        rows = [(self._number, list(row)) for row in zip(*columns, strict=True)]
        yield from self._sentences(rows, places, text)

    def _document(
        self, words: list[dict[str, Any]], text: str | None, spans: Any
    ) -> Iterator[Sentence]:
        """spaCy gives offsets into a text of several sentences, in the place of the words."""
        groups: dict[int, list[dict[str, Any]]] = {}
        starts = (
            [span["start"] for span in spans if _has_offsets(span)]
            if isinstance(spans, list)
            else []
        )
        forms = {name for name in _fields_of(words) if role_of(name) == "form"}
        for word in words:
            has_offsets = _has_offsets(word)
            if text is not None and has_offsets and forms.isdisjoint(word):
                if not 0 <= word["start"] < word["end"] <= len(text):
                    raise ValueError(
                        f"the token from {word['start']} to {word['end']} does not fit the text"
                    )
                word = word | {"text": text[word["start"] : word["end"]]}
            if "orth" in word and all(isinstance(word.get(key), int) for key in ("id", "head")):
                word = word | {"head": word["id"] + word["head"]}  # spaCy 2 counts from the word.
            at = bisect_right(starts, word["start"]) if has_offsets else 0
            inner = word.get("expanded")  # Trankit's words of a token.
            groups.setdefault(at, []).extend([word, *(inner if isinstance(inner, list) else [])])
        for group in groups.values():
            part = text
            if text and len(groups) > 1 and _has_offsets(group[0]) and _has_offsets(group[-1]):
                part = text[group[0]["start"] : group[-1]["end"]]
            located = [(self._number, word) for word in group]
            yield from self._words(located, _fields_of(group), group, part)

    def _words(
        self, words: Iterable[Located], names: list[str], sample: list[Any], text: str | None = None
    ) -> Iterator[Sentence]:
        """An object for each word. Other fields may tell where sentences end."""
        roles = {"form": 0}
        if sample:
            objects = [word for word in sample if isinstance(word, dict)]
            roles = self._roles_of(
                names, lambda: [[_cell(word.get(name)) for word in objects] for name in names], None
            )

        # Most cells need no more than to be strings, and going by `_cells` takes twice as long.
        fields = [
            (role, names[at], role not in _DICTIONARIES and not self._options.labels)
            for role, at in roles.items()
        ]

        def rows() -> Iterator[Item]:
            for self._number, word in words:
                if not isinstance(word, dict):
                    raise ValueError("expected an object for each word")
                row = []
                for role, name, is_plain in fields:
                    value = word.get(name)
                    if is_plain and type(value) is str:
                        row.append((value or " ") if role == "form" else value.strip())
                    elif role in _NUMBERS:
                        row.append(_cell(value))
                    else:
                        row += self._cells([value], name, role, roles)
                yield self._number, row

        return self._sentences(rows(), {role: place for place, role in enumerate(roles)}, text)

    def _sentences(
        self, rows: Iterable[Item], roles: Mapping[str, int], text: str | None
    ) -> Iterator[Sentence]:
        stated: list[Item] = [(self._number, f"# text = {one_line(text)}")] if text else []
        items = chain(stated, rows, [(self._number, Mark.END)])
        for sentence in RowReader(self._lines, roles, self._options.tags).read(items):
            yield replace(sentence, comments=()) if stated else sentence

    def _roles_of(self, names: list[str], sample: Any, field: str | None) -> dict[str, int]:
        """Decided once for each set of fields. `sample` makes their columns."""
        if (key := tuple(names)) in self._roles:
            return self._roles[key]
        columns = sample()
        is_tuple = names[:1] == ["1"]
        roles = {} if is_tuple else named_roles(names, columns)
        if self._wanted.get("form") in names:  # Other columns are meant for another file.
            roles = {role: at for role, at in roles.items() if role in ("id", "sentence")}
            roles |= {role: find_column(name, names, 0) for role, name in self._wanted.items()}
        else:
            if field:
                roles = {role: at for role, at in roles.items() if names[at] != field}
                roles["form"] = names.index(field)
            elif is_tuple:
                roles, _ = inferred_roles(columns, {}, self._options.tags == "chunk")
            if "form" not in roles:
                advice = self._lines.notes.option("--columns", "form=NAME,tag=NAME")
                raise ValueError(f"no field holds the word, among {listing(names)}; give {advice}")
            report_roles(
                self._lines,
                roles,
                self._options.tags,
                None if is_tuple else names,
                "item" if is_tuple else "field",
            )
            for role in tag_roles(roles, self._options.tags)[:1]:
                warn_of_entities(self._lines, columns[roles[role]], self._options.tags)
        if len(self._roles) < 1000:
            self._roles[key] = roles
        return roles

    def _cells(
        self, values: list[Any], field: str, role: str, roles: Mapping[str, int]
    ) -> list[str]:
        if role == "form":
            if not _SCALARS.issuperset(map(type, values)):
                raise ValueError(f"each word in {field!r} must be a string")
            return ["" if value is None else str(value) or " " for value in values]
        are_strings = {str}.issuperset(map(type, values))
        cells = list(map(str.strip if are_strings else _cell, values))
        if role in _DICTIONARIES:
            return list(map(_features, cells))
        if role not in (*TAG_ROLES, "relation"):
            return cells
        # Strings of digits are class numbers only to someone who gives their names.
        if (are_strings or {str, type(None)}.issuperset(map(type, values))) and not (
            self._options.labels and all(map(_CLASS_NUMBER.fullmatch, filled(cells)))
        ):
            return cells
        is_tag = [role] == tag_roles(roles, self._options.tags)[:1]
        if field not in self._names:
            self._names[field] = names_in(self._description, field, False) or class_names(
                self._options.labels, self._lines.source, field, is_tag
            )
        if names := self._names[field]:
            return named_classes(cells, names)
        if not is_tag:
            return [""] * len(cells)
        if not all(map(_CLASS_NUMBER.fullmatch, filled(cells))):
            raise ValueError(f"each tag in {field!r} must be a string")
        raise ValueError(
            f"the tags in {field!r} are class numbers, so their label names are needed; give them "
            f"in order with {self._lines.notes.option('--labels', 'ADJ,ADP,...')}, or in the place "
            f"of the list a file that has them, such as dataset_info.json, or {' or '.join(KNOWN)}"
        )

    def _are_words(self, sample: list[Any], nested: bool) -> bool:
        """Whether objects are words, and not texts with a label each."""
        if self._options.text_column or not all(isinstance(value, dict) for value in sample):
            return False
        names = _fields_of(sample)
        told = self._wanted.get("form")
        form = (
            told if told in names else next((key for key in names if role_of(key) == "form"), None)
        )
        forms = [word.get(form) for word in sample]
        if any(isinstance(word.get(key), list) for word in sample for key in ("tokens", "words")):
            return False
        if form is None or not _SCALARS.issuperset(map(type, forms)) or not any(forms):
            return False
        if any(isinstance(word.get(key), str) for word in sample for key in ("upos", "xpos")):
            return True
        is_annotated = any(_names_tags(key) and key != "label" for key in names)
        is_numbered = nested and all(isinstance(word.get("id"), int | list) for word in sample)
        return (form != "text" or is_annotated or is_numbered) and not are_texts(
            list(map(_cell, forms))
        )

    def _are_tuples(self, sample: list[Any]) -> bool:
        """Whether lists are a word with its tag each, and not sentences of two or three words."""
        if not all(isinstance(value, list) and len(value) == len(sample[0]) for value in sample):
            return False
        if not all(
            isinstance(part, str | int | float | None) for value in sample for part in value
        ):
            return False
        if self._has_tuples and sample and len(sample[0]) > 1:
            return True
        columns = [filled(list(map(_cell, column))) for column in zip(*sample, strict=True)]
        return any(looks_like_tags(cells) or set(cells) <= {*".,:"} for cells in columns[1:])

    def _as_word(self, parts: Any, names: list[str], number: int) -> dict[str, Any]:
        if not isinstance(parts, list) or len(parts) != len(names):
            raise self._lines.error(f"expected {len(names)} items for each word", number)
        return dict(zip(names, parts, strict=True))


def spaced_fields(sample: Sequence[Any]) -> list[str]:
    """The fields that have a sentence's words and its tags in a string each, spaces between."""
    first = sample[0] if isinstance(sample[0], dict) else {}
    strings = [key for key, value in first.items() if isinstance(value, str)]
    tags = [key for key in strings if _names_tags(key)]
    words = [key for key in strings if _names_words(key)]
    if not (tags and words and all(isinstance(value, dict) for value in sample)):
        return []

    def items(key: str) -> list[list[str]]:
        return [_cell(value.get(key)).split() for value in sample]

    for key in tags:
        sizes = list(map(len, found := items(key)))
        if sum(sizes) >= 2 * len(sizes) and looks_like_tags(list(chain(*found))):
            alike = [name for name in strings if list(map(len, items(name))) == sizes]
            return alike if set(alike) & set(words) else []
    return []


def _split_at_spaces(record: Any, fields: list[str]) -> Any:
    if not isinstance(record, dict):
        return record
    return record | {key: _cell(record.get(key)).split() for key in fields}


def _fields_of(objects: Iterable[Any]) -> list[str]:
    return list(
        dict.fromkeys(chain.from_iterable(each for each in objects if isinstance(each, dict)))
    )


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _names_words(field: str) -> bool:
    return role_of(field) == "form" or name_key(field) in ("sentence", name_key("الجملة"))


def _names_tags(field: str) -> bool:
    return role_of(field) in TAG_ROLES


def _has_spaces(texts: Sequence[Any]) -> bool:
    return sum(" " in str(text).strip() for text in texts) > 0.3 * len(texts)


def _has_offsets(value: Any) -> bool:
    return isinstance(value, dict) and type(value.get("start")) is type(value.get("end")) is int


def _cell(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _features(cell: str) -> str:
    """Some tools keep features as Python prints a dictionary."""
    if not cell.startswith("{"):
        return cell
    parts = [python_string(literal) for literal in STRING.findall(cell)]
    return "|".join(map("=".join, zip(parts[::2], parts[1::2], strict=False)))


def _text_at(record: dict[str, Any], name: str) -> str | None:
    value: Any = record
    for key in [name] if name in record else name.split("."):
        if not isinstance(value, dict) or key not in value:
            raise ValueError(f"there is no field {name!r}; the fields are {listing(record)}")
        value = value[key]
    if not isinstance(value, str | None):
        raise ValueError(f"{name!r} must be a string")
    return value


def _without_index(record: dict[str, Any]) -> dict[str, Any]:
    """A data frame that pandas wrote by columns, by index or split, as a list of its rows."""
    columns, rows = record.get("columns"), record.get("data")
    if (
        isinstance(columns, list)
        and isinstance(rows, list)
        and all(isinstance(row, list) for row in rows)
    ):
        return {"rows": [dict(zip(map(str, columns), row, strict=False)) for row in rows]}
    if record and all(isinstance(each, dict) and each for each in record.values()):
        index = next(iter(record.values()))
        if all(map(str.isdecimal, record)):
            return {"rows": list(record.values())}
        if not all(map(str.isdecimal, index)):
            return record
        return {"rows": [{name: each.get(at) for name, each in record.items()} for at in index]}
    return record


def _ids_of(columns: list[list[str]], roles: Mapping[str, int]) -> list[str]:
    """IDs for a treebank in which a range is a row with no head and no tag, and has no stated end.

    It is taken to end with the word that completes its letters.
    """
    forms, heads = columns[roles["form"]], columns[roles["head"]]
    tags = [columns[roles[role]] for role in TAG_ROLES if role in roles]
    if all(head in MISSING for head in heads):
        return [str(number) for number in range(1, len(heads) + 1)]
    ids, words = [], 0
    for row, head in enumerate(heads):
        if head not in MISSING:
            words += 1
            ids.append(str(words))
        elif any(column[row] not in MISSING for column in tags):
            ids.append(f"{words}.1")
        else:
            size = 2
            while (
                heads[row + size + 1 : row + size + 2] not in ([], ["None"])
                and size < 10
                and len("".join(forms[row + 1 : row + size + 1])) < len(forms[row])
            ):
                size += 1
            ids.append(f"{words + 1}-{words + size}")
    return ids
