"""All that sees gold, cross-validated in one place."""
