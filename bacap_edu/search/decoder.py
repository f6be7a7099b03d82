"""The one encoding that every search uses, and its decoder.

A genome is a table of targets, with a row for each vessel and the columns in GENES. Any numbers will do. The decoder
takes the vessels in order of target start. It gives each the first time from then on at which it fits in its target
terminal, as near as possible to its target position. Project scheduling calls this a serial schedule generation
scheme (Kolisch, 1996).

The invariant is that the vessels placed so far keep the rules among themselves. A feasible plan, written as a genome,
decodes to itself, except that a vessel never stays longer than it must. So every optimum has a genome.

Another algorithm can use the decoder too: docs/extending.md says how each column is read. To start from the same
plans as NSGA-II and MOSA, it takes its genomes from `studies.comparison.first_population`.
"""

from collections.abc import Sequence

import numpy as np
from numpy import inf

from ..port.goal import WEIGHTS, Weights, priced
from ..port.infeasibility import infeasibility_reasons
from ..port.instance import Instance
from ..port.objectives import ALL_OBJECTIVES, OBJECTIVES, Prices
from ..port.plan import Call, Plan
from ..port.values import InputError, choice
from ..port.vessel import ARRIVALS
from ..stopping import seconds_left
from .construction import construct
from .costs import infeasibility, set_weights, totals
from .crane_chains import first_cranes
from .genome import START, place_genome, write_genome
from .moves import repair as repair_moves
from .moves import walk as walk_moves
from .state import RANDOM_MODULUS, empty_state

GENES = ("start_h", "terminal", "position_m", "cranes", "arrival_h")  # the columns of a genome
REPAIR_MOVES = 200  # the most moves that are spent on making a plan feasible
BATCH = 100  # moves between two looks at the clock
SHORT_BATCH = 20  # the same where each move is slow: in a repair, and above SLOW_ABOVE vessels
SLOW_ABOVE = 500


