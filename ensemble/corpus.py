"""Brings clitics to one form. A public path to `text.clitics`."""

from ensemble.text.clitics import join_clitics

__all__ = ["join_clitics"]
