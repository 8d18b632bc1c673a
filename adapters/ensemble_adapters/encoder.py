"""A member that fine-tunes a pretrained Hugging Face encoder on the user's gold."""

from __future__ import annotations

import hashlib
import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ensemble.core.folders import cache_folder
from ensemble.errors import ConfigError, UnavailableError
from ensemble.members.base import TrainingContext
from ensemble.members.runner import NO_CACHE
from ensemble.taggers.neural.examples import TrainingSet, with_scores
from ensemble.taggers.neural.words import places_in_tokens
from ensemble.text import Sentence
from ensemble_adapters.base import FilePath
from ensemble_adapters.encoders.pretrained import Pretrained, PretrainedAdapter
from ensemble_adapters.encoders.subwords import Index, Subwords

if TYPE_CHECKING:
    from ensemble_adapters.encoders.network import Embeddings, Network

logger = logging.getLogger(__name__)

DEFAULT_MODEL = "FacebookAI/xlm-roberta-base"
#: Part of each checkpoint's name. Raise it when a change to training changes the weights.
_RECIPE = 1
#: The default passes over a corpus of at least so many segments.
_EPOCHS = ((100_000, 3), (25_000, 4), (5_000, 5), (0, 10))
#: A deeper encoder loses its last third, which serves its pretraining task more than tagging.
_FEWEST_LAYERS = 6
#: The share of the learning rate at which it catches up on gold that was set aside.
_CATCH_UP_PACE = 0.3


