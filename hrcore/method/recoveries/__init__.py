"""The ways from nodal values to derivatives, a file each."""

from hrcore.method.recoveries.averaged import Averaged
from hrcore.method.recoveries.fit import Fit
from hrcore.method.recoveries.own import Own
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recoveries.spline import Spline
from hrcore.method.recoveries.twice import Twice
from hrcore.method.recoveries.weak import Weak

RECOVERIES: dict[str, type[Recoverer]] = {each.name: each for each in (Fit, Twice, Averaged, Weak, Spline)}

__all__ = ["RECOVERIES", "Fit", "Own", "Recoverer"]
