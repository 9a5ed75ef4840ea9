"""How good the topics are: held-out perplexity."""
