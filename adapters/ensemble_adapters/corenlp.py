"""A CoreNLP server."""

import json
from collections.abc import Iterable, Sequence

from ensemble.text import Sentence
from ensemble_adapters.base import Adapter
from ensemble_adapters.batching import Split, Word, by_kind, regroup, tag_text, tag_words, words_of
from ensemble_adapters.client import Client, requests
from ensemble_adapters.process import TIMEOUT
from ensemble_adapters.readers import corenlp
from ensemble_adapters.readers.common import numbered, reading_answer
from ensemble_adapters.spellings import Spelling, speller

_START = (
    "start it with `java -cp '*' edu.stanford.nlp.pipeline.StanfordCoreNLPServer "
    "-serverProperties StanfordCoreNLP-arabic.properties`"
)
_ALWAYS = {"annotators": "tokenize,ssplit,pos", "ssplit.eolonly": "true", "outputFormat": "json"}
_AS_GIVEN = {"tokenize.language": "Whitespace", "tokenize.whitespace": "true"}


class CoreNlpTagger(Adapter):
    """The language is the server's, and the defaults suit its Arabic models.

    The cache cannot see the server's model: change `version` when that changes.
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
    ) -> None:
        self.url, self.segment, self.tagset, self.spelling = url, segment, tagset, spelling
        self.properties, self.version, self.timeout, self.retries = (
            properties,
            version,
            timeout,
            retries,
        )
        self.takes_text = segment
        self._client = Client(url, timeout, retries, _START)
        self._spell = speller(spelling)
        # Its Arabic segmenter makes the treebank's spelling itself.
        self._spell_text = speller("plain" if spelling == "atb" else spelling)

    @property
    def external(self) -> str:
        return f"the server {self.url}"

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return by_kind(
            sentences,
            lambda raw: tag_text(raw, lambda texts: self._post(texts, {}), self._spell_text),
            lambda given: tag_words(given, self._tag, self._spell),
        )

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterable[list[Word]]:
        return map(words_of, self._post([" ".join(piece) for piece in pieces], _AS_GIVEN))

    def _post(self, texts: list[str], splitting: dict[str, str]) -> Iterable[list[Split]]:
        properties = json.dumps((self.properties or {}) | _ALWAYS | splitting)
        for group in requests(texts):
            reply = self._client.post("\n".join(group), "text/plain", properties=properties)
            with reading_answer():
                outputs = list(corenlp.read(numbered(reply), ""))
            yield from regroup(group, outputs)
