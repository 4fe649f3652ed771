"""One module for each kind of resource, with its variables, its rows and its columns in a result."""
