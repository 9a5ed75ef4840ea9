"""Inference into a folder of parts, which workers write themselves and a rerun carries on."""

from .run import infer_into

__all__ = ["infer_into"]
