"""Equations with u_t: implicit steps, each stage of which is one call of `solve_problem`."""

from hrcore.method.time.film import Film, record
from hrcore.method.time.marching import advance, checking_steps, march
from hrcore.method.time.stepping import Frame, first_frame, iterate_at

__all__ = ["Film", "Frame", "advance", "checking_steps", "first_frame", "iterate_at", "march", "record"]
