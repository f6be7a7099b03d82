"""Builds the book: a static website made from the notebooks, the README and docs/."""
