"""Components that the pages and the notebooks share."""
