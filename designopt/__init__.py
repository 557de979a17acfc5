"""Design optimizer for compressed natural gas refuelling stations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from designopt.calibration.run import CalibrateResult, calibrate
    from designopt.dispatching.run import DispatchResult, dispatch
    from designopt.errors import InfeasibleError, InputError
    from designopt.exporting.run import export
    from designopt.exporting.setpoints import Setpoints
    from designopt.filling.run import FillResult, fill
    from designopt.loading.assembly import load_study
    from designopt.outputs.plots import plot
    from designopt.outputs.report.run import report
    from designopt.outputs.saving import save
    from designopt.recommending.result import RecommendResult
    from designopt.recommending.run import recommend
    from designopt.sampling.evaluating import evaluate
    from designopt.sampling.sensitivity import SensitivityResult, sensitivity
    from designopt.scheduling.run import ScheduleResult, schedule
    from designopt.search.pymoo_problem import problem
    from designopt.search.result import OptimizeResult
    from designopt.search.run import optimize
    from designopt.station.run import SimulateResult, simulate
    from designopt.study.schema import Study

__all__ = [
    "CalibrateResult",
    "DispatchResult",
    "FillResult",
    "InfeasibleError",
    "InputError",
    "OptimizeResult",
    "RecommendResult",
    "ScheduleResult",
    "SensitivityResult",
    "Setpoints",
    "SimulateResult",
    "Study",
    "calibrate",
    "dispatch",
    "evaluate",
    "export",
    "fill",
    "load_study",
    "optimize",
    "plot",
    "problem",
    "recommend",
    "report",
    "save",
    "schedule",
    "sensitivity",
    "simulate",
]

_MODULES = {
    "SensitivityResult": "sampling.sensitivity",
    "sensitivity": "sampling.sensitivity",
    "problem": "search.pymoo_problem",
    "evaluate": "sampling.evaluating",
    "plot": "outputs.plots",
    "RecommendResult": "recommending.result",
    "recommend": "recommending.run",
    "ScheduleResult": "scheduling.run",
    "schedule": "scheduling.run",
    "SimulateResult": "station.run",
    "simulate": "station.run",
    "CalibrateResult": "calibration.run",
    "calibrate": "calibration.run",
    "DispatchResult": "dispatching.run",
    "dispatch": "dispatching.run",
    "FillResult": "filling.run",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "OptimizeResult": "search.result",
    "Setpoints": "exporting.setpoints",
    "Study": "study.schema",
    "export": "exporting.run",
    "fill": "filling.run",
    "load_study": "loading.assembly",
    "optimize": "search.run",
    "report": "outputs.report.run",
    "save": "outputs.saving",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `designopt --help` does not wait for numba and pandas.
    if name not in _MODULES:
        raise AttributeError(f"module 'designopt' has no attribute '{name}'")
    return getattr(import_module(f"designopt.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
