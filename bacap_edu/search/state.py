"""The solution state: an instance as arrays, and the calls of the vessels that are placed so far.

Compiled code cannot read the dataclasses of `port`, so every search works on a `SolutionState`. The placed vessels
always keep every rule among themselves. A vessel may be left out, and a terminal may be short of cargo.

Times are in hours. Positions are in metres along the whole wharf. A vessel is known by its index, usually `i`.
"""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from numpy import inf

from ..jit import inlined
from ..port.fuel import Machinery
from ..port.infeasibility import first_start, handling_options
from ..port.instance import Instance
from ..port.port import Port, Terminal
from ..port.vessel import Vessel

EPS = 1e-7  # hours or metres: a smaller overlap is only rounding
RANDOM_MODULUS, RANDOM_MULTIPLIER = 2**31 - 1, 48271  # of Park and Miller's random number generator


def record_of(floats: str, ints: str = "") -> np.dtype:
    """The type of a NumPy record with these fields, whose names are separated by spaces."""
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()])


VESSEL = record_of(
    "length teu due wait_cost late_cost preferred position_cost "  # as in `Vessel`
    "first_arrival last_arrival first_start last_start "  # only a fixed call has a finite `last_start`
    "fixed_position "  # of a fixed call, or -1
    "sails c0 c1m mu "  # the hour of sailing, and the fuel law, in which c1m is c1 * distance**mu
    "kw fixed_kwh "  # the paper's engines: their work for each hour in port, and for each call
    "anchor_oil berth_oil engine_oil "  # a real ship's gas oil in kg an hour; shore power saves `engine_oil`
    "low_sulphur shore_power "  # 1 if it burns today's fuel at sea; 1 if a terminal that it fits has shore power
    "arrival_if_late arrival_if_free target_arrival target_fuel lower_bound",  # see costs.set_weights
    "modes "  # how many crane counts it may have
    "priority "  # 0 with a fixed time and place, 1 with a fixed time, else 2; the lowest are placed first
    "cranes_below cranes_from",  # for a fixed first crane: how many cranes are below it, and how many are not
)
MODE = record_of("hours", "cranes")  # a crane count, and the handling time with it
QUAY = record_of(
    "begin end opens closes min_teu max_teu shore_power "
    "cargo "  # the TEU of the vessels that are placed here
    "charge"  # see positions.set_charges
)
CLOSURE = record_of("from_m to_m from_h to_h")
CALL = record_of(
    "start departure position cost fuel kwh oil low_sulphur wait late",
    "placed terminal mode cranes "
    "left_chain right_chain queued "  # see crane_chains.py
    "logged",  # 1 if it is in the undo log
)
SCALARS = record_of(
    "w_cost w_fuel w_kwh w_oil w_low_sulphur w_wait w_late "  # the weights of the quantities; see costs.py
    "cost fuel kwh oil low_sulphur wait late "  # their totals over the placed vessels
    "longest_stay",  # no placed vessel stays longer
    "cranes rail variable_arrivals "  # the port's cranes; 1 if they share a rail; 1 if any arrival can change
    "placed logged queued focus "  # the lengths in use of `by_start`, `undo_log`, the CHAIN_QUEUE and `focus`
    "random "  # the state of the random number generator
    "effort",  # counts the neighbours looked at: a measure of time that is the same on every machine
)
NEIGHBOURS, RIGHT_CHAINS, CHAIN_QUEUE, BLOCK = range(4)  # the rows of SolutionState.scratch


class SolutionState(NamedTuple):
    """All that compiled code reads and writes. That code makes no arrays, so its working space is here too."""

    vessels: np.ndarray  # VESSEL records
    modes: np.ndarray  # MODE records, [vessel, mode], from the fewest cranes to the most
    quays: np.ndarray  # a QUAY record for each terminal, from left to right
    tariffs: np.ndarray  # [vessel, terminal], in dollars; infinite where the vessel cannot go
    entering: np.ndarray  # the channel's windows, as rows of (opens, closes)
    leaving: np.ndarray
    closures: np.ndarray  # CLOSURE records
    scalars: np.ndarray  # one SCALARS record; an array holds it so that compiled code can change it
    calls: np.ndarray  # a CALL record for each vessel
    by_start: np.ndarray  # the placed vessels, in order of berthing
    undo_log: np.ndarray  # the vessels that the present move has lifted
    before: np.ndarray  # their calls as they were before that move
    focus: np.ndarray  # the vessels from which a move may begin
    scratch: np.ndarray


