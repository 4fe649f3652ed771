"""One module for each notebook: its predictions, its toys and its exercises."""
