"""TOML configurations and the built-in presets."""

import os
import re
import tomllib
from collections.abc import Mapping
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ensemble.combiners.correction import Correction
from ensemble.combiners.strategies.names import AUTO
from ensemble.core.registry import build
from ensemble.errors import ConfigError, unknown_name
from ensemble.formats.lines import open_lines
from ensemble.members.base import Tagger, load
from ensemble.members.wrappers import Frozen, Wrapper
from ensemble.pipeline.ensemble import Ensemble
from ensemble.tagsets import tagset_names

_PRESETS = Path(__file__).parent.with_name("presets")
#: The kind of the member that `with_encoder` adds, and its name.
ENCODER = "encoder"


class _Member(BaseModel):
    """What a member's table says to the ensemble. Its other keys are the member's own options."""

    model_config = ConfigDict(extra="allow", strict=True)

    map: str | None = None
    dev_only: bool = False
    on_error: Literal["stop", "abstain"] | None = None
    rules: bool | dict[str, Any] | None = None


class _Ensemble(BaseModel):
    model_config = ConfigDict(extra="allow", strict=True)

    members: dict[str, _Member] = Field(min_length=1)
    on_error: Literal["stop", "abstain"] = "stop"
    rules: bool | dict[str, Any] = True


def preset_summaries() -> dict[str, str]:
    """Each preset's name, and the first sentence of the comment with which its file starts."""
    summaries = {}
    for path in sorted(_PRESETS.glob("*.toml"), key=lambda path: path.stem):
        lines = path.read_text(encoding="utf-8").splitlines()
        comment = " ".join(line.lstrip("# ") for line in takewhile(str.strip, lines))
        summaries[path.stem] = re.split(r"(?<=\.) ", comment)[0]
    return summaries


def preset(name: str) -> Tagger:
    """The untrained tagger of a built-in configuration.

    Parameters
    ----------
    name
        "generic" or "fast" for any language, "arabic" or "arabic-tweets".

    Examples
    --------
    >>> preset("fast")
    <Ensemble of segmenter, tagger: majority>
    """
    return load_config(_preset_path(name))


def _preset_path(name: object) -> Path:
    if not isinstance(name, str) or name not in preset_summaries():
        raise ConfigError(unknown_name("preset", name, preset_summaries()))
    return _PRESETS / f"{name}.toml"


def load_config(path: str | PathLike[str]) -> Tagger:
    """The untrained tagger that a TOML file describes.

    Parameters
    ----------
    path
        The configuration. Paths in it are relative to its folder.

    Examples
    --------
    >>> _ = Path("one.toml").write_text('members.count.kind = "most-frequent"')
    >>> load_config("one.toml")
    <Ensemble of count: auto>
    """
    try:
        return _tagger(_table(path), Path(path).absolute().parent)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def encoder_member(model: str | PathLike[str], **options: Any) -> Tagger:
    return cast(Tagger, build({"kind": ENCODER, "model": os.fspath(model), **options}))


def with_encoder(tagger: Tagger, model: str | PathLike[str], **options: Any) -> Tagger:
    """An untrained tagger like this one, with a member that fine-tunes a pretrained encoder.

    The member is named "encoder". If there is one already, it keeps its other options. A tagger
    that had one voter gets the strategy "auto". Training needs the extra `transformers`.

    Parameters
    ----------
    tagger
        An ensemble, a wrapper round one, or a single tagger. It is not changed.
    model
        The encoder's name on the Hugging Face hub, or its folder.
    **options
        Other options of `ensemble_adapters.EncoderTagger`, such as `layers` and `epochs`.

    Examples
    --------
    >>> with_encoder(preset("fast"), "FacebookAI/xlm-roberta-base", layers=6)
    <Ensemble of segmenter, tagger, encoder: auto>
    """
    if isinstance(tagger, Wrapper) and not isinstance(tagger, Frozen):
        return tagger.with_options(tagger=with_encoder(tagger.tagger, model, **options))
    options |= {"model": os.fspath(model), "folder": None}
    if tagger.kind == ENCODER:
        return tagger.with_options(**options)
    encoder = encoder_member(**options)
    if not isinstance(tagger, Ensemble):
        return Ensemble({tagger.kind or "tagger": tagger, ENCODER: encoder}, rules=False)
    members = dict(tagger.members)
    if ENCODER in members:
        if members[ENCODER].kind != ENCODER:
            raise ConfigError(f"a member of another kind is named {ENCODER!r}: rename it")
        members[ENCODER] = members[ENCODER].with_options(**options)
        return tagger.with_options(members=members)
    rules = tagger.rules
    if not isinstance(rules, Mapping):
        rules = dict.fromkeys(members, rules)
    voters = sum(member.gives_tags for member in members.values())
    return tagger.with_options(
        members=members | {ENCODER: encoder},
        rules={**rules, ENCODER: False},
        strategy=tagger.strategy if voters > 1 else AUTO,
    )


