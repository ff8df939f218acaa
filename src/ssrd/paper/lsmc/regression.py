"""Least squares on Hermite polynomials of one standardised state.

A *fit* is the vector (mean, 1 / deviation, beta_0, ..., beta_{basis - 1}).
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.numerics.compiled import kernel, part, vector_part

FIT_HEADER = 2
PATHS_PER_COEFFICIENT = 3
CONSTANT_STATE = 1e-6  # relative deviation; single-precision paths resolve nothing finer
DEPENDENT_COLUMN = 1e-10


class Regression(NamedTuple):
    """Scratch space."""

    score: Floats  # (P,)
    columns: Floats  # (basis, P)
    gram: Floats  # (basis, basis)


def empty_regression(basis: int, paths: int) -> Regression:
    return Regression(np.empty(paths), np.empty((basis, paths)), np.empty((basis, basis)))


@vector_part
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for path in range(len(left)):
        total += left[path] * right[path]
    return total


@kernel
def regress(
    state: Floats, target: Floats, member: Floats, work: Regression, fit: Floats, total: Floats
) -> None:
    """Fit `target` on the paths where `member` is 1, and add the fitted values to `total`."""
    score, columns, beta = work.score, work.columns, fit[FIT_HEADER:]
    for entry in range(len(fit)):
        fit[entry] = 0
    count = _dot(member, member)
    if count == 0:
        return
    mean = _dot(member, state) / count
    for path in range(len(state)):
        score[path] = member[path] * (state[path] - mean)
    deviation = np.sqrt(_dot(score, score) / count)
    basis = len(beta)
    if count < PATHS_PER_COEFFICIENT * basis or deviation <= CONSTANT_STATE * abs(mean):
        basis = 1
    else:
        fit[0], fit[1] = mean, 1 / deviation

    # He_0 = 1, He_{n+1}(z) = z He_n(z) - n He_{n-1}(z); all are 0 on the other paths.
    scale, first = fit[1], columns[0]
    for path in range(len(state)):
        score[path] *= scale
        first[path] = member[path]
    for degree in range(1, basis):
        column, last, older = columns[degree], columns[degree - 1], columns[max(degree - 2, 0)]
        for path in range(len(state)):
            column[path] = score[path] * last[path] - (degree - 1) * older[path]
    for row in range(basis):
        beta[row] = _dot(columns[row], target)
        for other in range(row + 1):
            work.gram[row, other] = _dot(columns[row], columns[other])
    _solve(work.gram, beta, basis)
    for degree in range(basis):
        column, weight = columns[degree], beta[degree]
        for path in range(len(state)):
            total[path] += weight * column[path]


@part
def _solve(gram: Floats, beta: Floats, basis: int) -> None:
    """Cholesky in place. Degrees from the first that adds nothing new get a zero coefficient."""
    rank = basis
    for row in range(basis):
        for column in range(row + 1):
            rest = gram[row, column]
            for inner in range(column):
                rest -= gram[row, inner] * gram[column, inner]
            if column < row:
                gram[row, column] = rest / gram[column, column]
            elif rest > DEPENDENT_COLUMN * gram[row, row]:
                gram[row, row] = np.sqrt(rest)
            else:
                rank = row
        if rank < basis:
            break
        for inner in range(row):
            beta[row] -= gram[row, inner] * beta[inner]
        beta[row] /= gram[row, row]
    for row in range(rank, basis):
        beta[row] = 0
    for row in range(rank - 1, -1, -1):
        for inner in range(row + 1, rank):
            beta[row] -= gram[inner, row] * beta[inner]
        beta[row] /= gram[row, row]


@part
def predict(fit: Floats, state: float) -> float:
    score = (state - fit[0]) * fit[1]
    total, hermite, older = 0.0, 1.0, 0.0
    for degree in range(len(fit) - FIT_HEADER):
        total += fit[FIT_HEADER + degree] * hermite
        hermite, older = score * hermite - degree * older, hermite
    return total
