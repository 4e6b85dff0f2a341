"""A search that is kept in one SQLite file."""

from pyniche.study.history import Evaluation
from pyniche.study.study import Study

__all__ = ["Evaluation", "Study"]
