"""The disambiguators of CAMeL Tools, which is imported only once its data is known to be there."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from ensemble.errors import ConfigError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter, FilePath, absent_file
from ensemble_adapters.batching import Split, tag_text
from ensemble_adapters.readers.analyses import analysed

# For each method: its component in the catalogue, its default model, and its data package.
_METHODS = {
    "mle": ("DisambigMLE", "calima-msa-r13", "disambig-mle-{}"),
    "bert": ("DisambigBertUnfactored", "msa", "disambig-bert-unfactored-{}"),
}
# Each BERT model, with the MLE model of the same variety of Arabic.
_COUNTERPARTS = {"msa": "calima-msa-r13", "egy": "calima-egy-r13", "glf": None, "lev": None}


def _home() -> Path:
    usual = "~/AppData/Roaming/camel_tools" if os.name == "nt" else "~/.camel_tools"
    return Path(os.path.expanduser(os.environ.get("CAMELTOOLS_DATA", usual)))


def _dataset(component: str, name: str) -> Path | None:
    """The folder of an installed data set, by the catalogue that CAMeL Tools would read."""
    try:
        catalogue = json.loads((_home() / "catalogue.json").read_bytes())
        folder = (
            _home() / "data" / str(catalogue["components"][component]["datasets"][name]["path"])
        )
        return folder if any(folder.iterdir()) else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


class CamelTagger(Adapter):
    """CAMeL Tools on raw Arabic text. It splits clitics, and gives lemmas and features.

    Parameters
    ----------
    method
        "mle", which sees no context, or "bert".
    model
        For "mle", "calima-msa-r13" (the default) or "calima-egy-r13". For "bert", "msa" (the
        default), "egy", "glf" or "lev".
    database
        A morphology file in place of `model`. Its own frequencies decide.

    Examples
    --------
    >>> CamelTagger("bert", "egy")
    CamelTagger(method='bert', model='egy')
    >>> CamelTagger("mle", "egy").missing()
    'the model "egy" goes with method = "bert"; for "mle", set model = "calima-egy-r13"'
    """

    kind = "camel"
    path_options = ("database",)
    tagset = "mada"
    scheme = "atb"
    takes_text = True
    takes_segments = False

    def __init__(
        self,
        method: Literal["mle", "bert"] = "mle",
        model: str | None = None,
        *,
        database: FilePath | None = None,
    ) -> None:
        if database and (model or method != "mle"):
            raise ConfigError("camel: `database` goes with the method 'mle' and no `model`")
        self.method, self.model, self.database = method, model, database
        self.check_options()
        self._name = model or _METHODS[method][1]

    @classmethod
    def requirement(cls) -> str | None:
        return cls("bert").missing() and cls("mle").missing()

    @property
    def external(self) -> str | None:
        return "CAMeL Tools' PyTorch model files" if self.method == "bert" else None

    def missing(self) -> str | None:
        if self.method == "mle" and self._name in _COUNTERPARTS:
            other = _COUNTERPARTS[self._name]
            step = f'the model "{self._name}" goes with method = "bert"'
            return f'{step}; for "mle", set model = "{other}"' if other else step
        if self.method == "bert" and self._name in _COUNTERPARTS.values():
            return f'the model "{self._name}" goes with method = "mle"'
        component, _, package = _METHODS[self.method]
        data = "camel_data -u" if self.database else f"camel_data -i {package.format(self._name)}"
        if find_spec("camel_tools") is None:
            return f"run `pip install camel-tools`, then `{data}`"
        if not self.database:
            return None if _dataset(component, self._name) else f"run `{data}`"
        if not (_home() / "catalogue.json").is_file():  # Importing would download it.
            return f"run `{data}`"
        return absent_file(self.database, "the database", "give the path of a morphology.db")

    def model_files(self) -> Iterable[FilePath]:
        if self.database:
            return [self.database]
        folder = _dataset(_METHODS[self.method][0], self._name)
        return [_home() / "versions.json", *([folder] if folder else [])]

    def _load(self) -> Any:
        if self.method == "bert":
            from camel_tools.disambig.bert import BERTUnfactoredDisambiguator

            return BERTUnfactoredDisambiguator.pretrained(self._name)
        from camel_tools.disambig.mle import MLEDisambiguator
        from camel_tools.morphology.analyzer import Analyzer
        from camel_tools.morphology.database import MorphologyDB

        if self.database:
            return MLEDisambiguator(Analyzer(MorphologyDB(os.fspath(self.database), "a")))
        return MLEDisambiguator.pretrained(self._name)

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return tag_text(sentences, self._tag)

    def _tag(self, texts: list[str]) -> Iterator[list[Split]]:
        from ensemble.text.tokeniser import tokenise

        disambiguator = self._live("disambiguator", self._load)
        # CAMeL's own tokeniser cuts numbers such as 3.5 in three.
        rows = [tokenise(Sentence(text)).surfaces for text in texts]
        filled = [row for row in rows if row]
        if self.method == "bert":
            results = iter(disambiguator.disambiguate_sentences(filled))
        else:
            results = map(disambiguator.disambiguate, filled)
        for row in rows:
            yield [
                analysed(word, result.analyses[0].analysis if result.analyses else {})
                for word, result in zip(row, next(results) if row else (), strict=True)
            ]
