"""Vectors of three numbers and their matrices, as tuples, since a kernel allocates nothing."""

import math

from ssrd.numerics.compiled import part, routine

Triple = tuple[float, float, float]
Square = tuple[Triple, Triple, Triple]  # by rows
ZEROS: Triple = (0.0, 0.0, 0.0)
RIDGE = 1e-8  # of a matrix's trace: above its rounding, and below any eigenvalue that matters
SQUARINGS = 5


@part
def dot(one: Triple, other: Triple) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@part
def along(start: Triple, direction: Triple, factor: float) -> Triple:
    """start + factor * direction"""
    return (
        start[0] + factor * direction[0],
        start[1] + factor * direction[1],
        start[2] + factor * direction[2],
    )


@part
def times(matrix: Square, vector: Triple) -> Triple:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@part
def plus_square(matrix: Square, vector: Triple, weight: float) -> Square:
    """matrix + weight * vector vector'"""
    return (
        along(matrix[0], vector, weight * vector[0]),
        along(matrix[1], vector, weight * vector[1]),
        along(matrix[2], vector, weight * vector[2]),
    )


@part
def inverse_root(matrix: Square) -> Square:
    """The inverse of Cholesky's lower factor, for I plus a positive semidefinite matrix.

    No pivot of such a matrix is below 1, though rounding could make it so.
    """
    first = 1 / math.sqrt(matrix[0][0])
    l10, l20 = matrix[1][0] * first, matrix[2][0] * first
    second = 1 / math.sqrt(max(matrix[1][1] - l10**2, 1.0))
    l21 = (matrix[2][1] - l20 * l10) * second
    third = 1 / math.sqrt(max(matrix[2][2] - l20**2 - l21**2, 1.0))
    return (
        (first, 0.0, 0.0),
        (-l10 * first * second, second, 0.0),
        ((l10 * l21 * second - l20) * first * third, -l21 * second * third, third),
    )


@routine
def least_direction(matrix: Square) -> Triple:
    """The unit eigenvector of a positive semidefinite matrix's least eigenvalue.

    That is the leading one of its adjugate, which repeated squaring brings out. Where two
    eigenvalues are alike it may mix their vectors, which are then alike to the caller too.
    """
    (a, d, e), (_, b, f), (_, _, c) = matrix  # the diagonal, and what lies above it
    scale = 1 / (a + b + c + 1e-300)
    a, b, c = a * scale + RIDGE, b * scale + RIDGE, c * scale + RIDGE
    d, e, f = d * scale, e * scale, f * scale
    rows = (
        (b * c - f * f, e * f - d * c, d * f - e * b),
        (e * f - d * c, a * c - e * e, d * e - a * f),
        (d * f - e * b, d * e - a * f, a * b - d * d),
    )
    for _ in range(SQUARINGS):
        scale = 1 / (rows[0][0] + rows[1][1] + rows[2][2]) ** 2
        rows = (
            along(ZEROS, times(rows, rows[0]), scale),
            along(ZEROS, times(rows, rows[1]), scale),
            along(ZEROS, times(rows, rows[2]), scale),
        )
    longest = rows[0] if rows[0][0] > rows[1][1] else rows[1]
    if rows[2][2] >= max(rows[0][0], rows[1][1]):
        longest = rows[2]
    return along(ZEROS, longest, math.copysign(1 / math.sqrt(dot(longest, longest)), longest[2]))


@part
def reflected(vector: Triple, unit: Triple) -> Triple:
    """In the mirror that puts `unit` on the third axis. Its third entry must not be negative."""
    normal = unit[0], unit[1], unit[2] + 1
    return along(vector, normal, -dot(vector, normal) * (1 / normal[2]))
