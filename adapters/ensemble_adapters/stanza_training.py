"""The child process that trains Stanza's models."""

import math
from pathlib import Path
from typing import Any

from ensemble_adapters.batching import wants_tree
from ensemble_adapters.child_training import as_child

_SHARED = {"lang": "xx", "shorthand": "xx_own", "save_dir": "."}
_POS_BATCH = 16
# The parser's batches are counted in words.
_PARSER_BATCH = 400


def _arguments(*flags: str, **options: Any) -> list[str]:
    return [*flags, *(f"--{name}={value}" for name, value in options.items())]


def _interval(steps: int, checkpoints: int) -> int:
    """Steps between evaluations. Stanza saves only then, so little may come after the last."""
    return steps // max(1, min(checkpoints, steps // 50))


def _prepare(part: str) -> Any:
    """Write the part again with the dummy tree that Stanza's scorer wants."""
    from stanza.utils.conll import CoNLL

    document = CoNLL.conll2doc(input_file=f"{part}.conllu")
    CoNLL.write_doc2conll(document, f"{part}.conllu")
    return document


def _train_segmenter(parts: dict[str, Any], steps: int, shared: dict[str, Any]) -> None:
    from stanza.models import mwt_expander, tokenizer
    from stanza.utils.datasets import contract_mwt, prepare_tokenizer_data

    for part, document in parts.items():
        Path(f"{part}.txt").write_text("".join(f"{row.text}\n\n" for row in document.sentences))
        prepare_tokenizer_data.main(
            [f"{part}.txt", f"{part}.conllu", "-o", f"./{part}.labels", "-m", f"{part}.json"]
        )
    multiword = len(parts["train"].get_mwt_expansions(False))
    tokenizer.main(
        _arguments(
            txt_file="train.txt",
            label_file="train.labels",
            dev_txt_file="dev.txt",
            dev_label_file="dev.labels",
            dev_conll_gold="dev.conllu",
            mwt_json_file="train.json",
            steps=steps,
            eval_steps=_interval(steps, 4),
            max_seqlen=300,
            batch_size=12,
            lr0=0.005,
            save_name="tokenize.pt",
            **shared,
        )
    )
    if not multiword:
        return
    judged = "dev.conllu" if parts["dev"].get_mwt_expansions(False) else "train.conllu"
    contract_mwt.contract_mwt(judged, "unsplit.conllu")
    mwt_expander.main(
        _arguments(
            train_file="train.conllu",
            eval_file="unsplit.conllu",
            gold_file=judged,
            num_epoch=min(30, math.ceil(steps * 50 / multiword)),
            lr=0.003,
            save_name="mwt.pt",
            **shared,
        )
    )


def _network(steps: int, hidden: int) -> dict[str, Any]:
    """What the tagger and the parser have in common."""
    half = math.ceil(hidden / 2)
    return {
        "train_file": "train.conllu",
        "eval_file": "dev.conllu",
        "max_steps": steps,
        "max_steps_before_stop": steps + 1,
        "eval_interval": _interval(steps, 20),
        "num_layers": 1,
        "hidden_dim": hidden,
        "deep_biaff_hidden_dim": hidden,
        "char_hidden_dim": half,
        "char_emb_dim": 32,
        "transformed_dim": hidden,
        "word_emb_dim": half,
        "word_cutoff": 2,
        "dropout": 0.3,
        "word_dropout": 0.15,
    }


def _train_tagger(network: dict[str, Any], morphology: bool, shared: dict[str, Any]) -> None:
    from stanza.models import tagger

    tagger.main(
        _arguments(
            "--no_pretrain",
            "--fix_eval_interval",
            "--char_bidirectional",
            batch_size=_POS_BATCH,
            # Without XPOS and features, these layers have nothing to learn.
            composite_deep_biaff_hidden_dim=network["word_emb_dim"] if morphology else 2,
            tag_emb_dim=32 if morphology else 2,
            save_name="pos.pt",
            **network,
            **shared,
        )
    )


def _train_lemmatiser(words: int, network: dict[str, Any], shared: dict[str, Any]) -> None:
    from stanza.models import lemmatizer

    lemmatizer.main(
        _arguments(
            train_file="train.conllu",
            eval_file="dev.conllu",
            num_epoch=min(10, math.ceil(network["max_steps"] * 50 / words)),
            hidden_dim=2 * network["word_emb_dim"],
            lr=0.003,
            save_name="lemma.pt",
            **{name: value for name, value in shared.items() if name != "lang"},
        )
    )


def _train_parser(network: dict[str, Any], shared: dict[str, Any]) -> None:
    from stanza.models import parser

    parser.main(
        _arguments(
            "--no_pretrain",
            "--no_checkpoint",
            batch_size=_PARSER_BATCH,
            optim="adam",
            lr=0.003,
            tag_emb_dim=32,
            save_name="depparse.pt",
            **network,
            **shared,
        )
    )


def train(
    steps: int, hidden: int, segment: bool, seed: int, device: str, layers: list[str]
) -> None:
    shared, network = _SHARED | {"seed": seed, "device": device}, _network(steps, hidden)
    parts = {part: _prepare(part) for part in ("train", "dev")}
    if segment:
        _train_segmenter(parts, math.ceil(steps / 5), shared)  # It is the easier task.
    _train_tagger(network, "xpos" in layers or "features" in layers, shared)
    if "lemma" in layers or wants_tree(layers):
        _train_lemmatiser(parts["train"].num_words, network, shared)
    if wants_tree(layers):
        _train_parser(network, shared)


if __name__ == "__main__":
    as_child(train)
