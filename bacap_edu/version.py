"""The version of the package. pyproject.toml reads it from here; CITATION.cff and docs/citing.md repeat it."""

__version__ = "1.0.0"
