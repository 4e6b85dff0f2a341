from typing import final

from niche_core.method import Method
from niche_core.method_setup import MethodSetup

@final
class Regression(Method):
    def __init__(self, setup: MethodSetup, inner: Method, drifts: bool) -> None: ...
