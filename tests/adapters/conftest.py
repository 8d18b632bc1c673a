import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from ensemble import Sentence
from ensemble_adapters import UDPipeTagger
from ensemble_adapters.batching import FURTHER_LAYERS

# Model-labelled. A plus sign parts the segments of a token, and their tags.
GOLD = """
قرأ/VERB الولد/NOUN كتاب+ه/NOUN+PRON ./PUNCT
و+كتب/CCONJ+VERB المعلم/NOUN درسا/NOUN جديدا/ADJ ./PUNCT
نام/VERB الطفل/NOUN في/ADP بيت+ه/NOUN+PRON ./PUNCT
و+قرأ/CCONJ+VERB الطفل/NOUN كتابا/NOUN جديدا/ADJ في/ADP المدرسة/NOUN ./PUNCT
كتب/VERB الولد/NOUN ب+القلم/ADP+NOUN ./PUNCT
"""


@pytest.fixture(scope="session")
def gold():
    sentences = []
    for line in GOLD.strip().split("\n"):
        pairs = [item.split("/") for item in line.split()]
        tokens = [(word.replace("+", ""), word.split("+")) for word, _ in pairs]
        sentences.append(Sentence.from_tokens(tokens, "+".join(t for _, t in pairs).split("+")))
    return sentences


@pytest.fixture(scope="session")
def treebank(gold):
    """The gold with made-up further layers that are easy to learn. All hangs from the verb."""

    def annotated(sentence):
        verb = sentence.tags.index("VERB") + 1
        return sentence.with_layers(
            xpos=(tag[:2] for tag in sentence.tags),
            features=("Number=Sing" if tag == "NOUN" else None for tag in sentence.tags),
            lemma=(form.removeprefix("ال") for form in sentence.forms),
            head=(0 if tag == "VERB" else verb for tag in sentence.tags),
            relation=("root" if tag == "VERB" else "dep" for tag in sentence.tags),
        )

    return list(map(annotated, gold))


@pytest.fixture(scope="session")
def udpipe_file(treebank, tmp_path_factory):
    """A small UDPipe 1 model with all layers."""
    pytest.importorskip("ufal.udpipe")
    trained = UDPipeTagger(iterations=3, epochs=1, layers=FURTHER_LAYERS).fit(treebank * 8)
    path = tmp_path_factory.mktemp("udpipe") / "tiny.udpipe"
    path.write_bytes(trained.model_)
    return path


@pytest.fixture(scope="session")
def stand_in():
    """The command that imitates a tool."""
    return lambda tool: [sys.executable, "-SE", str(Path(__file__).with_name("stand_in.py")), tool]


@pytest.fixture(scope="session")
def python():
    """The command that runs a few lines of Python."""
    return lambda code: [sys.executable, "-SEu", "-Xutf8", "-c", f"import os, sys, time\n{code}"]


@pytest.fixture
def serve():
    """Start a server on a free local port. `answer(handler, body)` gives a status and a text."""
    servers = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"])).decode()
                if reply := answer(self, body):
                    data = reply[1].encode()
                    self.send_response(reply[0])
                    self.send_header("Content-Length", str(len(data)))
                    self.end_headers()
                    self.wfile.write(data)

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        servers.append(server)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