class Decoder:
    """Turns genomes into plans. It holds one plan at a time, and can change that plan by local search.

    A genome is an array with a row for each vessel, and a column for each target in `GENES`: the start in hours, the
    terminal's index, the position in metres from the start of that terminal, the number of cranes, and the arrival
    in hours.

    The vessels are placed in order of target start, each at the first time from then on at which it fits in its
    terminal, and as near as possible to its position. The terminal is rounded down, the cranes become the nearest
    number that the vessel accepts, and the arrival is kept within its limits. So any finite numbers will do.

    Parameters
    ----------
    instance : Instance
        The port and its vessels.
    arrivals : {"variable", "fixed"}
        Whether vessels may arrive at other times than their ETAs.
    seed : int
        Fixes every random choice.

    Attributes
    ----------
    rng : numpy.random.Generator
        The source of those choices.
    deadline : float
        A moment of `time.perf_counter`, after which `walk` stops and `build` hurries. It is infinite at first.

    Raises
    ------
    InputError
        If a quick check shows that the instance has no feasible plan.

    Examples
    --------
    >>> from bacap_edu import check, load
    >>> instance = load("one-quay")
    >>> decoder = Decoder(instance, "fixed")
    >>> low, high = decoder.bounds()
    >>> decoder.decode(decoder.rng.uniform(low, high))
    True
    >>> check(instance, decoder.plan())
    []
    """

    deadline = inf

    def __init__(self, instance: Instance, arrivals: str = "variable", seed: int = 0) -> None:
        choice("arrivals", arrivals, ARRIVALS)
        if reasons := infeasibility_reasons(instance, arrivals):
            raise InputError(f"{instance.name} has no plan: {reasons[0]}")
        self.instance = instance
        self.batch = BATCH if len(instance.vessels) <= SLOW_ABOVE else SHORT_BATCH
        self.state = empty_state(instance, arrivals)
        self.reseed(seed)
        self.aim(priced(Prices()))

    def reseed(self, seed: int | tuple[int, ...]) -> None:
        """Start the random draws again, including those of the moves.

        Parameters
        ----------
        seed : int or tuple of int
            As for `numpy.random.default_rng`.
        """
        self.rng = np.random.default_rng(seed)
        self.state.scalars["random"] = self.rng.integers(1, RANDOM_MODULUS)

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The range in which random targets are sensible.

        Returns
        -------
        low, high : numpy.ndarray
            A lowest and a highest genome.
        """
        vessels, modes, quays = self.state.vessels, self.state.modes, self.state.quays
        first, last, zeros = vessels["first_arrival"], vessels["last_arrival"], np.zeros(len(vessels))
        last_start = np.maximum(last, vessels["first_start"]) + modes["hours"].max(axis=1)
        last_position = (quays["end"] - quays["begin"]).max() - vessels["length"]
        low = [first, zeros, zeros, modes["cranes"][:, 0] - 0.5, first]
        high = [last_start, zeros + len(quays), last_position, modes["cranes"].max(axis=1) + 0.5, last]
        return np.column_stack(low), np.column_stack(high)

    def decode(self, genome: np.ndarray, repair: bool = True) -> bool:
        """Make the genome's plan the present one.

        Parameters
        ----------
        genome : numpy.ndarray
            A row of five finite numbers for each vessel.
        repair : bool
            Whether to try moves if a vessel is left out, or a terminal is short of cargo.

        Returns
        -------
        bool
            Whether the plan is feasible. Only then do `plan` and `objectives` mean anything.
        """
        genome = np.ascontiguousarray(genome, dtype=float)
        if genome.shape != (len(self.instance.vessels), len(GENES)) or not np.isfinite(genome).all():
            raise InputError(
                f"A genome needs a row for each vessel, of finite numbers for {', '.join(GENES)}"
            )
        place_genome(self.state, genome, genome[:, START].argsort(kind="stable"))
        return self._repair() if repair else infeasibility(self.state) == 0

    def encode(self, plan: Plan) -> np.ndarray:
        """Write a plan as a genome.

        Parameters
        ----------
        plan : Plan
            It need not be feasible. A vessel that it lacks has its ETA as its target.

        Returns
        -------
        numpy.ndarray
            The genome.
        """
        calls = {call.vessel: call for call in plan}
        terminals = {terminal.name: k for k, terminal in enumerate(self.instance.port.terminals)}
        rows = []
        for vessel in self.instance.vessels:
            if call := calls.get(vessel.name):
                terminal = terminals.get(call.terminal, 0)
                rows.append((call.start_h, terminal, call.position_m, call.cranes, call.arrival_h))
            else:
                rows.append((vessel.eta_h, 0, 0, 0, vessel.eta_h))
        return np.array(rows, dtype=float)

    def aim(self, weights: Weights) -> None:
        """Set the objective of `build` and `walk`, and give each vessel the best arrival for its present start.

        Parameters
        ----------
        weights : Weights
            The worth of a dollar of port cost, a kg of fuel at sea and a kWh in port. At first, they are those of the
            default `Prices`.
        """
        set_weights(self.state, np.array(Weights(*weights), float))

    def build(self, noise: float = 0.0, turns: np.ndarray | None = None) -> bool:
        """Construct a new plan, in which each vessel in turn takes its best free slot.

        "nsga2" and "mosa" start from such plans. `first_population` gives the very same ones.

        Parameters
        ----------
        noise : float
            From 0 to about 0.5: how much the order and the choice of slots are left to chance.
        turns : numpy.ndarray, optional
            A number for each vessel; the lowest goes first. By default, the vessels go in order of arrival.

        Returns
        -------
        bool
            Whether the plan is feasible.
        """
        vessels, hours = self.state.vessels, self.state.modes["hours"][:, 0]
        arrivals = vessels["arrival_if_late"] + noise * hours * self.rng.normal(size=len(vessels))
        construct(self.state, arrivals if turns is None else turns, noise, self.deadline)
        return self._repair()

    def _repair(self) -> bool:
        for _ in range(REPAIR_MOVES // SHORT_BATCH):
            if repair_moves(self.state, SHORT_BATCH):
                return True
            if not seconds_left(self.deadline):
                break
        return False

    def walk(self, moves: int, temperature: float = 0.0) -> bool:
        """Change the present plan by local search, accepting moves by the Metropolis rule.

        Parameters
        ----------
        moves : int
            How many moves to try.
        temperature : float
            In the units of the objective. At 0, no move that makes the plan worse is kept.

        Returns
        -------
        bool
            Whether the plan is feasible.
        """
        for done in range(
            0, max(moves, 1), self.batch
        ):  # at least one call, so that `walk(0)` loads the code
            if not seconds_left(self.deadline):
                break
            walk_moves(self.state, min(self.batch, moves - done), float(temperature))
        return infeasibility(self.state) == 0

    def genome(self) -> np.ndarray:
        """The present plan, as a genome.

        Returns
        -------
        numpy.ndarray
            A new array.
        """
        genome = np.empty((len(self.instance.vessels), len(GENES)))
        write_genome(self.state, genome)
        return genome

    def objectives(self, names: Sequence[str] = OBJECTIVES) -> tuple[float, ...]:
        """The objectives of the present plan.

        Parameters
        ----------
        names : sequence of str
            Any of "cost", "fuel_kg", "emissions_kg", "co2_kg", "wait_h" and "late_h". The default is the first three.

        Returns
        -------
        tuple of float
            A value for each name, in dollars, kg or hours.
        """
        amounts, values = totals(self.state), []
        for name in (names,) if isinstance(names, str) else names:
            choice("An objective", name, ALL_OBJECTIVES)
            values.append(max(WEIGHTS[name].of(*amounts), 0.0))  # a running total can round to just below 0
        return tuple(values)

    def plan(self) -> Plan:
        """The present plan.

        Returns
        -------
        Plan
            Each vessel has the lowest crane numbers that it can.

        Raises
        ------
        LookupError
            If the present plan is not feasible.
        """
        state, terminals = self.state, self.instance.port.terminals
        if infeasibility(state) > 0:
            raise LookupError(
                "The decoder has no feasible plan: call decode(genome) first, and check that it returns True"
            )
        first_crane, target_arrival = first_cranes(state), state.vessels["target_arrival"]
        return Plan(
            [
                Call(
                    vessel.name,
                    terminals[call["terminal"]].name,
                    position_m=max(0.0, call["position"] - state.quays[call["terminal"]]["begin"]),
                    arrival_h=min(call["start"], target_arrival[i]),
                    start_h=call["start"],
                    departure_h=call["departure"],
                    cranes=call["cranes"],
                    first_crane=first_crane[i],
                )
                for i, (vessel, call) in enumerate(zip(self.instance.vessels, state.calls, strict=True))
            ]
        )
