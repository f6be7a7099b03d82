"""Small changes to the plan on the board, each of which can be undone."""

import math

from numpy import inf

from .board import (
    EPS,
    TRAIN,
    Board,
    below,
    count_cranes,
    open_from,
    put,
    rank,
    take,
    uniform,
    value,
    violation,
    weigh,
    window_at,
)
from .compiled import compiled
from .slots import best_gap, ideal_start, insert, insert_near, offer_quays, timing

MOST_LIFTED = 8
NOISE = 0.15
TOUCH = 1e-6


@compiled
def lift(b: Board, i: int) -> None:
    """Take vessel i off the board, and note in the journal where it was."""
    if not b.calls[i]["saved"]:
        b.before[i] = b.calls[i]
        b.calls[i]["saved"] = 1
        b.journal[b.state[0]["journal"]] = i
        b.state[0]["journal"] += 1
    if b.calls[i]["placed"]:
        take(b, i)


@compiled
def settle(b: Board, keep: bool) -> None:
    """End a move: keep it, or put every lifted vessel back."""
    count = b.state[0]["journal"]
    for n in range(count):
        i = b.journal[n]
        b.calls[i]["saved"] = 0
        if b.calls[i]["placed"] and not keep:
            take(b, i)
    for n in range(0 if keep else count):
        old = b.before[b.journal[n]]
        if old["placed"]:
            put(b, b.journal[n], old["terminal"], old["mode"], old["position"], old["start"])
    b.state[0]["journal"] = 0


@compiled
def ruin(b: Board, seed: int) -> None:
    """Lift the seed vessel and some of its neighbours in time; now and then, vessels from anywhere."""
    state = b.state[0]
    hour = b.calls[seed]["start"] if b.calls[seed]["placed"] else b.ships[seed]["first"]
    if uniform(b) < b.tune[18]:
        hour = b.ships[seed]["relaxed"]
    lift(b, seed)
    count = below(b, int(b.tune[4]))
    reach = (
        len(b.ships)
        if uniform(b) < (b.tune[23] if len(b.quays) > 1 else 0.02)
        else 1 + below(b, int(b.tune[19]) - 1 + len(b.quays))
    )
    for _ in range(min(count, state["placed"])):
        middle = rank(b, hour)
        low, high = max(0, middle - reach), min(state["placed"], middle + reach)
        lift(b, b.by_start[low + below(b, high - low)])


@compiled
def recreate(b: Board, limit: float, noise: float) -> None:
    """Put the lifted vessels back in random order, each in its best slot. Give up once `limit` is out of reach."""
    count = b.state[0]["journal"]
    floors = 0.0
    for n in range(count):
        other = below(b, n + 1)
        floors += b.ships[b.journal[n]]["floor"]
        b.journal[n], b.journal[other] = b.journal[other], b.journal[n]
    for n in range(count):
        i = b.journal[n]
        floors -= b.ships[i]["floor"]
        budget = limit - value(b) - floors
        if limit < inf and uniform(b) < noise * b.tune[27] and _inherit(b, i, budget):
            continue
        quay = _needy_quay(b, i) if n == count - 1 or uniform(b) < 0.5 else -1
        if quay < 0 and len(b.quays) > 1 and uniform(b) < noise:
            quay = below(b, len(b.quays))
        if not (quay >= 0 and insert(b, i, quay, budget, noise)) and not insert(b, i, -1, budget, noise):
            if limit < inf:
                return
            insert(b, i, -1, inf, 0.0)


@compiled
def _inherit(b: Board, i: int, budget: float) -> bool:
    """Give vessel i the terminal and crane count that a lifted vessel had."""
    old = b.before[b.journal[below(b, b.state[0]["journal"])]]
    for mode in range(b.ships[i]["modes"]):
        if b.modes[i, mode]["cranes"] == old["cranes"]:
            return insert_near(b, i, old["terminal"], mode, old["position"], old["start"], budget, 0.0, 0.0)
    return False


@compiled
def _needy_quay(b: Board, i: int) -> int:
    """A terminal that is short of cargo and that vessel i can use, or -1."""
    found, seen = -1, 0
    for k in range(len(b.quays)):
        if b.quays[k]["cargo"] < b.quays[k]["min_teu"] - EPS and b.tariffs[i, k] < inf:
            seen += 1
            if below(b, seen) == 0:
                found = k
    return found


