"""Rewrites an inequality as rows that are affine in the uncertainty, or says why it cannot be done.

``abs(e) <= 1`` becomes ``e <= 1`` and ``-e <= 1``. cvxpy would instead add a variable t ≥ |e|, and since
t could not differ between samples, that would be another, stricter constraint.
"""

import math
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom

from mjcc_core.errors import InputError
from mjcc_core.modelling.uncertain import uncertain_in

MAX_PIECES = 1024

# By class name, since cvxpy exports some of these as functions and others only in recent releases.
_PRODUCTS = {"multiply", "MulExpression", "kron", "conv", "convolve"}
_ONE_ENTRY_EACH = {
    *("AddExpression", "NegExpression", "multiply", "DivExpression", "Promote", "broadcast_to"),
    *("index", "special_index", "reshape", "transpose", "Hstack", "Vstack", "Concatenate"),
}


def shown(item: object) -> str:
    """An expression or a constraint, short enough for a message."""
    text = " ".join(str(item).split())
    return text if len(text) <= 90 else f"{text[:87]}..."


def spelled_out(item: Any) -> list[Any]:
    """A constraint or an objective in atoms that cvxpy knows to be piecewise linear, followed by the
    constraints that its indicators stood for."""
    implied: list[Any] = []

    def plain(own: Any) -> Any:
        kind = type(own).__name__
        if kind == "indicator" and item.is_dcp():
            implied.extend(c for constraint in own.args for c in spelled_out(constraint))
            return cp.Constant(0.0)
        args = [plain(arg) for arg in own.args]
        if kind in {"cummax", "cumsum"} and own.axis is None:
            return cp.reshape(plain(type(own)(cp.vec(args[0], order="C"))), own.shape, order="C")
        if kind == "cummax" and own.ndim:
            before, steps = (slice(None),) * (own.axis % own.ndim), np.arange(own.shape[own.axis])
            return cp.maximum(args[0], *(args[0][(*before, np.minimum(steps, last))] for last in steps))
        return own if all(new is old for new, old in zip(args, own.args, strict=True)) else own.copy(args)

    return [plain(item), *implied] if isinstance(item, cp.Constraint | cp.Minimize | cp.Maximize) else [item]


def pieces(expression: Any, greatest: bool = True) -> list[cp.Expression]:
    """Expressions of the same shape whose greatest (or least) value, entry by entry, is `expression`."""
    if not uncertain_in(expression):
        return [_certain(expression, greatest)]
    if not expression.args:
        return [expression]
    kind = type(expression).__name__
    if isinstance(expression, AffAtom) and (
        kind in {*_PRODUCTS, "DivExpression"} or expression.is_atom_affine()
    ):
        return _through_linear(expression, greatest)
    if kind not in {"abs", "maximum", "minimum", "max", "min", "norm1", "norm_inf"}:
        raise _not_affine(expression)
    if greatest == (kind in {"minimum", "min"}):
        raise _wrong_side(expression)
    inner = expression.args[0]
    if kind == "abs":
        return pieces(inner) + [-piece for piece in pieces(inner, False)]
    if kind in {"maximum", "minimum"}:
        return [_shaped(p, expression.shape) for arg in expression.args for p in pieces(arg, greatest)]
    if kind in {"norm1", "norm_inf"}:
        reduce = cp.sum if kind == "norm1" else cp.max
        return pieces(reduce(cp.abs(inner), axis=expression.axis, keepdims=expression.keepdims))
    return [
        cp.reshape(entries, expression.shape, order="C")
        for piece in pieces(inner, greatest)
        for entries in _along(piece, expression.axis)
    ]


def _certain(expression: cp.Expression, greatest: bool) -> cp.Expression:
    """It is the same in every sample, so one variable can stand for it when the problem is compiled."""
    if not expression.is_affine():
        if not expression.is_pwl():
            raise not_linear(expression)
        if not (expression.is_convex() if greatest else expression.is_concave()):
            raise _wrong_side(expression)
    return expression


