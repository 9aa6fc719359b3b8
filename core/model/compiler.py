"""From Pyomo components to a `Program`."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from pyomo.repn.standard_repn import generate_standard_repn

from ..arrays import Floats, floats, ints
from ..solvers import Program, by_column


class NotLinearError(Exception):
    """An error for the named expression, which is not linear with finite coefficients."""


class Compiler:
    """A builder of a `Program`, which numbers variables and constraints as it meets them."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._lengths: list[int] = []
        self._columns: list[int] = []
        self._values: list[float] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []
        self._cost: dict[int, float] = {}
        self._offset = 0.0

    def column(self, var: Any) -> int:
        """The variable's column, which is new if the variable is."""
        if id(var) not in self._column_of:
            self._column_of[id(var)] = len(self.variables)
            self.variables.append(var)
        return self._column_of[id(var)]

    def add_constraints(self, constraints: Iterable[Any], checkpoint: Callable[[], None]) -> None:
        for constraint in constraints:
            if len(self.constraints) % 1000 == 999:
                checkpoint()
            lower, body, upper = constraint.to_bounded_expression(True)
            columns, values, constant = self._linear(body, constraint)
            self.constraints.append(constraint)
            self._lengths.append(len(columns))
            self._columns += columns
            self._values += values
            self._row_lower.append(-math.inf if lower is None else lower - constant)
            self._row_upper.append(math.inf if upper is None else upper - constant)

    def add_cost(self, expression: Any, name: str) -> Callable[[Floats], float]:
        """Add a term to the objective, and return the function that gives its value."""
        columns, values, constant = self._linear(expression, name)
        for column, value in zip(columns, values, strict=True):
            self._cost[column] = self._cost.get(column, 0.0) + value
        self._offset += constant
        return lambda solution: constant + float(solution[columns] @ np.array(values))

    def program(self) -> Program:
        bounds = [var.bounds for var in self.variables]
        cost = np.zeros(len(bounds))
        cost[list(self._cost)] = list(self._cost.values())
        row = np.repeat(np.arange(len(self._lengths)), ints(self._lengths))
        value = floats(self._values)
        kept = value != 0
        return Program(
            cost,
            self._offset,
            floats(-math.inf if lower is None else lower for lower, _ in bounds),
            floats(math.inf if upper is None else upper for _, upper in bounds),
            np.array([var.is_integer() for var in self.variables], dtype=bool),
            floats(self._row_lower),
            floats(self._row_upper),
            *by_column(row[kept], ints(self._columns)[kept], value[kept], len(bounds)),
        )

    def _linear(self, expression: Any, owner: object) -> tuple[list[int], list[float], float]:
        """The columns, coefficients and constant of an expression. An error names the `owner`."""
        try:
            terms = generate_standard_repn(expression, quadratic=False)
            finite = math.isfinite(terms.constant + sum(terms.linear_coefs))
        except (AttributeError, TypeError, ValueError) as error:
            raise NotLinearError(str(owner)) from error
        if terms.nonlinear_expr is not None or not finite:
            raise NotLinearError(str(owner))
        columns = [self.column(var) for var in terms.linear_vars]
        return columns, list(terms.linear_coefs), float(terms.constant)
