"""Reading one formula, by operator precedence. It uses no recursion, so only the limits bound the nesting."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from homotopy.algebra.expression import Constant, Expression
from homotopy.errors import InputError, Limits
from homotopy.formats import constants
from homotopy.formats.tokens import Token, Tokens

_BINARY = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4, "**": 4}
_BRACKET, _NEGATION, _POWER = 0, 3, 4


class Formula(NamedTuple):
    """An expression, with its degree as written (cancellation is not noticed)."""

    expression: Expression
    degree: int = 0


class _Pending(NamedTuple):
    """An operator, an opening bracket or a function's name, waiting for its right side."""

    token: Token
    precedence: int


class FormulaReader:
    """Reads formulas from `tokens`. `meaning` gives what a name stands for, or raises InputError without a place."""

    def __init__(self, tokens: Tokens, meaning: Callable[[Token], Formula], limits: Limits) -> None:
        self.tokens, self.meaning, self.limits = tokens, meaning, limits
        self._literals: dict[str, Formula] = {}
        self._powers: dict[tuple[Expression, int], Expression] = {}
        self._values: list[Formula] = []
        self._pending: list[_Pending] = []
        self._depth = 0
        self._blamed = tokens.next

    def read(self) -> Formula:
        """The formula at the cursor, which is left at the first token that cannot continue it."""
        try:
            return self._read()
        except InputError as error:
            raise type(error)(f"{self.tokens.place(self._blamed)}: {error}") from None
        except OverflowError:
            raise self.tokens.error(self._blamed, "a coefficient is too large for floating point") from None

    def unexpected(self) -> InputError:
        """The error for a token that stands where a statement should end."""
        token = self.tokens.next
        return self.tokens.error(token, _describe_misfit(token, "a ';'"))

    def _read(self) -> Formula:
        tokens = self.tokens
        while True:
            self._read_operand()
            while self._depth and tokens.take_if(")"):
                self._close_bracket()
            precedence = _BINARY.get(tokens.next.text)
            if precedence is None:
                break
            # Powers group to the right, everything else to the left.
            self._reduce(precedence + (precedence == _POWER))
            self._pending.append(_Pending(tokens.take(), precedence))
        self._reduce(_BRACKET + 1)
        if self._depth:
            unclosed = tokens.at_end or tokens.next.text == ";"
            self._blamed = self._pending[-1].token if unclosed else tokens.next
            raise InputError("a '(' is never closed" if unclosed else _describe_misfit(tokens.next, "a ')'"))
        return self._values.pop()

    def _read_operand(self) -> None:
        while True:
            token = self._blamed = self.tokens.take()
            if token.kind == "number":
                if token.text not in self._literals:
                    self._literals[token.text] = Formula(constants.literal(token.text))
                self._values.append(self._literals[token.text])
                return
            if token.kind == "name" and not self.tokens.take_if("("):
                if not token.text.partition("[")[0].isidentifier():
                    raise InputError(f"{token} is not a valid name")
                self._values.append(self.meaning(token))
                return
            if token.kind == "name" and token.text not in constants.FUNCTIONS:
                raise InputError(f"the function {token} is not supported; if this is a product, write a '*' before '('")
            if token.kind == "name" or token.text == "(":
                self._depth += 1
                self.limits.check("max_nesting", self._depth, "the nesting of brackets")
                self._pending.append(_Pending(token, _BRACKET))
            elif token.text == "-":
                self._pending.append(_Pending(token, _NEGATION))
            elif token.text != "+":
                raise InputError(f"expected a number, a name or '(', not {token}")

    def _close_bracket(self) -> None:
        self._reduce(_BRACKET + 1)
        opening = self._blamed = self._pending.pop().token
        self._depth -= 1
        if opening.kind == "name":
            argument = self._values.pop().expression
            if not isinstance(argument, Constant):
                raise InputError(f"{opening.text}(...) of an unknown is not supported: it is not a polynomial")
            self._values.append(Formula(constants.apply_function(opening.text, argument)))

    def _reduce(self, lowest: int) -> None:
        """Apply the pending operators of at least this precedence."""
        while self._pending and self._pending[-1].precedence >= lowest:
            self._blamed, precedence = self._pending.pop()
            right = self._values.pop()
            if precedence == _NEGATION:
                result = Formula(-right.expression, right.degree)
            else:
                result = self._combine(self._values.pop(), self._blamed.text, right)
            if isinstance(result.expression, Constant):
                constants.check_size(result.expression)
                result = Formula(result.expression)
            self.limits.check("max_degree", result.degree, "the degree")
            self._values.append(result)

    def _combine(self, left: Formula, operator: str, right: Formula) -> Formula:
        if operator == "*":
            return Formula(left.expression * right.expression, left.degree + right.degree)
        if operator == "+":
            return Formula(left.expression + right.expression, max(left.degree, right.degree))
        if operator == "-":
            return Formula(left.expression - right.expression, max(left.degree, right.degree))
        if operator == "/":
            if right.degree:
                raise InputError("division by a variable is not supported: multiply the equation by the denominator")
            return Formula(left.expression / right.expression, left.degree)
        return self._power(left, right.expression)

    def _power(self, base: Formula, exponent: Expression) -> Formula:
        if not isinstance(exponent, Constant):
            raise InputError("an unknown in an exponent is not supported: it is not a polynomial")
        if exponent.imag or exponent.real.denominator != 1:
            if isinstance(base.expression, Constant):
                return Formula(constants.fractional_power(base.expression, exponent))
            raise InputError(f"the exponent {exponent!r} is not supported: it must be a whole number")
        power = int(exponent.real)
        if isinstance(base.expression, Constant):
            constants.check_size(base.expression, power)
        elif power < 0 and base.degree:
            raise InputError(f"the negative exponent {power:.6g} is not supported: it is not a polynomial")
        else:
            self.limits.check("max_degree", max(base.degree, 1) * abs(power), "the degree")
        key = (base.expression, power)
        if key not in self._powers:
            self._powers[key] = base.expression**power
        return Formula(self._powers[key], base.degree * power)


def _describe_misfit(token: Token, closing: str) -> str:
    if token.kind in ("name", "number") or token.text == "(":
        return f"an operator such as '*', or {closing}, is missing before {token}"
    if token.text == ",":
        return "unexpected ',': write decimals with a point, and end each equation with ';'"
    if token.text == ")":
        return "a ')' has no matching '('"
    if token.text in ("<", ">", "≤", "≥", "≠"):
        return f"an inequality ({token.text}) is not supported"
    return f"expected an operator or {closing}, not {token}"
