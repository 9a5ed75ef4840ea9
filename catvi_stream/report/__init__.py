"""Ways to look at a model: the HTML report and its server, plots and tables."""
