"""A CoreNLP server."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import quote

from ensemble.errors import ConfigError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter
from ensemble_adapters.batching import (
    Layer,
    Split,
    Word,
    by_kind,
    layer_list,
    only_layers,
    regroup,
    tag_text,
    tag_words,
    wants_tree,
    words_of,
)
from ensemble_adapters.client import Client, requests
from ensemble_adapters.process import TIMEOUT
from ensemble_adapters.readers import corenlp
from ensemble_adapters.readers.common import numbered, reading_answer
from ensemble_adapters.spellings import ATB_MARKS, Spelling, speller

_START = (
    "start it with `java -cp '*' edu.stanford.nlp.pipeline.StanfordCoreNLPServer "
    "-serverProperties StanfordCoreNLP-arabic.properties`. That listens on every network "
    "interface, so use a firewall, or -username and -password"
)
_ALWAYS = {"ssplit.eolonly": "true", "outputFormat": "json"}
_AS_GIVEN = {"tokenize.language": "Whitespace", "tokenize.whitespace": "true"}
# Raw text gets a treebank's spelling from the server's tokeniser, which must be asked for it.
_TOKENISER_OPTIONS = {
    "atb": {
        "segment.orthoOptions": "normArDigits,normArPunc,normAlif,removeDiacritics,"
        "removeTatweel,removeQuranChars,atbEscaping"
    },
    "ptb": {"tokenize.options": "invertible,ptb3Escaping=true"},
}
_JAVA_MAX_INT = 2**31 - 1


class CoreNlpTagger(Adapter):
    """A CoreNLP server. The language is the server's, and the defaults suit its Arabic models.

    Parameters
    ----------
    url
        The server's address.
    segment
        Whether it splits raw text itself. If not, it only tags segments.
    tagset
        The model's tagset: "stanford" for Arabic, "penn" for English.
    spelling
        What it is sent: "atb" for Arabic, "ptb" for the English models of version 3.
    properties
        Further CoreNLP properties, such as `pos.model`.
    version
        Any text. Change it with the server's model, which the cache cannot see.
    timeout, retries
        The seconds that one request may take, and the further attempts when the server is busy.
    layers
        Further layers to ask for, if the server has their models: "lemma", "head", "relation".
    username, password_variable
        For a server that wants a login: the name, and the environment variable with the password.

    Examples
    --------
    >>> CoreNlpTagger("http://localhost:9000", tagset="penn", layers=["lemma"]).external
    'the server http://localhost:9000'
    """

    kind = "corenlp"
    user_supplies = "needs `url`: the address of a running CoreNLP server"
    scheme = "atb"

    def __init__(
        self,
        url: str,
        *,
        segment: bool = True,
        tagset: str = "stanford",
        spelling: Spelling = "atb",
        properties: dict[str, str] | None = None,
        version: str = "",
        timeout: float = TIMEOUT,
        retries: int = 2,
        layers: Sequence[Layer] | None = None,
        username: str | None = None,
        password_variable: str = "CORENLP_PASSWORD",
    ) -> None:
        self.url, self.segment, self.tagset, self.spelling = url, segment, tagset, spelling
        self.properties, self.version, self.layers = properties, version, layer_list(layers)
        self.timeout, self.retries = timeout, retries
        self.username, self.password_variable = username, password_variable
        self.takes_text = segment
        self.check_options()
        login = (username, password_variable) if username else None
        self._client = Client(url, timeout, retries, _START, login=login)
        self._spell = speller(spelling)
        self._spell_text = {"atb": ATB_MARKS, "ptb": speller("general")}.get(spelling, self._spell)

    def check_options(self) -> None:
        super().check_options()
        if not isinstance(self.properties, Mapping | None):
            raise ConfigError(f"option 'properties' is {self.properties!r}: must be a table")

    @property
    def external(self) -> str:
        secret = f", sending it the variable {self.password_variable}" if self.username else ""
        return f"the server {self.url}{secret}"

    def missing(self) -> str | None:
        if self.username and self.password_variable not in os.environ:
            return f"put the password in the environment variable {self.password_variable}"
        return None

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self._require_usable()
        outputs = by_kind(
            sentences,
            lambda raw: tag_text(raw, self._split, self._spell_text),
            lambda given: tag_words(given, self._tag, self._spell),
        )
        return only_layers(outputs, self.layers)

    def _split(self, texts: list[str]) -> Iterable[list[Split]]:
        return self._post(texts, _TOKENISER_OPTIONS.get(self.spelling, {}) | self._properties())

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterable[list[Word]]:
        return map(
            words_of,
            self._post([" ".join(piece) for piece in pieces], self._properties() | _AS_GIVEN),
        )

    def _properties(self) -> dict[str, str]:
        layers = self.layers or ()
        further = ["lemma"] * ("lemma" in layers) + ["depparse"] * wants_tree(layers)
        annotators = ",".join(["tokenize", "ssplit", "pos", *further])
        # Without this the server gives up after its own 15 seconds.
        timeout = {"timeout": str(min(round(self.timeout * 1000), _JAVA_MAX_INT))}
        return timeout | dict(self.properties or {}) | _ALWAYS | {"annotators": annotators}

    def _post(self, texts: list[str], settings: dict[str, str]) -> Iterable[list[Split]]:
        # The server decodes this value twice, and knows none of JSON's \u escapes.
        properties = quote(json.dumps(settings, ensure_ascii=False), safe='{}":, ')
        for group in requests(texts):
            reply = self._client.post("\n".join(group), "text/plain", properties=properties)
            with reading_answer():
                outputs = list(corenlp.read(numbered(reply), ""))
            yield from regroup(group, outputs)
