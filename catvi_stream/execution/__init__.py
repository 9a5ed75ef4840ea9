"""Ways to run the local step over the parts of a batch."""
