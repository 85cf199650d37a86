"""The typed model of the paper's Sections 2 to 5. docs/reference/typed-model.md describes the public names below."""

from typing import TYPE_CHECKING

from moderation.runtime.lazy import lazy_names

if TYPE_CHECKING:
    from moderation.theory.cost import Cost
    from moderation.theory.fluid import fluid_benchmark
    from moderation.theory.instance import Instance, JobType, Tuning, load_instance
    from moderation.theory.library import simulate

__all__ = ["Cost", "Instance", "JobType", "Tuning", "fluid_benchmark", "load_instance", "simulate"]
__getattr__, __dir__ = lazy_names(__name__, "instance", fluid_benchmark="fluid", simulate="library")
