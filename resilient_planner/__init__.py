"""Multi-robot target tracking that survives the worst jamming or failures.

The public Python interface is `resilient_planner.api`; every other module is internal.
"""

from pkgutil import extend_path
from typing import Any

# The generated `resilient_planner.msg` is installed apart from a source checkout.
__path__ = extend_path(__path__, __name__)
msg: Any
__version__ = "0.1.0"
