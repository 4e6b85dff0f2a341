"""A search that is kept in one SQLite file."""

from pyniche.study.history import Evaluation
from pyniche.study.study import Study, file_of

__all__ = ["Evaluation", "Study", "file_of"]
