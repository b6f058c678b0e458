"""Write out the Python that reproduces a picture."""

import dataclasses
import keyword
from collections.abc import Mapping

from stepwidgets._model import Model
from stepwidgets._step_function import StepFunction
from stepwidgets.kernels import Custom
from stepwidgets.kernels._user import Samples


def sample_and_fit(model: Model, n: int, seed: int, options: Mapping[str, object]) -> str:
    """The lines that draw this sample and fit it with these options."""
    arguments = "".join(f", {name}={value!r}" for name, value in options.items())
    return (
        "import stepwidgets as sw\n\n"
        f"truth = {source(model.truth)}\n"
        f"kernel = {source(model.kernel)}\n"
        f"noise = {source(model.noise)}\n"
        f"design = {source(model.design)}\n"
        f"x, y = sw.Model(truth, kernel, noise, design).sample(n={n}, seed={seed})\n"
        f"fit = sw.fit(x, y, kernel{arguments})\n"
        "figure = fit.plot()\n"
    )


def source(value: object) -> str:
    """An expression for a part of a model. A user's function or class goes by its name."""
    if isinstance(value, StepFunction):
        return f"sw.{value!r}"
    if isinstance(value, Custom) and isinstance(value.function, Samples) and value.stretch == 1:
        return f"sw.kernels.Custom.from_samples({value.function.u}, {value.function.values})"
    if dataclasses.is_dataclass(value) and not isinstance(value, Samples):
        package, _, inner = type(value).__module__.partition(".")
        prefix = f"sw.{inner.partition('.')[0]}." if package == "stepwidgets" else ""
        fields = sorted(dataclasses.fields(value), key=lambda field: bool(field.kw_only))
        listed = ", ".join(f"{f.name}={source(getattr(value, f.name))}" for f in fields)
        return f"{prefix}{type(value).__name__}({listed})"
    if callable(value):
        name = str(getattr(value, "__name__", ""))
        return name if name.isidentifier() and not keyword.iskeyword(name) else "your_function"
    return repr(value)
