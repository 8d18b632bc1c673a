"""Programs and scripts that were written for a release must run on every later one.

`api.json` holds what the release offered. Additions pass. A removal, a new name, a new order of
positional parameters, a new default or a new required parameter fails. Never regenerate the file.
"""

import dataclasses
import inspect
import io
import json
import re
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from functools import cache
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pytest
import typer

import ensemble
from ensemble.cli.main import build_app
from ensemble.core.registry import resolve
from ensemble.taggers import LinearTagger
from ensemble.tagsets import get_map

FOLDER = Path(__file__).parent / "fixtures" / "format-1"
RELEASED = json.loads((FOLDER / "api.json").read_text("utf-8"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
PROTOCOLS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__", "__next__")
#: Other learned attributes are private to a model file, where a migration can rename them.
DOCUMENTED_LEARNED = ("corrections_", "members_", "rules_", "strategy_")
#: Undocumented methods of `Ensemble` that hand private classes to the fitting code.
INTERNAL = ("plan", "runners")


def as_data(value):
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return list(map(as_data, value))
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, Mapping):
        return {key: as_data(item) for key, item in value.items()}
    return "<object>"


def parameters_of(function):
    hints = {}
    with suppress(NameError, TypeError):
        hints = get_type_hints(function.__init__ if inspect.isclass(function) else function)
    described = []
    for name, parameter in inspect.signature(function).parameters.items():
        entry = {"name": name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            entry["default"] = as_data(parameter.default)
        if get_origin(hints.get(name)) is Literal:
            entry["choices"] = list(get_args(hints[name]))
        if name != "self":
            described.append(entry)
    return described


def is_ours(value):
    return getattr(value, "__module__", "").startswith("ensemble")


def is_public(name):
    private = name.startswith("_") or name.endswith("_") or name in INTERNAL
    return not private or name in PROTOCOLS or name in DOCUMENTED_LEARNED


def describe_class(cls, instance=None):
    own = [base for base in cls.__mro__ if is_ours(base)]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    names = sorted(filter(is_public, names.union(getattr(instance, "__dict__", ()))))
    fields = list(getattr(cls, "_fields", ()))
    if dataclasses.is_dataclass(cls):
        fields = [field.name for field in dataclasses.fields(cls)]
    return {
        "attributes": names,
        "methods": {
            name: parameters_of(method)
            for name in names
            if inspect.isroutine(method := getattr(cls, name, None)) and callable(method)
        },
        "fields": list(filter(is_public, fields)),
        "abstract": sorted(getattr(cls, "__abstractmethods__", ())),
        "bases": [base.__name__ for base in cls.__mro__[1:-1] if is_public_base(base)],
    }


def is_public_base(base):
    public = base.__name__ in ("Tagger", "Knowledge", "Chunker", "LinearTagger", "TaggerI")
    return public or base is tuple or issubclass(base, Exception)


def describe_name(path):
    module, _, name = path.rpartition(".")
    value = getattr(import_module(module), name)
    described = {"exported": name in getattr(import_module(module), "__all__", ())}
    if not callable(value):
        return described | {"value": as_data(value)}
    with suppress(ValueError):  # An exception with no constructor of its own.
        described["parameters"] = parameters_of(value)
    return described | (describe_class(value) if inspect.isclass(value) else {})


def describe_kind(kind):
    return {"parameters": parameters_of(resolve(kind))}


@cache
def commands():
    group = typer.main.get_command(build_app())
    return {"ensemble": group, **group.commands}


def describe_command(name):
    flags, arguments = {}, []
    for parameter in commands()[name].params:
        entry = {"required": parameter.required, "values": parameter.nargs}
        if parameter.param_type_name == "argument":
            arguments.append(entry)
            continue
        entry |= {
            "values": 0 if parameter.is_flag else parameter.nargs,
            "repeatable": parameter.multiple,
            "default": as_data(parameter.default),
        }
        flags |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], entry)
    return {"flags": flags, "arguments": arguments}


@cache
def results():
    """Objects that users are handed, many of them of classes with no public import path."""

    class Watcher(ensemble.Tagger):
        trainable = True

        def prepare(self, context):
            found["prepare(context)"] = context

        def predict(self, sentences):
            return list(sentences)

    found = {}
    gold = list(ensemble.read(FOLDER / "data" / "gold.conllu"))[:8]
    model = ensemble.load(FOLDER / "models" / "strategy-majority.ensemble")
    tagged = list(model.tag_all(sentence.text for sentence in gold))
    outputs = {"one": gold, "two": tagged}
    ensemble.train(Watcher(), gold)
    agreed = ensemble.agree(outputs, min_agree=2)
    list(agreed)
    evaluation = ensemble.evaluate(gold, tagged)
    student = LinearTagger(epochs=1)
    return found | {
        "load()": model,
        "read()[0].origin": gold[0].origin,
        "evaluate()": evaluation,
        "evaluate().tags": evaluation.tags,
        "compare()": ensemble.compare(gold, outputs, folds=2, strategies=["majority"]),
        "agree()": agreed,
        "agree().report": agreed.report,
        "bootstrap()": ensemble.bootstrap(model, [each.raw() for each in gold], student=student),
        "get_map()": get_map("penn"),
        "InputError()": import_module("ensemble.errors").InputError("cause", "file", 1),
        "RuleError()": import_module("ensemble_rules").RuleError("cause", "file", 1),
    }


def describe_result(name):
    return describe_class(type(results()[name]), results()[name])


def offered_in_the_error(attempt):
    with pytest.raises(ensemble.EnsembleError) as caught:
        attempt()
    return re.findall(r"[\w-]+", str(caught.value).rpartition("choose from")[2])


def describe_names(_=""):
    """What can be named in a flag, a configuration or another package's metadata."""
    with redirect_stdout(io.StringIO()) as printed:
        commands()["ensemble"].main(["list", "--json"], standalone_mode=False)
    listed, path = json.loads(printed.getvalue()), FOLDER / "data" / "gold.conllu"
    points = distribution("tagger-ensemble").entry_points
    return {
        "members": [member["kind"] for member in listed["members"]],
        **{name: list(listed[name]) for name in ("presets", "strategies", "tagsets")},
        "input formats": offered_in_the_error(lambda: list(ensemble.read(path, "?"))),
        "output formats": offered_in_the_error(lambda: ensemble.write([], io.StringIO(), "?")),
        "entry points": sorted(f"{point.group}:{point.name}" for point in points),
    }


DESCRIBERS = {
    "name": describe_name,
    "kind": describe_kind,
    "command": describe_command,
    "result": describe_result,
    "names": describe_names,
}


def describe(key):
    sort, _, name = key.partition(" ")
    return DESCRIBERS[sort](name)


def broken_parameters(old, new):
    by_name = {each["name"]: each for each in new}
    for place, before in enumerate(old):
        name, kind = before["name"], before["kind"]
        if kind.startswith("VAR_"):
            if kind not in [each["kind"] for each in new]:
                yield f"*{name} is gone"
            continue
        after = new[place] if kind == "POSITIONAL_ONLY" and place < len(new) else by_name.get(name)
        if after is None:
            yield f"{name} is gone"
            continue
        if after["kind"] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} has become {after['kind']}"
        elif kind in POSITIONAL and new.index(after) != place:
            yield f"{name} has moved"
        if "default" in before and after.get("default", ...) != before["default"]:
            yield f"{name} no longer defaults to {before['default']!r}"
        if lost := set(before.get("choices", ())) - set(
            after.get("choices", before.get("choices", ()))
        ):
            yield f"{name} no longer takes {sorted(lost)}"
    known = {each["name"] for each in old}
    unnamed = sum(each["kind"] == "POSITIONAL_ONLY" for each in old)
    for each in new[unnamed:]:
        if not (each["name"] in known or "default" in each or each["kind"].startswith("VAR_")):
            yield f"{each['name']} is new and required"


