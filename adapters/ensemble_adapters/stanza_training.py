"""The child process that trains Stanza's tokeniser, multiword expander and tagger."""

import math
from pathlib import Path
from typing import Any

from ensemble_adapters.child_training import as_child

_SHARED = {"lang": "xx", "shorthand": "xx_own", "save_dir": "."}
_POS_BATCH = 16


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


def _train_tagger(steps: int, hidden: int, shared: dict[str, Any]) -> None:
    from stanza.models import tagger

    half = math.ceil(hidden / 2)
    tagger.main(
        _arguments(
            "--no_pretrain",
            "--fix_eval_interval",
            "--char_bidirectional",
            train_file="train.conllu",
            eval_file="dev.conllu",
            max_steps=steps,
            max_steps_before_stop=steps + 1,
            eval_interval=_interval(steps, 20),
            batch_size=_POS_BATCH,
            num_layers=1,
            hidden_dim=hidden,
            deep_biaff_hidden_dim=hidden,
            char_hidden_dim=half,
            char_emb_dim=32,
            transformed_dim=hidden,
            word_emb_dim=half,
            word_cutoff=2,
            # The layers for XPOS and features have nothing to learn here.
            composite_deep_biaff_hidden_dim=2,
            tag_emb_dim=2,
            dropout=0.3,
            word_dropout=0.15,
            save_name="pos.pt",
            **shared,
        )
    )


def train(steps: int, hidden: int, segment: bool, seed: int, device: str) -> None:
    shared = _SHARED | {"seed": seed, "device": device}
    parts = {part: _prepare(part) for part in ("train", "dev")}
    if segment:
        _train_segmenter(parts, math.ceil(steps / 5), shared)  # It is the easier task.
    _train_tagger(steps, hidden, shared)


if __name__ == "__main__":
    as_child(train)
