from typing import final

from niche_core.method import Method
from niche_core.method_setup import MethodSetup

class Wrapper(Method):
    inner: Method
    def __init__(self, setup: MethodSetup, inner: Method) -> None: ...

@final
class GivenFirst(Wrapper):
    def __init__(self, setup: MethodSetup, inner: Method, asked: int) -> None: ...
