"""Second-order cones for the one curved term of the fuel law: Q >= a**(1 - mu).

A link (u, x, y) says u**2 <= x * y. A chain of links, joined by helper variables, says Q >= a**(1 - mu).
"""

from fractions import Fraction
from typing import Any

from ..port.values import number

Link = tuple[str, str, str]

PAPER_CHAINS: dict[float, list[Link]] = {
    # (2), jumbo
    4.5: [("u1", "a", "1"), ("u2", "u1", "Q"), ("u3", "u2", "a"), ("u4", "u1", "1"), ("1", "u3", "u4")],
    # (3), medium. The paper prints a - Q on the right of the first cone, where a + Q belongs.
    4.0: [("u1", "a", "Q"), ("1", "a", "u1")],
    # (4), feeder
    3.5: [("u1", "a", "1"), ("u2", "u1", "Q"), ("1", "a", "u2")],
}
LARGEST_DENOMINATOR = 100_000
# SCIP tests a cone with both sides squared. If they are above 1, it sees errors too small for it to mend, and stalls.
SHRINK = 0.25


def exponent(mu: float) -> Fraction:
    """mu - 1 as the fraction that `chain` uses. It is exact for a mu of up to five decimals."""
    return Fraction(number("mu", mu, above=1) - 1).limit_denominator(LARGEST_DENOMINATOR)


def chain(mu: float) -> list[Link]:
    """The paper's chain where it has one, and otherwise one built by halving.

    With mu - 1 = p/r, the claim is 1 <= a**p * Q**r. Pad the product with ones until the powers add up to a
    power of two; it is then a geometric mean, which splits into two geometric means of half the size.
    """
    if mu in PAPER_CHAINS:
        return list(PAPER_CHAINS[mu])
    p, r = exponent(mu).as_integer_ratio()
    links: list[Link] = []

    def mean_of(powers: dict[str, int], size: int, name: str = "") -> str:
        if len(powers) == 1:
            return next(iter(powers))
        left, right, room = {}, {}, size // 2
        for factor, power in sorted(powers.items(), key=lambda item: -item[1]):
            taken = min(power, room)
            room -= taken
            left[factor], right[factor] = taken, power - taken
        x, y = (mean_of({f: n for f, n in half.items() if n}, size // 2) for half in (left, right))
        links.append((name or f"u{len(links) + 1}", x, y))
        return links[-1][0]

    size = 1 << (p + r - 1).bit_length()
    mean_of({f: n for f, n in {"a": p, "Q": r, "1": size - p - r}.items() if n}, size, "1")
    return links


def power_cones(a: Any, q: Any, mu: float) -> list[Any]:
    """CVXPY constraints that say q >= a**(1 - mu), for two vectors. Each is ||(2u, x - y)|| <= x + y."""
    import cvxpy as cp

    terms = {"a": a, "Q": q, "1": cp.Constant([1.0] * a.size)}
    cones = []
    for link in chain(mu):
        for name in link:
            if name not in terms:
                terms[name] = cp.Variable(a.size, nonneg=True)
        u, x, y = (terms[name] for name in link)
        cones.append(cp.SOC(SHRINK * (x + y), SHRINK * cp.vstack([2 * u, x - y]), axis=0))
    return cones
