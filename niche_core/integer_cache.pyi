from typing import final

from niche_core.method import Method
from niche_core.method_setup import MethodSetup

@final
class IntegerCache(Method):
    inner: Method
    def __init__(self, setup: MethodSetup, inner: Method) -> None: ...