@compiled
def resequence(b: Board, seed: int, limit: float) -> None:
    """Change the order or the choices of the first few in a queue of vessels; the rest close up or give way."""
    state = b.state[0]
    slack = limit - value(b)
    first = rank(b, b.calls[seed]["start"])
    count = 2 + below(b, int(b.tune[7]))
    if state["timed"] and uniform(b) < b.tune[21]:
        count = min(count, first + 1)
        for n in range(count):
            lift(b, b.by_start[first - n])
    else:
        count = min(count, state["placed"] - first)
        for _ in range(count):
            lift(b, b.by_start[first])
    head = min(count, 1 + below(b, int(b.tune[9])))
    one, other = 0, below(b, min(count, head + int(b.tune[13])))
    if uniform(b) < 0.5:
        b.journal[one], b.journal[other] = b.journal[other], b.journal[one]
    elif uniform(b) < 0.5:
        for n in range(other):
            b.journal[n], b.journal[n + 1] = b.journal[n + 1], b.journal[n]
    else:
        for n in range(other, 0, -1):
            b.journal[n], b.journal[n - 1] = b.journal[n - 1], b.journal[n]
    base, floors = value(b), 0.0
    for n in range(count):
        floors += b.ships[b.journal[n]]["floor"]
    for n in range(count):
        i = b.journal[n]
        old = b.before[i]
        floors -= b.ships[i]["floor"]
        base += weigh(b, old["cost"], old["fuel"], old["kwh"])
        budget = limit - value(b) - floors
        if n > head + 1 and b.tune[11] > 0:
            budget = min(budget, base + slack + b.tune[11] * b.tune[15] - value(b))
        if n < head and uniform(b) < b.tune[28] * 0.2 and _inherit(b, i, budget):
            continue
        if n < head:
            done = insert(b, i, -1, budget, b.tune[10])
        elif uniform(b) < b.tune[8]:
            done = insert_near(b, i, -1, old["mode"], old["position"], old["start"], budget, 0.0, 0.0)
        else:
            done = insert_near(
                b,
                i,
                -1,
                -1 if uniform(b) < b.tune[14] else old["mode"],
                b.ships[i]["preferred"] if b.ships[i]["position_cost"] else old["position"],
                old["start"],
                budget,
                0.0,
                0.0,
            )
        if not done:
            return


@compiled
def slide(b: Board, seed: int, pull: bool) -> None:
    """Move the seed vessel towards its ideal time, pushing the train of vessels ahead of it, while that pays.

    With `pull`, those that follow close behind come along too.
    """
    state, call = b.state[0], b.calls[seed]
    ahead = ideal_start(b, seed, call["departure"] - call["start"]) - call["start"]
    if abs(ahead) < 1e-4:
        return
    sign = math.copysign(1.0, ahead)
    lift(b, seed)
    b.work[TRAIN, 0], size, n = seed, 1, 0
    while n < size:
        own = b.calls[b.work[TRAIN, n]]
        own["anchor"] = own["start"]
        k = rank(b, own["departure"] + TOUCH) - 1
        while k >= 0 and b.calls[b.by_start[k]]["start"] >= own["start"] - state["longest_stay"] - TOUCH:
            j = b.by_start[k]
            follows = abs(b.calls[j]["start"] - own["departure"]) < TOUCH
            leads = abs(b.calls[j]["departure"] - own["start"]) < TOUCH
            if (follows and (pull or sign > 0)) or (leads and (pull or sign < 0)):
                lift(b, j)
                b.work[TRAIN, size] = j
                size += 1
            k -= 1
        n += 1
    room = free = 2 * abs(ahead)
    for n in range(size):
        hard, soft = _room(b, b.work[TRAIN, n], sign, room)
        room, free = min(room, hard), min(free, soft)
    shift = _best_shift(b, size, sign * room)
    if not _shifted(b, size, shift):  # it ran short of cranes: stop before it meets anyone new
        for n in range(size):
            lift(b, b.work[TRAIN, n])
        _shifted(b, size, sign * min(free, abs(shift)))


