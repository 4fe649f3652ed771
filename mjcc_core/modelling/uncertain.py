"""A quantity known only through samples, which cvxpy expressions can use like a constant."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats
from mjcc_core.errors import InputError, suggestion


class Uncertain(cp.Parameter):
    """A quantity known through samples. It goes wherever a cvxpy constant does, and may multiply variables.

    Parameters
    ----------
    samples : array, Series or DataFrame
        The first axis counts the samples, and the others give the shape. A DataFrame's columns can be
        picked by name, as in ``wind["north"]``.
    name : str, optional
        What messages call it.
    test : array, Series or DataFrame, optional
        Unseen samples, which are only ever used to measure a solution.

    Attributes
    ----------
    samples, test : ndarray
        Read-only copies. `test` is None if none were given.

    Examples
    --------
    >>> import mjcc
    >>> mjcc.Uncertain([[1, 2], [3, 4], [5, 6]], "wind")
    <Uncertain wind: 3 samples of shape (2,)>
    """

    __pandas_priority__ = 5000  # Above a DataFrame's, so that pandas leaves `series - uncertain` to us.

    def __init__(self, samples: Any, name: str | None = None, *, test: Any = None) -> None:
        if name is not None and not isinstance(name, str):
            fix = "Unseen samples go by keyword, as in Uncertain(samples, test=unseen)"
            raise InputError(f"the name is a {type(name).__name__}, not text", place="Uncertain", fix=fix)
        if name is None and isinstance(samples, pd.Series) and samples.name is not None:
            name = str(samples.name)
        self._samples = _as_samples(samples, f"Uncertain {name!r}" if name else "Uncertain")
        self.columns = tuple(samples.columns) if isinstance(samples, pd.DataFrame) else None
        super().__init__(self.samples.shape[1:], name)
        if name is None:
            self._name = f"uncertain{self.id}"
        self._test = None if test is None else self.matching(test)

    @property
    def samples(self) -> Floats:
        return self._samples

    @property
    def test(self) -> Floats | None:
        return self._test

    def __repr__(self) -> str:
        return f"<Uncertain {self.name()}: {len(self.samples)} samples of shape {self.shape}>"

    def __getitem__(self, key: Any) -> cp.Expression:
        if isinstance(key, str):
            key = self._column(key)
        elif isinstance(key, list) and key and all(isinstance(label, str) for label in key):
            key = [self._column(label) for label in key]
        return super().__getitem__(key)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Uncertain":
        return self  # Samples never change, and constraints are linked by sharing this very object.

    def matching(self, samples: Any) -> Floats:
        """Other samples of this quantity, checked, with a DataFrame's columns put in this one's order."""
        place = f"unseen samples of {self.name()}"
        if isinstance(samples, Uncertain):
            samples = (
                pd.DataFrame(samples.samples, columns=samples.columns) if samples.columns else samples.samples
            )
        if self.columns and isinstance(samples, pd.DataFrame) and tuple(samples.columns) != self.columns:
            for label in self.columns:
                if label not in samples.columns:
                    fix = f"The table needs the columns {', '.join(map(str, self.columns))}"
                    raise InputError(f"column {label!r} is missing", place=place, fix=fix)
            samples = samples[list(self.columns)]
        values = _as_samples(samples, place)
        if values.shape[1:] != self.shape:
            raise InputError(
                f"each sample has the shape {values.shape[1:]}, not {self.shape}",
                place=place,
                fix="The first axis counts the samples",
            )
        return values

    def _column(self, label: str) -> int:
        names = [str(column) for column in self.columns or ()]
        if label not in names:
            fix = suggestion(label, names) if names else "Only samples from a DataFrame have column names"
            raise InputError(f"there is no column {label!r}", place=self.name(), fix=fix)
        if names.count(label) > 1:
            raise InputError(f"two columns are named {label!r}", place=self.name(), fix="Rename one")
        return names.index(label)


def _as_samples(samples: Any, place: str) -> Floats:
    if isinstance(samples, cp.Expression):
        fix = "Pass numbers, and combine Uncertain values with ordinary arithmetic afterwards"
        raise InputError("the samples are a cvxpy expression", place=place, fix=fix)
    if isinstance(samples, pd.DataFrame | pd.Series):
        table = pd.DataFrame(samples).infer_objects()
        for label, dtype in table.dtypes.items():
            if len(table) and dtype.kind not in "biuf":
                fix = "Leave it out, or convert it with pandas.to_numeric"
                raise InputError(f"column {label!r} holds {dtype}, not numbers", place=place, fix=fix)
        samples = samples.to_numpy(dtype=float, na_value=np.nan)
    if isinstance(samples, Mapping):
        raise InputError("the samples are a dict", place=place, fix="Pass pandas.DataFrame(samples)")
    try:
        given = np.ma.asarray(samples)
        if given.dtype.kind not in "biufO":
            raise TypeError(given.dtype)
        values = np.array(np.ma.filled(given.astype(float), np.nan))
    except (TypeError, ValueError):
        raise InputError(
            "the samples are not an array of real numbers",
            place=place,
            fix="Give every sample the same shape, one sample per row",
        ) from None
    if values.ndim == 0 or values.size == 0:
        fix = "Pass a list, an array or a DataFrame with one sample per row"
        raise InputError("there are no samples", place=place, fix=fix)
    if not np.isfinite(values).all():
        first = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"sample {first[0]} (counting from 0) holds {values[tuple(first)]}",
            place=place,
            fix="Drop or fill the gaps first, for instance with DataFrame.dropna()",
        )
    values.flags.writeable = False
    return values


def uncertain_in(item: Any) -> list[Uncertain]:
    """The uncertain quantities of an expression, a constraint or an objective."""
    return [leaf for leaf in item.parameters() if isinstance(leaf, Uncertain)]
