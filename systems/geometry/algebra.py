"""What quaternions, dual numbers and dual quaternions have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from types import EllipsisType
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from homotopy.arrays import Indices, Mask
from systems.geometry.arrays import Entries, EntriesLike

_AxisIndex: TypeAlias = int | slice | EllipsisType | list[int] | Indices | Mask | None
Index: TypeAlias = _AxisIndex | tuple[_AxisIndex, ...]
Operand: TypeAlias = "EntriesLike | Algebra"


class Algebra(ABC):
    """An array of elements. Differences, and the quotients of scalars, follow from the abstract operations."""

    # An array on the left of an operator then defers to this class.
    __array_ufunc__ = None

    @abstractmethod
    def __neg__(self) -> Self: ...

    @abstractmethod
    def __add__(self, other: Operand) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Operand) -> Self: ...

    @abstractmethod
    def inverse(self) -> Self: ...

    def __radd__(self, other: Operand) -> Self:
        return self.__add__(other)

    def __sub__(self, other: Operand) -> Self:
        return -(-self + other)

    def __rsub__(self, other: Operand) -> Self:
        return -self + other

    def __rtruediv__(self, other: EntriesLike) -> Self:
        return self.inverse() * other


@dataclass(frozen=True, eq=False)
class ByComponents(Algebra):
    """Elements whose `components` lie along the last axis of one array."""

    components: Entries

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of elements: () for one."""
        return self.components.shape[:-1]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Entries:
        return np.array(self.components, dtype=dtype, copy=copy)

    def __getitem__(self, index: Index) -> Self:
        return type(self)(self.components[(*(index if isinstance(index, tuple) else (index,)), slice(None))])

    def __neg__(self) -> Self:
        return type(self)(-self.components)
