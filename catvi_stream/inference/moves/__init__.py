"""Births, merges and retirements: the moves that let the number of topics follow the data."""
