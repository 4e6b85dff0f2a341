"""The C signatures that an objective may have."""

import re
from collections.abc import Callable

from niche_core.objective import (
    BatchPointer,
    DataPointer,
    GradientPointer,
    Objective,
    PlainPointer,
    ResidualPointer,
)

PLAIN = "double (int, double *)"
WITH_DATA = "double (int, double *, void *)"
BATCH = "int (int, int, double *, double *, void *)"
WITH_GRADIENT = "double (int, double *, double *, void *)"
RESIDUALS = "int (int, double *, int, double *, double *, void *)"

LISTING = """one of:
  double (int dim, double *x)
  double (int dim, double *x, void *user_data)
  int (int n, int dim, double *x, double *out, void *user_data)
  double (int dim, double *x, double *gradient, void *user_data)
  int (int dim, double *x, int m, double *residuals, double *jac, void *user_data)"""

CALLERS: dict[str, Callable[[int, int], Objective]] = {
    PLAIN: PlainPointer,
    WITH_DATA: DataPointer,
    BATCH: BatchPointer,
    WITH_GRADIENT: GradientPointer,
    RESIDUALS: ResidualPointer,
}


def recognise(signature: str) -> str:
    """Match a declaration, whatever its spacing, `const` and parameter names, or refuse it."""
    if not isinstance(signature, str):
        raise TypeError(f"signature: expected text such as {PLAIN!r}, got {signature!r}")
    if accepted := find(signature):
        return accepted
    raise ValueError(f"the signature {signature!r} is not accepted; expected {LISTING}")


def find(signature: str) -> str | None:
    return next((each for each in CALLERS if _tokens(each) == _tokens(signature)), None)


def _tokens(signature: str) -> list[str]:
    text = re.sub(r"\b(const|extern|_*restrict_*)\b|\(\s*\*\s*\w*\s*\)|;\s*$", " ", signature)
    text = re.sub(r"\bint32_t\b", "int", text)
    text = re.sub(r"^(\s*(?:int|double))\s+(?!long\b|short\b)\w+\s*\(", r"\1 (", text)  # its name
    text = re.sub(r"\bdouble(?:\s+\w+)?\s*\[[^][]*\]", "double *", text)
    # A word after the type and before the comma is a name, unless it is part of the type.
    text = re.sub(r"(\bint\s|\*)\s*(?!long\b|short\b|unsigned\b)\w+\s*(?=[,)])", r"\1", text)
    return re.findall(r"\w+|\S", text)
