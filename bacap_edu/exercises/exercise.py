"""An exercise, and what a student hears back from it."""

import inspect
import textwrap
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

Check = Callable[[Any], object]
_COLOURS = {"passed": "#009E73", "failed": "#D55E00"}


class Mistake(AssertionError):
    """Raised by a check, with what is wrong in words that the student can act on."""


class BrokenExercise(RuntimeError):
    """The exercise's own reference failed. That is never reported as the student's mistake."""


@dataclass(frozen=True, repr=False)
class Feedback:
    """`status` is "passed", "failed", "not attempted", "hint" or "solution". It is true only if passed."""

    status: str
    message: str

    def __bool__(self) -> bool:
        return self.status == "passed"

    def __repr__(self) -> str:
        return f"{self.status.capitalize()}: {self.message}"

    def _repr_html_(self) -> str:
        words = f"<pre>{escape(self.message)}</pre>" if self.status == "solution" else escape(self.message)
        style = f"border-left:4px solid {_COLOURS.get(self.status, '#999')};padding:4px 10px"
        words = f"<b>{self.status.capitalize()}.</b> {words}"
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{words}</div>'


class Exercise:
    """A `check`; `hints`; and a `solution`, as a function or as text.

    For a wrong answer, the check raises Mistake or returns False.
    An answer is not attempted if it is `...` or None, or is a function that raises NotImplementedError.
    """

    def __init__(
        self, check: Check, *, hints: Sequence[str] = (), solution: Callable[..., Any] | str = ""
    ) -> None:
        if not callable(check):
            raise TypeError(f"An Exercise needs a check, such as same_number(42), not {check!r}")
        self._check, self._solution = check, solution
        self._hints, self._given = [hints] if isinstance(hints, str) else list(hints), 0

    def check(self, answer: Any) -> Feedback:
        """Judge an answer. An error in the student's code becomes feedback too, so that Run All goes on."""
        try:
            if answer is None or answer is ...:
                raise NotImplementedError
            verdict = self._check(answer)
            if isinstance(verdict, bool | np.bool_ | Feedback) and not verdict:
                raise Mistake("That is not right yet.")
        except NotImplementedError:
            return Feedback("not attempted", "Write your answer above, then run this check again.")
        except Mistake as mistake:
            return Feedback("failed", str(mistake))
        except BrokenExercise:
            raise
        except (Exception, SystemExit) as error:
            return Feedback("failed", f"Your answer raised {describe(error)}")
        return Feedback("passed", "That is right.")

    def require(self, answer: Any) -> None:
        """Raise Mistake unless the answer passes: the form for a marked test cell."""
        if not (feedback := self.check(answer)):
            raise Mistake(repr(feedback))

    def hint(self) -> Feedback:
        """The next hint; after the last, the first again."""
        if not self._hints:
            return Feedback("hint", "This exercise has none.")
        n, self._given = self._given % len(self._hints), self._given + 1
        more = " (Ask again for another.)" if n + 1 < len(self._hints) else ""
        return Feedback("hint", self._hints[n] + more)

    def solution(self) -> Feedback:
        """One correct answer."""
        code = self._solution if isinstance(self._solution, str) else inspect.getsource(self._solution)
        return Feedback("solution", textwrap.dedent(code).strip() or "This exercise gives none away.")


def describe(error: BaseException) -> str:
    """The error, with the last line of the student's own code that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f.line
        for f in frames
        if f.line and "site-packages" not in f.filename and "bacap_edu" not in f.filename
    ]
    return f"{type(error).__name__}: {error}" + (f" (at: {own[-1]})" if own else "")
