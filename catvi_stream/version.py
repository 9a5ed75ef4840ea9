"""The release's number, which any layer may record."""

__version__ = "0.4.0"
