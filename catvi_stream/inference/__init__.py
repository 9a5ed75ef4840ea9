"""The model and its updates. Nothing here reads, writes or knows of Dask."""