class EncoderTagger(PretrainedAdapter):
    """Fine-tunes a pretrained encoder, such as XLM-R or BERT, to tag segments.

    It needs the extra `transformers`. In an ensemble it is trained once, not once for each fold.
    Training that was interrupted resumes when it is run again with the same data and options.

    Parameters
    ----------
    model : str or path, default "FacebookAI/xlm-roberta-base"
        A name on the Hugging Face hub, from which it is downloaded once, or a folder.
    folder : path, optional
        Instead of `model`: a folder, which a configuration gives relative to its own file.
    layers : int, optional
        How many of the encoder's layers to keep. By default two thirds, and at least 6.
    epochs : int, optional
        Passes over the data. By default 10; 5 from 5,000 segments, 4 from 25,000, 3 from 100,000.
    learning_rate : float, default 0.0001
        The peak rate of the pretrained layers.
    copy_base : bool, default True
        Whether the saved model holds the encoder's table of subwords, which is not trained.
        Otherwise it holds the table's digest, and tags only where the same encoder is at hand.
    seed : int, default 0
        Decides the order of the batches, and dropout.

    Examples
    --------
    >>> from ensemble import Ensemble, read
    >>> from ensemble_adapters import EncoderTagger, NltkTagger
    >>> encoder = EncoderTagger("FacebookAI/xlm-roberta-base", layers=6)
    >>> model = Ensemble({"encoder": encoder, "tnt": NltkTagger("tnt")})
    >>> model.fit(read("train.conllu"), dev=read("dev.conllu"))  # doctest: +SKIP
    """

    kind = "encoder"
    trainable = True
    learns_from_partial = True
    cross_fit = False
    catches_up = True
    judges_splits = True
    option_ranges: ClassVar = {
        "layers": (1, math.inf),
        "epochs": (1, math.inf),
        "learning_rate": (1e-8, 1),
        "seed": (0, 2**31),
    }

    labels_: tuple[str, ...]
    #: The encoder's `config.json`, and the arguments of `Subwords`.
    config_: str
    tokenizer_: tuple[bytes, int, int]
    weights_: dict[str, NDArray[np.int16]]
    #: The table of subwords, or else the name or folder of the encoder that has it, and its digest.
    embeddings_: Embeddings | None
    base_: tuple[str, str] | None

    def __init__(
        self,
        model: FilePath | None = None,
        *,
        folder: FilePath | None = None,
        layers: int | None = None,
        epochs: int | None = None,
        learning_rate: float = 1e-4,
        copy_base: bool = True,
        seed: int = 0,
    ) -> None:
        super().__init__(DEFAULT_MODEL if model is None and folder is None else model, folder)
        self.layers = layers
        self.epochs = epochs
        self.learning_rate = learning_rate
        self.copy_base = copy_base
        self.seed = seed

    def prepare(self, context: TrainingContext) -> None:
        """Find out that the encoder cannot be had before other members spend their time."""
        self._require_usable()
        self._layers_of(Pretrained(self.source))

    def _layers_of(self, base: Pretrained) -> int:
        depth: int = base.config.num_hidden_layers
        if self.layers and self.layers > depth:
            raise ConfigError(f"option 'layers' is {self.layers}, but {base.name} has {depth}")
        return self.layers or min(depth, max(_FEWEST_LAYERS, 2 * depth // 3))

    def fit(self, sentences: Iterable[Sentence]) -> Self:
        self._require_usable()
        from ensemble_adapters.encoders.network import Network

        gold, base = TrainingSet.of(sentences, "as-is"), Pretrained(self.source)
        vocabulary = base.vocabulary()
        network = Network.on(base.encoder(self._layers_of(base)), len(gold.labels))
        epochs = self._epochs_for(len(gold.targets))
        weights = self._tuned(network, Subwords(*vocabulary), gold, epochs, self.learning_rate)
        self.close()
        place = os.path.abspath(base.name) if os.path.isdir(base.name) else base.name
        self.restore(
            {
                "labels_": gold.labels,
                "config_": network.settings(),
                "tokenizer_": tuple(vocabulary),
                "weights_": weights,
                "embeddings_": network.embeddings if self.copy_base else None,
                "base_": None if self.copy_base else (place, _digest(*network.embeddings)),
            }
        )
        return self

    def catch_up(self, new: Sequence[Sentence], seen: Sequence[Sentence]) -> Self:
        """Train on gently, with as many sentences that it has seen, so that it forgets little."""
        self.require_fitted("weights_")
        rehearsed = seen[:: max(len(seen) // len(new), 1)]
        gold = TrainingSet.of([*new, *rehearsed], "as-is").with_labels(self.labels_)
        subwords, network = self._start()
        network.float().requires_grad_(True)
        epochs = math.ceil(self._epochs_for(sum(len(each.forms) for each in seen)) / 2)
        weights = self._tuned(network, subwords, gold, epochs, self.learning_rate * _CATCH_UP_PACE)
        self.close()
        self.restore(self.state() | {"weights_": weights})
        return self

    def _epochs_for(self, segments: int) -> int:
        return self.epochs or next(epochs for size, epochs in _EPOCHS if segments >= size)

    def _tuned(
        self, network: Network, subwords: Subwords, gold: TrainingSet, epochs: int, rate: float
    ) -> dict[str, NDArray[np.int16]]:
        """The network's weights after training, from the cache if it has been trained so before."""
        from ensemble_adapters.encoders.checkpoints import Checkpoint
        from ensemble_adapters.encoders.network import as_arrays
        from ensemble_adapters.encoders.training import Examples, fine_tune

        windows = subwords.windows(gold.sentences)
        windows = [window for window in windows if gold.weights[window.segments].any()]
        data = Examples(windows, _places(gold.sentences), gold.targets, gold.weights)
        key = _digest(
            repr((_RECIPE, epochs, rate, self.seed)).encode(),
            *network.embeddings,
            *(each.detach().cpu().numpy() for each in network.parameters()),
            *(window.ids for window in windows),
            *data[1:],
        )
        folder = None if os.environ.get(NO_CACHE) else cache_folder() / "encoders"
        checkpoint = Checkpoint(folder, key)
        if weights := checkpoint.finished():
            logger.info("the fine-tuned encoder came from the cache")
        else:
            fine_tune(network, data, epochs, rate, self.seed, checkpoint)
            checkpoint.finish(weights := network.weights())
        return as_arrays(weights)

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        if state:
            for array in (*self.weights_.values(), *(self.embeddings_ or ())):
                array.flags.writeable = False  # Storage then remembers its digest.

    def missing(self) -> str | None:
        return self.requirement() if self.is_trained else super().missing()

    def _predict(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        self.require_fitted("weights_")
        subwords, network = self._live("model", self._start)
        from ensemble_adapters.encoders.runtime import probabilities

        logits_of, longest = partial(network.logits_of_each, _places(sentences)), self.tokenizer_[2]
        matrix = probabilities(logits_of, subwords.windows(sentences), len(self.labels_), longest)
        return with_scores(sentences, self.labels_, matrix)

    def _start(self) -> tuple[Subwords, Network]:
        from ensemble_adapters.encoders.network import Network

        embeddings = self.embeddings_ or self._base_embeddings()
        return Subwords(*self.tokenizer_), Network.rebuild(self.config_, embeddings, self.weights_)

    def _base_embeddings(self) -> Embeddings:
        from ensemble_adapters.encoders.network import quantised_embeddings

        assert self.base_ is not None
        name, digest = self.base_
        need = f"this model was saved without its base encoder, {name}"
        try:  # The name comes from a file, not from the user, so nothing is downloaded.
            embeddings = quantised_embeddings(Pretrained(name, download=False).encoder(1))
        except UnavailableError as error:
            step = "put the folder back" if os.path.isabs(name) else f"run `hf download {name}`"
            raise UnavailableError(f"{need}, which is missing: {step}") from error
        if _digest(*embeddings) != digest:
            raise UnavailableError(
                f"{need}, which has changed since: put back the version that it was trained "
                "from, or train it again"
            )
        return embeddings


def _places(sentences: Sequence[Sentence]) -> Index:
    """Each segment's place in its token, from 1, or 0 if its sentence does not tell."""
    places = places_in_tokens(sentences)
    return np.asarray((places.argmax(axis=1) + 1) * places.any(axis=1), np.intp)


def _digest(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else np.ascontiguousarray(part).data)
    return digest.hexdigest()
