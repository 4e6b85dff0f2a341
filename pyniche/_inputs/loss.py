"""SciPy's robust losses, as a change of each residual whose square is then its loss."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche.errors import unknown

_Curve: TypeAlias = Callable[[Floats], Floats]

# Of the squared residual z: the loss, and its derivative. Last comes z, for a given loss.
_CURVES: dict[str, tuple[_Curve, _Curve, _Curve]] = {
    "soft_l1": (
        lambda z: 2 * z / (1 + np.sqrt(1 + z)),
        lambda z: 1 / np.sqrt(1 + z),
        lambda loss: loss * (1 + loss / 4),
    ),
    "huber": (
        lambda z: np.where(z > 1, 2 * np.sqrt(z) - 1, z),
        lambda z: 1 / np.sqrt(np.maximum(z, 1)),
        lambda loss: np.where(loss > 1, np.square((loss + 1) / 2), loss),
    ),
    "cauchy": (np.log1p, lambda z: 1 / (1 + z), np.expm1),
    "arctan": (np.arctan, lambda z: 1 / (1 + z * z), np.tan),
}
LOSSES = ("linear", *_CURVES)


class Loss(NamedTuple):
    name: str = "linear"
    scale: float = 1.0

    def softened(self, residuals: Floats) -> Floats:
        return self._through(0, residuals)

    def restored(self, softened: Floats) -> Floats:
        return self._through(2, softened)

    def softened_jac(self, residuals: Floats, jac: Floats) -> Floats:
        if self.name == "linear":
            return jac
        softened = self.softened(residuals)
        with np.errstate(all="ignore"):
            slopes = _CURVES[self.name][1](np.square(residuals / self.scale)) * residuals / softened
            return np.asarray(jac * np.where(softened == 0, 1, slopes)[..., None])

    def _through(self, curve: int, residuals: Floats) -> Floats:
        if self.name == "linear":
            return residuals
        with np.errstate(all="ignore"):
            squares = _CURVES[self.name][curve](np.square(residuals / self.scale))
            sizes = np.where(np.isinf(residuals), np.inf, self.scale * np.sqrt(squares))
            return np.asarray(np.copysign(sizes, residuals))


def check_loss(loss: Any, f_scale: Any, has_residuals: bool) -> Loss:
    if not isinstance(loss, str) or loss not in LOSSES:
        raise unknown("loss", loss, LOSSES)
    if (scale := checks.number("f_scale", f_scale)) == 0:
        raise ValueError("f_scale: expected a number above 0, got 0")
    if not has_residuals and (loss, scale) != Loss():
        raise ValueError("loss: it and f_scale apply to residuals; set residuals=True")
    return Loss(loss, scale)
