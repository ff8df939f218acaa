"""Asking several compiled functions the same question, since numba cannot loop over functions."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from ssrd.numerics.compiled import part

Combine = Callable[[Any, Any], Any]


class Chain(NamedTuple):
    """Named tuples of different types, in a form that kernels can pass on by address."""

    first: Any
    rest: Any  # the next `Chain`, or 0
    goes_on: bool | None  # None at the last, so that the compiler knows


def chain_of(items: Sequence[Any]) -> Chain:
    first, *rest = items
    return Chain(first, chain_of(rest), True) if rest else Chain(first, 0, None)


def items_of(chain: Chain) -> list[Any]:
    return [chain.first, *(items_of(chain.rest) if chain.goes_on else ())]


def ask_each(name: str, answers: Sequence[Any], otherwise: Any, combine: Combine | None) -> Any:
    """A part `(chain, ...)` that combines the answers, or else stops at the first true one.

    Each of `answers` is a part that takes the chain's item at its own place, or is None. A chain
    has an item for each of them, or for the first alone; the others are then not compiled.
    """

    def unasked(*_: Any) -> Any:
        return otherwise

    unasked.__qualname__ = f"{name}_unasked"  # its symbol, once compiled
    first = _linked(name, answers[:1], combine) or part(unasked)
    every = _linked(name, answers, combine)

    def ask(chain: Chain, *arguments: Any) -> Any:
        if chain.goes_on:
            return every(chain, *arguments)
        return first(chain, *arguments)

    ask.__qualname__ = name
    return part(ask)


def _linked(name: str, answers: Sequence[Any], combine: Combine | None) -> Any:
    """Each answer's part calls those of the answers after it."""
    linked = None
    for place, answer in reversed(list(enumerate(answers))):
        if answer:
            link = _link(_own_part(place), answer, linked, combine)
            link.__qualname__ = f"{name}_from_{place}_of_{len(answers)}"
            linked = part(link)
    return linked


@cache
def _own_part(place: int) -> Any:
    """A part that picks the item at this place from the chain."""
    later = _own_part(place - 1) if place else None

    def first(chain: Chain) -> Any:
        return chain.first

    def further(chain: Chain) -> Any:
        return later(chain.rest)  # type: ignore[misc]

    further.__qualname__ = f"own_{place}"
    return part(further if place else first)


def _link(own: Any, answer: Any, rest: Any, combine: Any) -> Callable[..., Any]:
    def last(chain: Chain, *arguments: Any) -> Any:
        return answer(own(chain), *arguments)

    def until_true(chain: Chain, *arguments: Any) -> Any:
        return answer(own(chain), *arguments) or rest(chain, *arguments)

    def combined(chain: Chain, *arguments: Any) -> Any:
        return combine(answer(own(chain), *arguments), rest(chain, *arguments))

    return last if rest is None else until_true if combine is None else combined
