"""What sequences with the same portfolio sizes share, built once per problem."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.fixed.lattice import Lattice, build_lattice, jump_levels
from ssrd.paper.fixed.terms import LaunchOrder, Layers, build_launch_orders, build_layers
from ssrd.paper.payoff import net_flow_table, payoff_table


@dataclass(frozen=True, eq=False)
class Scaffold:
    lattice: Lattice
    layers: Layers
    levels: tuple[float, ...]  # the values of f that the lattice's levels stand for

    @property
    def terms(self) -> int:
        return int(self.layers.start[-1])

    def working_bytes(self, paths: int) -> float:
        """About what fitting one rule holds: terms, jump factors and products, and forms."""
        (nodes, regions), dates = self.lattice.growth.shape, self.lattice.history.shape[1] + 1
        jumps = regions * (4 * len(self.levels) + 8) if self.levels else 0
        vectors = 8 * (int(self.lattice.slot.max()) + 20)
        return float(paths * (dates * (4 * self.terms + jumps) + vectors) + 16 * nodes * self.terms)


class Scaffolds:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.payoff, self.flows = payoff_table(problem), net_flow_table(problem)
        # Long horizons have large lattices, so fewer of them are kept.
        keep = 4096 if problem.settings.horizon <= 6 else 32
        lattice_of = lru_cache(keep)(partial(build_lattice, problem))

        def build(sizes: tuple[int, ...]) -> Scaffold:
            layers = build_layers(problem, sizes)
            intensities = tuple(map(problem.jumps.intensities, layers.size.tolist()))
            return Scaffold(lattice_of(intensities), layers, tuple(jump_levels(intensities)))

        self.of_sizes = lru_cache(keep)(build)

    def of_sequence(self, sequence: LaunchSequence) -> tuple[Scaffold, LaunchOrder]:
        scaffold = self.of_sizes(tuple(map(len, sequence)))
        launches = np.array([sum(sequence, ())], np.int64)
        launch_orders = build_launch_orders(self.problem, scaffold.layers, launches)
        return scaffold, LaunchOrder(*(rows[0] for rows in launch_orders))