def _table(path: str | PathLike[str]) -> dict[str, Any]:
    with open_lines(path, None) as lines:
        text = "\n".join(line for _, line in lines)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"not valid TOML: {error}") from None


def _tagger(table: dict[str, Any], folder: Path) -> Tagger:
    if table.get("kind") == "frozen" and "model" in table:
        return _frozen(table, folder)
    if "preset" in table:
        base = _table(_preset_path(table["preset"]))
        table = _overlaid(base, {key: value for key, value in table.items() if key != "preset"})
    if table.get("kind", "ensemble" if "members" in table else None) == "ensemble":
        table = _ensemble_options(table, folder)
    elif "kind" not in table:
        raise ConfigError("it has no `kind`, no `preset` and no [members.NAME] table")
    elif isinstance(table.get("tagger"), dict):
        table = table | {"tagger": _tagger(table["tagger"], folder)}
    return cast(Tagger, build(table, folder, (Tagger,)))


def _frozen(table: dict[str, Any], folder: Path) -> Tagger:
    """A saved model as a member. It is copied into the ensemble, so its file may go afterwards."""
    for name in table.keys() - {"kind", "model", "allow_external"}:
        raise ConfigError(unknown_name("frozen option", name, ("model", "allow_external")))
    path = folder / os.path.expanduser(str(table["model"]))
    if not path.is_file():
        raise ConfigError(f"the model {path} does not exist")
    return Frozen(load(path, allow_external=table.get("allow_external") is True))


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged, unless their kinds differ. `false` removes one that has a kind."""
    merged = dict(base)
    for key, value in changes.items():
        if value is False and isinstance(base.get(key), dict) and "kind" in base[key]:
            del merged[key]
            continue
        mergeable = isinstance(value, dict) and isinstance(base.get(key), dict)
        if mergeable and value.get("kind", base[key].get("kind")) == base[key].get("kind"):
            value = _overlaid(base[key], value)
        merged[key] = value
    return merged


def _ensemble_options(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    try:
        checked = _Ensemble.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][: 3 if first["loc"][0] == "members" else 1]))
        cause = "it must be a table" if first["type"] == "model_type" else first["msg"]
        raise ConfigError(f"{place}: {cause}") from None
    if "maps" in table:
        raise ConfigError("maps: give each as `map` in its member's table")
    if "dev_only" in table:
        raise ConfigError("dev_only: set it to true in a member's table")
    members, rules, maps = {}, {}, {}
    for name, member in checked.members.items():
        wanted = checked.rules if member.rules is None else member.rules
        try:
            members[name] = _tagger(member.model_extra or {}, folder)
            spec = {"kind": "correction", **wanted} if isinstance(wanted, dict) else None
            rules[name] = build(spec, folder, (Correction,)) if spec else wanted
            if member.map:
                maps[name] = _map(member.map, folder)
        except ConfigError as error:
            raise ConfigError(f"member {name!r}: {error}") from None
    settings = checked.members.items()
    return {
        **(checked.model_extra or {}),
        "kind": "ensemble",
        "members": members,
        "rules": rules,
        "on_error": {name: member.on_error or checked.on_error for name, member in settings},
        "maps": maps,
        "dev_only": [name for name, member in settings if member.dev_only],
    }


def _map(given: str, folder: Path) -> str:
    if given in tagset_names():
        return given
    path = str(folder / os.path.expanduser(given))
    if os.path.exists(path):
        return path
    if re.fullmatch(r"[\w-]+", given):
        raise ConfigError(unknown_name("tagset", given, tagset_names()))
    raise ConfigError(f"the map {path} does not exist")