def _through_linear(atom: AffAtom, greatest: bool) -> list[cp.Expression]:
    kind = type(atom).__name__
    if kind in _PRODUCTS and all(uncertain_in(arg) for arg in atom.args):
        raise _not_affine(atom)
    if kind == "DivExpression" and uncertain_in(atom.args[1]):
        raise _not_affine(atom)
    if (kind in _PRODUCTS and all(arg.variables() for arg in atom.args)) or (
        kind == "DivExpression" and atom.args[1].variables()
    ):
        raise not_linear(atom)
    choices = []
    for position, arg in enumerate(atom.args):
        rising, falling = atom.is_incr(position), atom.is_decr(position)
        options = pieces(arg, greatest if rising or not falling else not greatest)
        if not (rising or falling) and (len(options) > 1 or not options[0].is_affine()):
            raise InputError(
                f"in {shown(atom)}, a piecewise-linear term has a factor that may be negative",
                fix="Give the term a variable of its own, bounded by a plain constraint such as "
                "cp.abs(x) <= t, or write its cases as separate inequalities",
            )
        choices.append(options if kind in _ONE_ENTRY_EACH else _entry_by_entry(options, atom))
    _check_count(math.prod(map(len, choices)), atom)
    return [
        atom if all(new is old for new, old in zip(args, atom.args, strict=True)) else atom.copy(list(args))
        for args in product(*choices)
    ]


def _entry_by_entry(options: list[cp.Expression], atom: AffAtom) -> list[Any]:
    """In a sum, each entry may be at a different one of its pieces."""
    shape, size = options[0].shape, options[0].size
    if len(options) == 1 or size == 1:
        return options
    _check_count(len(options) ** min(size, 64), atom)
    return [
        sum(cp.multiply(np.reshape(choice, shape) == k, options[k]) for k in sorted(set(choice)))
        for choice in product(range(len(options)), repeat=size)
    ]


def _along(piece: cp.Expression, axis: int | tuple[int, ...] | None) -> list[cp.Expression]:
    """The slices that a reduction over `axis` compares."""
    axes = range(piece.ndim) if axis is None else np.atleast_1d(axis) % piece.ndim
    ranges = [range(length) if k in axes else [slice(None)] for k, length in enumerate(piece.shape)]
    return [piece[key] if key else piece for key in product(*ranges)]


def _shaped(piece: cp.Expression, shape: tuple[int, ...]) -> cp.Expression:
    return piece if piece.shape == shape else piece + np.zeros(shape)


def _check_count(count: int, atom: AffAtom) -> None:
    if count > MAX_PIECES:
        raise InputError(
            f"{shown(atom)} adds up so many piecewise-linear terms of the uncertainty that it would need "
            f"more than {MAX_PIECES} rows",
            fix="Give each term a limit of its own, as in cp.abs(e) <= t, and limit cp.sum(t) in a plain "
            "constraint. That is stricter, since t is the same in every sample",
        )


def not_linear(item: object) -> InputError:
    return InputError(
        f"{shown(item)} is not linear in the variables",
        fix="Only linear programmes are solved. Replace a curve with the cp.maximum of a few straight lines",
    )


def _not_affine(expression: cp.Expression) -> InputError:
    return InputError(
        f"{shown(expression)} is not affine in the uncertainty",
        fix="Apply the function to the samples first, as in Uncertain(a * b) or Uncertain(1 / a), and use "
        "the result in a linear expression",
    )


def _wrong_side(expression: cp.Expression) -> InputError:
    if not expression.variables():
        return _not_affine(expression)
    return InputError(
        f"{shown(expression)} makes the inequality non-convex: it asks for one of several cases to hold",
        fix="Keep abs, max and norms on the smaller side, and min on the larger. Otherwise solve each case "
        "as a problem of its own",
    )