@compiled
def _room(b: Board, i: int, sign: float, hard: float) -> tuple[float, float]:
    """How far lifted vessel i can shift before it meets a hull or a window's edge; and before it meets anyone."""
    own, quay = b.calls[i], b.quays[b.calls[i]["terminal"]]
    if sign > 0:
        hard = min(hard, quay["closes"] - own["start"])
    else:
        hard = min(hard, own["start"] - max(quay["opens"], b.ships[i]["first"]))
    window = b.entering[window_at(b.entering, own["start"])]
    hard = min(hard, window[1] - own["start"] if sign > 0 else own["start"] - window[0])
    if sign > 0:
        handled = own["start"] + b.modes[i, own["mode"]]["hours"]
        hard = min(hard, b.leaving[window_at(b.leaving, own["departure"]), 1] - handled)
    soft, k = hard, rank(b, own["start"]) if sign > 0 else rank(b, own["start"]) - 1
    while 0 <= k < b.state[0]["placed"]:
        j = b.by_start[k]
        other = b.calls[j]
        if abs(other["start"] - own["start"]) > hard + b.state[0]["longest_stay"]:
            break
        gap = other["start"] - own["departure"] if sign > 0 else own["start"] - other["departure"]
        if gap > -EPS:
            soft = min(soft, gap)
            apart = other["position"] - own["position"]
            if -b.ships[j]["length"] + EPS < apart < b.ships[i]["length"] - EPS:
                hard = min(hard, gap)
        k += int(sign)
    return max(hard, 0.0), max(soft, 0.0)


@compiled
def _best_shift(b: Board, size: int, furthest: float) -> float:
    """The train's best shift from 0 to `furthest`. Its cost is convex, so bisect on the slope."""
    step = math.copysign(1e-5, furthest)
    if abs(furthest) < EPS or _train(b, size, step) >= _train(b, size, 0.0):
        return 0.0
    if _train(b, size, furthest) <= _train(b, size, furthest - step):
        return furthest
    near, far = 0.0, furthest
    while abs(far - near) > b.tune[22]:
        middle = (near + far) / 2
        if _train(b, size, middle + step / 10) < _train(b, size, middle):
            near = middle
        else:
            far = middle
    return near


@compiled
def _train(b: Board, size: int, shift: float) -> float:
    total = 0.0
    for n in range(size):
        call = b.calls[b.work[TRAIN, n]]
        total += timing(b, b.work[TRAIN, n], call["start"] + shift, call["departure"] + shift)
    return total


@compiled
def _shifted(b: Board, size: int, shift: float) -> bool:
    """Put the train back, `shift` hours later, for as long as it fits."""
    for n in range(size):
        i = b.work[TRAIN, n]
        call = b.calls[i]
        start = call["anchor"] + shift
        departure = open_from(b.leaving, start + b.modes[i, call["mode"]]["hours"])
        count_cranes(b)
        offer_quays(b, i, call["terminal"])
        charge, k, spot, _, _ = best_gap(b, i, call["cranes"], start, departure, call["position"], 1.0, 0.0)
        if charge == inf or departure == inf:
            return False
        put(b, i, k, call["mode"], spot, start)
    return True


@compiled
def _loss(b: Board, i: int) -> float:
    call = b.calls[i]
    return weigh(b, call["cost"], call["fuel"], call["kwh"]) - b.ships[i]["floor"]


@compiled
def step(b: Board, seed: int, temperature: float) -> bool:
    """Try one move around the seed vessel, and keep it or not by the Metropolis rule.

    Accepting a rise d with probability exp(-d / T) is the same as accepting any rise below -T * ln(u), for a
    random u. Drawing that limit first lets a hopeless move stop early.
    """
    broken = violation(b)
    b.tune[15] = temperature
    if uniform(b) < b.tune[12] and broken == 0:
        other = below(b, len(b.ships))
        if _loss(b, other) > _loss(b, seed):
            seed = other
    if broken > 0:  # first get a whole plan, whatever it costs
        for _ in range(len(b.ships)):
            if b.calls[seed]["placed"]:
                seed = below(b, len(b.ships))
        ruin(b, seed)
        recreate(b, inf, 2 * NOISE)
        keep = violation(b) <= broken - 0.15 * math.log(uniform(b))
    else:
        limit = value(b) - temperature * math.log(uniform(b)) + 1e-6
        timed = b.state[0]["timed"]
        b.state[0]["rent"] = (
            -math.log(uniform(b)) * temperature * b.tune[26] if uniform(b) < b.tune[25] else 0.0
        )
        hope = limit + (b.tune[20] * temperature if timed else 0.0)
        if timed and uniform(b) < b.tune[17]:
            slide(b, seed, uniform(b) < 0.5)
        else:
            if uniform(b) < b.tune[6]:
                resequence(b, seed, hope)
            else:
                ruin(b, seed)
                recreate(b, hope, b.tune[5] * uniform(b) * 2)
            for n in range(b.state[0]["journal"] if timed else 0):
                if violation(b) == 0 and value(b) > limit:
                    slide(b, b.journal[n], False)
        keep = violation(b) == 0 and value(b) <= limit
    settle(b, keep)
    return keep
