"""The assignments' mutants that pass and should: for each answer, the reason, and patterns for its mutants."""

from by_lesson import BIG_M, ROUNDED

EQUIVALENT = {
    ("fuel", "legs"): {
        ROUNDED: [r"^cost = 0 => cost = -?1"],
        "a third variable is never used": [r"=> cp.Variable\(3\)"],
    },
    ("modelling", "cat"): {
        BIG_M: [
            r"\+ 24 =>",
            r"^2 \* quay_m =>",
            r"=> .*lowBound=vessels\[i\].eta_h\)$",
            r"^horizon - hours\[i\] => horizon",
        ],
        "the line is redundant: two vessels cannot each leave before the other berths": [
            r"^problem \+= before\[i, j\] .* => pass",
            r"^before\[i, j\] \+ before\[j, i\] (<= 1 )?=>",
        ],
        "one separation of each pair is enough, and the others can be switched off": [r">= 1 => .* == 1$"],
    },
    ("modelling", "pilot"): {BIG_M: [r"lowBound => start\[.\].upBound \+ gap_h"]},
    ("modelling", "vat"): {
        ROUNDED: [r"^cost = 0 => cost = -?1"],
        "no vessel can arrive in the first hour": [r"=> previous_departure = -?1"],
    },
    ("fronts", "moves"): {"the question does not ask for any order": [r"^sorted\(neighbours"]},
    ("fronts", "search"): {"the archive may be explored in any order": [r"^-1 => -0"]},
    ("port", "robust"): {
        ROUNDED: [r"^cost = 0 => cost = -?1", r"=> worst >= cost [+-] 1", r"'worst', cat='Integer'"]
    },
    ("port", "proof"): {
        ROUNDED: [r"^\[0\] => \[1\]"],
        "every slot after the end of the list has the price 0": [r"=> max\(occupying\) \+ 2"],
    },
}
