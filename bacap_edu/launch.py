"""`lay_out`, at the path by which a hub's start-up script calls it."""

from .cli.launch import activate, lab, lay_out, serve

__all__ = ["activate", "lab", "lay_out", "serve"]
