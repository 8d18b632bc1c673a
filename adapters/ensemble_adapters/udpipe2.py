"""UDPipe 2's REST service."""

import io
import json
from collections.abc import Iterator, Sequence
from urllib.parse import urlencode, urlsplit

from ensemble.errors import ConfigError, MemberError, UnavailableError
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
from ensemble_adapters.readers.common import reading_answer
from ensemble_adapters.spellings import Spelling, speller

_START = "check the address, or start UDPipe's udpipe2_server.py"


class UDPipe2Tagger(Adapter):
    """A UDPipe 2 service, which gives all layers. Your text is sent to it.

    Parameters
    ----------
    url
        The service's address, with or without `/process`.
    model
        One of the names on its page `/models`. A full name, with its date, never changes meaning.
    segment
        Whether it splits raw text itself. If not, it only tags segments.
    layers
        Which of "xpos", "features", "lemma", "head" and "relation" it gives. By default, all.
    spelling
        What it is sent: "plain", "general", "as-is", "atb", "ptb" or "buckwalter".
    version
        Any text. Change it with the server's model, which the cache cannot see.
    timeout, retries
        The seconds that one request may take, and the further attempts when the server is busy.

    Examples
    --------
    >>> UDPipe2Tagger("http://localhost:8001", "english-ewt", layers=["lemma"]).external
    'the server http://localhost:8001'
    """

    kind = "udpipe2"
    user_supplies = "needs `url` and `model`: a UDPipe 2 service and one of its models"
    tagset = "upos"

    def __init__(
        self,
        url: str,
        model: str,
        *,
        segment: bool = True,
        layers: Sequence[Layer] | None = None,
        spelling: Spelling = "general",
        version: str = "",
        timeout: float = TIMEOUT,
        retries: int = 2,
    ) -> None:
        self.url, self.model, self.segment, self.layers = url, model, segment, layer_list(layers)
        self.spelling, self.version = spelling, version
        self.timeout, self.retries = timeout, retries
        self.takes_text = segment
        self.check_options()
        self._client = Client(_process_url(url), timeout, retries, _START)
        self._spell = speller(spelling)

    def check_options(self) -> None:
        super().check_options()
        if not self.model:  # The service would use its default, whatever the language.
            raise ConfigError("option 'model' must name one of the service's models")

    @property
    def external(self) -> str:
        return f"the server {self.url}"

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        outputs = by_kind(
            sentences,
            lambda raw: tag_text(raw, self._split, self._spell),
            lambda given: tag_words(given, self._tag, self._spell),
        )
        return only_layers(outputs, self.layers)

    def _split(self, texts: list[str]) -> Iterator[list[Split]]:
        for group in requests(texts):
            data = "".join(f"{text}\n" for text in group)
            yield from regroup(group, self._process(data, tokenizer="presegmented"))

    def _tag(self, pieces: Sequence[Sequence[str]]) -> Iterator[list[Word]]:
        for group in requests(map(" ".join, pieces)):
            data = "".join(text.replace(" ", "\n") + "\n\n" for text in group)
            yield from map(words_of, regroup(group, self._process(data, input="vertical")))

    def _process(self, data: str, **splitting: str) -> list[Sentence]:
        from ensemble.formats import read

        form = {"model": self.model, "data": data, "tagger": "", "output": "conllu", **splitting}
        if wants_tree(self.layers):
            form["parser"] = ""
        try:
            reply = self._client.post(urlencode(form), "application/x-www-form-urlencoded")
        except MemberError as error:
            if "requested model" in str(error).lower():  # No sentence is to blame.
                raise UnavailableError(f"{error}; its page /models lists them") from None
            raise
        try:
            result = io.StringIO(json.loads(reply)["result"])
        except (ValueError, LookupError, TypeError):
            # A failure after the first batch can only show as JSON that breaks off.
            raise MemberError(f"its reply is not UDPipe's JSON: it ends {reply[-100:]!r}") from None
        with reading_answer():
            return list(read(result, "conllu"))


def _process_url(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:  # The client explains what is wrong with it.
        return url
    path = parts.path.rstrip("/").removesuffix("/process")
    return parts._replace(path=f"{path}/process").geturl() if parts.netloc else url
