"""The recipe of the embedded model, which `make model` runs. See docs/model-card.md."""
