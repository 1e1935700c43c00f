"""What a factor in Python sees of poses and landmarks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[np.float64]

# The numbers of one variable, as python_factor.cc lays them out.
_VALUE = np.dtype([("matrix", float, (4, 4)), ("quaternion", float, 4), ("size", float, 3),
                   ("quadric", float, 10), ("shape_class", float)])
_SHAPE_CLASSES = _core.shape_classes()


class FactorPose:
    """A pose in the world. `matrix` is world_from_pose, of which the others are parts."""

    __slots__ = ("matrix", "_value")

    def __init__(self, value: Any) -> None:
        self.matrix: Array = value["matrix"]
        self._value = value

    @property
    def rotation(self) -> Array:
        """3 x 3. Its columns are the own axes, in the world."""
        return self.matrix[:3, :3]

    @property
    def position(self) -> Array:
        return self.matrix[:3, 3]

    translation = position

    @property
    def quaternion_xyzw(self) -> Array:
        return np.asarray(self._value["quaternion"])

    def __repr__(self) -> str:
        return f"FactorPose(position={self.position}, quaternion_xyzw={self.quaternion_xyzw})"


class FactorShape(FactorPose):
    """A landmark in the world, as its decomposed quadric: a frame and sizes.

    An error must depend only on the surface. The solver is free to slide `position` along a plane
    or an axis, and to turn a round shape about its axis.
    """

    __slots__ = ()

    def _class(self) -> tuple[str, int, int]:
        return _SHAPE_CLASSES[int(self._value["shape_class"])]

    @property
    def type(self) -> str:
        return self._class()[0]

    @property
    def size(self) -> Array:
        """As a file lists them."""
        return np.asarray(self._value["size"][:self._class()[1]])

    @property
    def axis(self) -> Array:
        """The axis, or a plane's normal."""
        column = self._class()[2]
        if column < 0:
            raise ValueError(f"a landmark of type {self.type} has no one normal or axis")
        return self.matrix[:3, column]

    normal = axis

    @property
    def quadric(self) -> Array:
        """The ten coefficients, in the file format's order."""
        return np.asarray(self._value["quadric"])

    def __repr__(self) -> str:
        return f"FactorShape(type={self.type!r}, position={self.position}, size={self.size})"


class Factor:
    """Calls a user's function for each set of values that the library asks for."""

    def __init__(self, function: Callable[..., Any], poses: list[int], landmarks: list[int]):
        self._function = function
        self._views = [FactorPose] * len(poses) + [FactorShape] * len(landmarks)
        self._name = f"the factor on poses {poses} and landmarks {landmarks}"

    def __call__(self, numbers: bytearray, rows: int) -> Array:
        sets = np.frombuffer(numbers, _VALUE).reshape(-1, len(self._views))
        errors = np.full((len(sets), rows), np.nan)
        for i, values in enumerate(sets):
            returned = self._function(*(view(value) for view, value in zip(self._views, values)))
            if returned is None or returned is False:
                continue
            error = np.asarray(returned)
            if error.dtype.kind not in "fiu":
                raise ValueError(f"{self._name} returned {returned!r}, and not numbers")
            if error.size != rows:
                raise ValueError(f"{self._name} returned {error.size} numbers, but its noise is "
                                 f"for {rows}; give a sigma for each")
            errors[i] = error.ravel()
        return errors
