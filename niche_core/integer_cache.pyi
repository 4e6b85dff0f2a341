from typing import final

from niche_core.method import Method
from niche_core.method_setup import MethodSetup
from niche_core.wrapper import Wrapper

@final
class IntegerCache(Wrapper):
    def __init__(self, setup: MethodSetup, inner: Method) -> None: ...
