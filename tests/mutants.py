"""Wrong answers, made from a right one by a single mistake."""

import ast
import copy
import signal
from contextlib import contextmanager

import pytest

FLIPPED = {
    ast.LtE: ast.GtE,
    ast.GtE: ast.LtE,
    ast.Lt: ast.Gt,
    ast.Gt: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}
STRICTER_OR_LOOSER = {ast.LtE: ast.Lt, ast.Lt: ast.LtE, ast.GtE: ast.Gt, ast.Gt: ast.GtE}
OPPOSITE = {"min": "max", "max": "min", "any": "all", "all": "any", "argmin": "argmax", "argmax": "argmin"}
SIGNS = {ast.Add: ast.Sub, ast.Sub: ast.Add}


def mutants(source, model=False):
    """(label, source) for each mistake. In a `model`, comparisons are constraints and results are not numbers."""
    tree, seen = ast.parse(source), {ast.unparse(ast.parse(source))}
    for parent in list(ast.walk(tree)):
        if isinstance(parent, ast.JoinedStr | ast.FormattedValue):
            continue
        for field, held in ast.iter_fields(parent):
            for n, node in enumerate(held if isinstance(held, list) else [held]):
                for mistake in _mistakes(node, field, tree, model):
                    shown = parent if isinstance(node, ast.Constant | ast.Name | ast.Attribute) else None
                    before = _line(shown or node)
                    _put(parent, field, n, mistake)
                    after, text = _line(shown or mistake), ast.unparse(tree)
                    _put(parent, field, n, node)
                    if text not in seen:
                        seen.add(text)
                        yield f"{before} => {after}", text


def _line(node):
    return ast.unparse(node).strip().partition("\n")[0]


def _put(parent, field, n, node):
    held = getattr(parent, field)
    held.__setitem__(n, node) if isinstance(held, list) else setattr(parent, field, node)


def _but(node, **changes):
    changed = copy.copy(node)
    vars(changed).update(changes)
    return changed


def _code(text):
    return ast.parse(text, mode="eval").body


def _mistakes(node, field, tree, model):
    match node:
        # A dropped term, factor, condition, entry or line.
        case ast.BinOp(left, op, right):
            yield left
            if isinstance(op, ast.Add | ast.Mult | ast.MatMult):
                yield right
            if type(op) in SIGNS:
                yield _but(node, op=SIGNS[type(op)]())
        case ast.UnaryOp(ast.USub() | ast.Not(), operand):
            yield operand
        case ast.BoolOp(_, values):
            yield from values
        case ast.IfExp(_, one, other):
            yield from (one, other)
        case ast.List(entries, ast.Load()) if len(entries) > 1:
            yield from (_but(node, elts=entries[:k] + entries[k + 1 :]) for k in range(len(entries)))
        case ast.comprehension(ifs=[_, *_]):
            yield _but(node, ifs=[])
        case ast.AugAssign() | ast.Expr(ast.Call()) | ast.If() | ast.Assign([ast.Subscript()]):
            yield ast.Pass()
        case ast.Call():
            yield from _call_mistakes(node)
        # A changed constant.
        case ast.Constant(value) if type(value) in (int, float):
            steps = (
                (value + 1, value - 1)
                if isinstance(value, int) and value < 50
                else (value * 1.1, value * 0.9)
            )
            yield from (_code(repr(round(x, 6))) for x in steps)
        case ast.Constant("Binary"):
            yield ast.Constant("Continuous")
        case ast.Constant(str(name)) if not any(isinstance(x, ast.FunctionDef) for x in tree.body):
            yield from (
                ast.Constant(other) for other in ("a", "Q", "1", "u1") if name in ("a", "Q", "1", "u1")
            )
        case ast.keyword("boolean"):
            yield _but(node, arg="nonneg")
        case ast.Name("M", ast.Load()) | ast.Attribute(_, "M", ast.Load()):
            yield ast.Constant(40)
        case ast.Attribute(ast.Attribute(_, "port"), "cranes"):
            yield ast.Constant(4)
        # A flipped, loosened or tightened comparison.
        case ast.Compare(left, [op], [right]) if type(op) in FLIPPED:
            if not model or field == "test":
                kinds = FLIPPED[type(op)], STRICTER_OR_LOOSER.get(type(op), ast.LtE)
                yield from (_but(node, ops=[kind()]) for kind in kinds)
                return
            yield from (_but(node, ops=[kind()]) for kind in (ast.LtE, ast.GtE, ast.Eq))
            for sign in ast.Add, ast.Sub:
                yield _but(node, comparators=[ast.BinOp(right, sign(), ast.Constant(1))])
        case ast.Compare(left, [one, two], rest):
            yield _but(node, ops=[STRICTER_OR_LOOSER[type(one)](), two])
            yield _but(node, ops=[one, STRICTER_OR_LOOSER[type(two)]()])
            yield from (ast.Compare(left, [one], rest[:1]), ast.Compare(rest[0], [two], rest[1:]))
        # An extra restriction: here, on a result.
        case ast.Return(value) if not model:
            for form in "round({})", "max(0, {})":
                yield ast.Return(_code(form.format(f"({ast.unparse(value)})")))


def _call_mistakes(node):
    name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
    if name in OPPOSITE:
        yield _but(node, func=_but(node.func, id=OPPOSITE[name], attr=OPPOSITE[name]))
    if name in ("min", "max") and len(node.args) == 2 or name in ("abs", "pos", "sorted"):
        yield from node.args
    if name in ("add_variable", "add_variable_dicts") and all(k.arg != "cat" for k in node.keywords):
        yield _but(node, keywords=[*node.keywords, ast.keyword("cat", ast.Constant("Integer"))])
        if node.keywords:  # a dropped bound
            yield _but(node, keywords=node.keywords[:-1])
        elif name == "add_variable":  # a dropped or an extra bound
            yield _but(node, args=node.args[:-1] if len(node.args) > 1 else [*node.args, ast.Constant(1)])
    if name == "Variable" and not node.keywords:
        yield _but(node, keywords=[ast.keyword("integer", ast.Constant(True))])


@contextmanager
def cpu_limit(seconds):
    """A mistake can make a loop endless. This ends it after so much work."""

    def give_up(*_):
        raise TimeoutError("it does not end")

    if not hasattr(signal, "SIGPROF"):
        pytest.skip("this system has no timer that could end an endless loop")
    before = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
