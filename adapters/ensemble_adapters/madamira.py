"""A MADAMIRA server."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Literal

from ensemble.errors import MemberError
from ensemble.text import Sentence
from ensemble_adapters.base import Adapter
from ensemble_adapters.batching import Split, tag_text
from ensemble_adapters.client import Client, requests
from ensemble_adapters.process import TIMEOUT
from ensemble_adapters.readers import madamira_xml
from ensemble_adapters.readers.common import numbered, reading_answer

_START = "start it with `java -Xmx2500m -jar MADAMIRA-release-*.jar -s`"
_OVERLOADED = "when it is overloaded it falls silent, so see its log, and use fewer --jobs"
_FEATURES = (
    *("POS", "LEMMA", "PRC3", "PRC2", "PRC1", "PRC0", "ENC0", "ENC1", "ENC2"),
    *("PER", "ASP", "VOX", "MOD", "GEN", "NUM", "STT", "CAS"),
)
_REQUEST = (
    '<?xml version="1.0" encoding="UTF-8"?>'
    '<madamira_input xmlns="urn:edu.columbia.ccls.madamira.configuration:0.1">'
    "<madamira_configuration>"
    '<preprocessing sentence_ids="false" separate_punct="true" input_encoding="UTF8"/>'
    '<overall_vars output_encoding="UTF8" dialect="{dialect}" output_analyses="TOP" '
    'morph_backoff="NONE"/>'
    "<requested_output>{features}</requested_output>"
    "</madamira_configuration>"
    '<in_doc id="batch">{segments}</in_doc>'
    "</madamira_input>"
)


class MadamiraTagger(Adapter):
    """A MADAMIRA server on raw Arabic text. It splits clitics, and gives lemmas and features.

    Parameters
    ----------
    url
        The server's address.
    dialect
        "MSA" for the standard language, or "EGY" for Egyptian.
    version
        Any text. Change it with the server's model, which the cache cannot see.
    timeout, retries
        The seconds that one request may take, and the further attempts when the server is busy.

    Examples
    --------
    >>> MadamiraTagger("http://localhost:8223", dialect="EGY").external
    'the server http://localhost:8223'
    """

    kind = "madamira"
    user_supplies = "needs `url`: the address of a running MADAMIRA server"
    tagset = "mada"
    scheme = "atb"
    takes_text = True
    takes_segments = False

    def __init__(
        self,
        url: str,
        *,
        dialect: Literal["MSA", "EGY"] = "MSA",
        version: str = "",
        timeout: float = TIMEOUT,
        retries: int = 2,
    ) -> None:
        self.url, self.dialect, self.version = url, dialect, version
        self.timeout, self.retries = timeout, retries
        self.check_options()
        self._client = Client(url, timeout, retries, _START, slow_hint=_OVERLOADED)

    @property
    def external(self) -> str:
        return f"the server {self.url}"

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return tag_text(sentences, self._tag)

    def _tag(self, texts: list[str]) -> Iterator[list[Split]]:
        for group in requests(texts):
            named = {f"S{number}": text for number, text in enumerate(group)}
            body = _REQUEST.format(
                dialect=self.dialect,
                features="".join(f'<req_variable name="{n}" value="true"/>' for n in _FEATURES),
                segments="".join(
                    f'<in_seg id="{n}">{escape(t)}</in_seg>' for n, t in named.items()
                ),
            )
            lines = numbered(self._client.post(body, "application/xml"))
            with reading_answer():
                answers = {name: tokens for _, name, tokens in madamira_xml.segments(lines, "")}
            if absent := named.keys() - answers.keys():
                raise MemberError(f"its reply lacks {len(absent)} of the {len(named)} sentences")
            yield from (answers[name] for name in named)
