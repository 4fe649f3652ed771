"""The methods for chance constraints, the dispatch model and its check, and the cvxpy front end.

Programs use `import mjcc`. The names that release 1.0 offered here lead to the same objects.
"""

from mjcc_core import moved

__version__ = "1.1.0"
__all__ = list(moved.PUBLIC_NAMES)
__getattr__ = moved.public_name


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