def broken_flags(old, new):
    for flag, before in old.items():
        after = new.get(flag)
        if after is None:
            yield f"{flag} is gone"
            continue
        if after["required"] > before["required"] or after["repeatable"] < before["repeatable"]:
            yield f"{flag} has become required, or cannot be repeated"
        if after["repeatable"] > before["repeatable"] and before["default"] is not None:
            before = before | {"default": [before["default"]]}
        for key in ("values", "default"):
            if after[key] != before[key]:
                yield f"{flag} had the {key} {before[key]!r}, and has {after[key]!r}"
    yield from (f"{f} is new and required" for f in new if f not in old and new[f]["required"])


def broken_arguments(old, new):
    if len(new) < len(old) or any(each["required"] for each in new[len(old) :]):
        yield "their number has changed"
    for place, (before, after) in enumerate(zip(old, new, strict=False), 1):
        if after["required"] > before["required"] or after["values"] not in (before["values"], -1):
            yield f"number {place} was {before}, and is {after}"


def broken_methods(old, new):
    for name, parameters in old.items():
        found = broken_parameters(parameters, new[name]) if name in new else ["it is gone"]
        yield from (f"{name}(): {each}" for each in found)


def broken_fields(old, new):
    return [] if new[: len(old)] == old else [f"they were {old}, and are {new}"]


def broken_promises(old, new):
    checks = {
        "parameters": broken_parameters,
        "flags": broken_flags,
        "arguments": broken_arguments,
        "methods": broken_methods,
        "fields": broken_fields,
        "abstract": lambda old, new: [f"{name} is new" for name in new if name not in old],
        "exported": lambda old, new: ["it has left __all__"] * (old > new),
        "value": lambda old, new: [f"it was {old!r}, and is {new!r}"] * (old != new),
    }

    def gone(old, new):
        return [f"{name} is gone" for name in old if name not in new]

    return [
        f"{aspect}: {each}"
        for aspect, before in old.items()
        for each in (checks.get(aspect, gone)(before, new[aspect]) if aspect in new else ["gone"])
    ]


@pytest.mark.parametrize("key", RELEASED)
def test_what_was_released_is_still_offered(key):
    broken = broken_promises(RELEASED[key], describe(key))
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("amira", "erts"),
        ("bies", "stanford"),
        ("camel", "mada"),
        ("madamira", "mada"),
        ("qcri", "farasa"),
    ],
)
def test_a_tagset_keeps_its_other_name(alias, name):
    assert get_map(alias).table == get_map(name).table


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (lambda a, b=1, *, c=2: 0, None),
        (lambda a, b=1, d=0, *, e=0, c=2: 0, None),
        (lambda a=0, b=1, c=2: 0, None),
        (lambda a, *, c=2: 0, "b is gone"),
        (lambda a, renamed=1, *, c=2: 0, "b is gone"),
        (lambda a, d=0, b=1, *, c=2: 0, "b has moved"),
        (lambda a, *, b=1, c=2: 0, "b has become KEYWORD_ONLY"),
        (lambda a, /, b=1, *, c=2: 0, "a has become POSITIONAL_ONLY"),
        (lambda a, b=5, *, c=2: 0, "b no longer defaults to 1"),
        (lambda a, b=1, *, c: 0, "c no longer defaults to 2"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and required"),
    ],
)
def test_only_additions_to_a_signature_pass(later, message):
    old = parameters_of(lambda a, b=1, *, c=2: 0)
    assert list(broken_parameters(old, parameters_of(later))) == ([message] if message else [])


def test_only_additions_to_a_class_or_a_command_pass():
    flag = {"required": False, "values": 1, "repeatable": False, "default": 5}
    old = {"attributes": ["a"], "fields": ["x", "y"], "flags": {"--folds": flag}}
    added = {"attributes": ["a", "b"], "fields": ["x", "y", "z"]}
    assert not broken_promises(old, added | {"flags": {"--folds": flag, "-k": flag}})
    for change in (
        {"attributes": ["b"]},
        {"fields": ["y", "x"]},
        {"flags": {"-k": flag}},
        {"flags": {"--folds": flag | {"default": 3}}},
        {"flags": {"--folds": flag, "--dev": flag | {"required": True}}},
    ):
        assert len(broken_promises(old, old | change)) == 1
