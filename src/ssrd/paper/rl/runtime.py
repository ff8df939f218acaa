"""Using torch without leaving a mark on the caller's process."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from ssrd.errors import InputError


def find_device(name: str) -> torch.device:
    try:
        device = torch.device(name)
        torch.ones(1, device=device).item()
    except Exception as error:  # each backend has its own way of being absent
        cause = str(error).partition("\n")[0].partition(". ")[0]
        raise InputError(f"device={name} cannot be used ({cause}). Try device=cpu.") from error
    return device


@contextmanager
def one_thread() -> Iterator[None]:
    """The networks are too small to gain from threads, whose number would change the rounding."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Layers draw their first weights from torch's global generator: borrow it and put it back."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield
