"""Themes: an online k-means of documents, over a reservoir sample of the stream."""
