"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with DEAP's selection. The defaults are the paper's Table 7.

Each generation adds offspring to the population, by crossover and by mutation. It then keeps the best, ranked first
by non-dominated sorting and then by crowding distance. Parents compete with their offspring, so a good plan is lost
only to a better or a less crowded one.

Unlike the textbook method, this one starts from constructed plans, and each mutant gets a short local search.
"""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from deap import tools

from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import OBJECTIVES
from ..port.result import Result
from ..port.values import number, whole
from .genome import ARRIVAL, START
from .population import FrontSearch, Individual, Progress
from .single_objective import prepare as prepare

WEIGHT_SPREAD = 0.5  # how far a mutant's weight vector is from its parent's; see `FrontSearch.weights_near`


class _Breeding(NamedTuple):
    """The offspring of one generation."""

    children: int
    mutants: int
    mutation_rate: float
    moves: int  # of local search, for each mutant


def nsga2(
    instance: Instance,
    goal: Goal,
    time_limit: float | None,
    seed: int,
    objectives: Sequence[str] = OBJECTIVES,
    iterations: int = 150,
    population: int = 60,
    crossover: float = 0.7,
    mutation: float = 0.25,
    mutation_rate: float = 0.02,
    polish: int = 20,
    evaluations: int | None = None,
    progress: Progress = False,
) -> Result:
    """Evolve `population` plans (nPop) for `iterations` generations (MaxIt).

    Each generation has `crossover` (PC) times the population in children, and `mutation` (PM) times it in mutants.
    A mutant has each gene drawn again with the probability `mutation_rate` (MU), and then tries `polish` moves.
    """
    iterations = whole("iterations", iterations, least=0)
    size = whole("population", population, least=4, most=10_000)
    breeding = _Breeding(
        children=round(size * number("crossover", crossover, least=0, most=1)),
        mutants=round(size * number("mutation", mutation, least=0, most=1)),
        mutation_rate=number("mutation_rate", mutation_rate, least=0, most=1),
        moves=whole("polish", polish, least=0),
    )
    search = FrontSearch(instance, goal, time_limit, seed, objectives, evaluations)
    return search.run("nsga2", _generations(search, size, iterations, breeding), iterations, progress)


def _generations(
    search: FrontSearch, size: int, iterations: int, breeding: _Breeding
) -> Iterator[list[Individual]]:
    """The front of the first population, and that of each generation."""
    population = search.first_population(size)
    if not population:
        return
    for generation in range(iterations + 1):
        distinct = {member.fitness.wvalues: member for member in population}
        population = tools.selNSGA2(list(distinct.values()), size, nd="log")
        front = tools.sortLogNondominated(population, size, first_front_only=True)
        yield front
        if generation < iterations:
            search.rescale(front)
            population += _offspring(search, population, breeding)


def _offspring(search: FrontSearch, population: list[Individual], breeding: _Breeding) -> list[Individual]:
    """The feasible children and mutants of one generation, as far as the budget goes."""
    parents = iter(_tournament(search, population, 2 * breeding.children + breeding.mutants))
    bounds, offspring = search.decoder.bounds(), []
    for n in range(breeding.children + breeding.mutants):
        if search.spent():
            break
        if n < breeding.children:
            offspring.append(_cross(search, next(parents), next(parents)))
        else:
            offspring.append(_mutate(search, next(parents), bounds, breeding))
    return [member for member in offspring if member is not None]


def _tournament(search: FrontSearch, population: list[Individual], count: int) -> list[Individual]:
    """At least `count` parents, by binary tournaments in which everyone plays equally often.

    This is DEAP's `selTournamentDCD` with a generator of its own. DEAP draws from the module `random`, which other
    threads share, so a seed would not always give the same run.
    """
    rng = Random(int(search.rng.integers(2**62)))
    missing = -len(population) % 4  # to a multiple of four
    entrants = population + [rng.choice(population) for _ in range(missing)]
    parents: list[Individual] = []
    while len(parents) < count:
        draws = rng.sample(entrants, len(entrants)), rng.sample(entrants, len(entrants))
        for n in range(0, len(entrants), 4):
            for draw in draws:
                parents += [_winner(draw[n], draw[n + 1], rng), _winner(draw[n + 2], draw[n + 3], rng)]
    return parents


def _winner(one: Individual, other: Individual, rng: Random) -> Individual:
    """The one that dominates, or else the less crowded one, or else either."""
    if one.fitness.dominates(other.fitness):
        return one
    if other.fitness.dominates(one.fitness):
        return other
    if one.fitness.crowding_dist != other.fitness.crowding_dist:
        return one if one.fitness.crowding_dist > other.fitness.crowding_dist else other
    return one if rng.random() <= 0.5 else other


def _cross(search: FrontSearch, mother: Individual, father: Individual) -> Individual | None:
    """A child, by one-point crossover in time or by arithmetic crossover of the times."""
    genome, share = mother.genome.copy(), search.rng.random()
    if (
        search.rng.random() < 0.5
    ):  # the mother's plan up to some vessel's start, and the father's from there on
        late = genome[:, START] >= genome[int(share * len(genome)), START]
        genome[late] = father.genome[late]
    else:  # the mother's plan, with times between the two parents'
        for gene in START, ARRIVAL:
            genome[:, gene] += (1 - share) * (father.genome[:, gene] - genome[:, gene])
    if not search.decode(genome):
        return None
    return search.individual(share * mother.weights + (1 - share) * father.weights)


def _mutate(
    search: FrontSearch, parent: Individual, bounds: tuple[np.ndarray, np.ndarray], breeding: _Breeding
) -> Individual | None:
    redrawn = search.rng.random(parent.genome.shape) < breeding.mutation_rate
    search.decode(np.where(redrawn, search.rng.uniform(*bounds), parent.genome))
    return search.local_search(search.weights_near(parent.weights, WEIGHT_SPREAD), breeding.moves)
