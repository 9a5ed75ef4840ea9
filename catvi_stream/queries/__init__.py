"""Answers questions about a model as plain data, and never changes it."""
