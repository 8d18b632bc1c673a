"""Tags text.txt with spaCy, HanTa and TextBlob, each in its own format and tagset.

Usage: python run_taggers.py [SPACY_PIPELINE]
"""

import json
import sys
from pathlib import Path

import spacy
from HanTa.HanoverTagger import HanoverTagger
from textblob.en.taggers import PatternTagger

folder = Path(__file__).parent
lines = (folder / "text.txt").read_text("utf-8").splitlines()
pipeline = spacy.load(sys.argv[1] if sys.argv[1:] else "en_core_web_sm")
documents = list(pipeline.pipe(lines))

with open(folder / "outputs/spacy.jsonl", "w", encoding="utf-8") as file:
    for document in documents:
        record = document.to_json()
        print(json.dumps({key: record[key] for key in ("text", "sents", "tokens")}), file=file)

# HanTa has no tokeniser, so it gets spaCy's words.
hanta = HanoverTagger("morphmodel_en.pgz")
with open(folder / "outputs/hanta.tsv", "w", encoding="utf-8") as file:
    print("form\tlemma\ttag", file=file)
    for document in documents:
        for row in hanta.tag_sent([token.text for token in document]):
            print(*row, sep="\t", file=file)
        print(file=file)

with open(folder / "outputs/textblob.txt", "w", encoding="utf-8") as file:
    for line in lines:
        print(*(f"{word}/{tag}" for word, tag in PatternTagger().tag(line)), file=file)
