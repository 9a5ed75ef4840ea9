"""The report's page, its assets and the plots."""