def empty_state(instance: Instance, arrivals: str) -> SolutionState:
    """A state for the instance, with no vessel placed."""
    port, count = instance.port, len(instance.vessels)
    options = [handling_options(port, vessel) for vessel in instance.vessels]
    vessels = np.zeros(count, VESSEL)
    modes = np.zeros((count, max(map(len, options))), MODE)
    for i, vessel in enumerate(instance.vessels):
        _describe_call(vessels[i], vessel, port, arrivals)
        _describe_engines(vessels[i], vessel, port)
        vessels[i]["modes"] = len(options[i])
        modes[i, : len(options[i])] = [(hours, cranes) for cranes, hours in options[i].items()]

    scalars = np.zeros(1, SCALARS)
    scalars["cranes"], scalars["rail"] = port.cranes, port.crane_rule == "rail"
    scalars["variable_arrivals"] = (vessels["first_arrival"] < vessels["last_arrival"]).any()
    scalars["focus"] = count
    tariffs = [[_tariff(port, t, vessel, arrivals) for t in port.terminals] for vessel in instance.vessels]
    always_open = [(-inf, inf)]
    return SolutionState(
        vessels=vessels,
        modes=modes,
        quays=_quay_records(port),
        tariffs=np.array(tariffs, float),
        entering=np.array(port.entering or always_open, float),
        leaving=np.array(port.leaving or always_open, float),
        closures=closure_records(port),
        scalars=scalars,
        calls=np.zeros(count, CALL),
        by_start=np.zeros(count, np.int64),
        undo_log=np.zeros(count, np.int64),
        before=np.zeros(count, CALL),
        focus=np.arange(count, dtype=np.int64),
        scratch=np.zeros((4, count + 1), np.int64),
    )


def _describe_call(row: np.void, vessel: Vessel, port: Port, arrivals: str) -> None:
    """Fill in what the vessel needs and pays, and when and where it may berth."""
    row["length"], row["teu"], row["due"] = vessel.length_m, vessel.teu, vessel.due_h
    row["wait_cost"], row["late_cost"] = vessel.wait_cost, vessel.late_cost
    row["preferred"], row["position_cost"] = vessel.preferred_m or 0, vessel.position_cost
    row["first_arrival"], row["last_arrival"] = vessel.arrival_range(arrivals)
    row["first_start"], row["last_start"] = vessel.start_range(arrivals)
    row["fixed_position"], row["priority"] = -1, 2
    if fixed := vessel.fixed:
        row["priority"] = 1
        if fixed.position_m is not None:
            row["fixed_position"], row["priority"] = fixed.position_m, 0
        if fixed.first_crane and port.crane_rule == "rail":
            row["cranes_below"] = fixed.first_crane - 1
            row["cranes_from"] = port.cranes - row["cranes_below"]


def _describe_engines(row: np.void, vessel: Vessel, port: Port) -> None:
    """Fill in what the vessel burns at sea and in port."""
    law, machinery = vessel.law, vessel.machinery or Machinery(0, 0)
    row["sails"], row["mu"] = vessel.sails_h, law.mu
    if vessel.distance_nm is not None:
        row["c0"], row["c1m"] = law.c0, law.c1 * vessel.distance_nm**law.mu
    row["fixed_kwh"] = vessel.engines.energy_kwh(0.0)
    row["kw"] = vessel.engines.energy_kwh(1.0) - row["fixed_kwh"]
    row["anchor_oil"], row["berth_oil"] = machinery.anchor_kg_per_h, machinery.berth_kg_per_h()
    row["engine_oil"] = row["berth_oil"] - machinery.berth_kg_per_h(True)
    row["low_sulphur"] = bool(vessel.machinery)
    row["shore_power"] = any(t.shore_power and t.fits(vessel) for t in port.terminals)


def _tariff(port: Port, terminal: Terminal, vessel: Vessel, arrivals: str) -> float:
    can_berth = first_start(port, terminal, vessel, arrivals) < inf
    return vessel.tariffs.get(terminal.name, 0.0) if can_berth else inf


def _quay_records(port: Port) -> np.ndarray:
    quays = np.zeros(len(port.terminals), QUAY)
    for quay, terminal, begin in zip(quays, port.terminals, port.offsets_m.values(), strict=True):
        quay["begin"], quay["end"] = begin, begin + terminal.length_m
        quay["opens"], quay["closes"] = terminal.opens_h, terminal.closes_h
        quay["min_teu"], quay["max_teu"] = terminal.min_teu, terminal.max_teu
        quay["shore_power"] = bool(terminal.shore_power)
    return quays


def closure_records(port: Port) -> np.ndarray:
    """The port's closures, as CLOSURE records."""
    return np.array([astuple(closure) for closure in port.closures or ()], CLOSURE)


@inlined
def uniform(state: SolutionState) -> float:
    """A random number strictly between 0 and 1. Each state has its own generator, so threads share no draws."""
    scalars = state.scalars[0]
    scalars["random"] = scalars["random"] * RANDOM_MULTIPLIER % RANDOM_MODULUS
    return scalars["random"] / RANDOM_MODULUS


@inlined
def random_below(state: SolutionState, n: int) -> int:
    """A random whole number from 0 to n - 1."""
    return int(uniform(state) * n)
