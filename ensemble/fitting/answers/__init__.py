"""Learning from a person's answers about single words."""
