"""Trains the model: `python -m ensemble.arabic.embedded_training PUD WIKIPEDIA TATOEBA`."""

import logging
import sys

from ensemble.arabic.embedded import PATH
from ensemble.arabic.embedded_training.recipe import train_embedded
from ensemble.formats import read

if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    pud, wikipedia, tatoeba = sys.argv[1:]
    train_embedded(read(pud), wikipedia, tatoeba).save(PATH)
