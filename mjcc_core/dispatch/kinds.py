"""The kinds of resource. They stand apart so that the command line can name them without loading NumPy."""

KINDS = ("generator", "adn", "line")
KIND_PLURALS = {"generator": "generators", "adn": "ADNs", "line": "lines"}
