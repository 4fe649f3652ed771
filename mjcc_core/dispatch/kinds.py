"""The kinds of resource. They stand apart so that the command line can name them without loading NumPy."""

KINDS = ("generator", "adn", "line")
