"""The parts of Scheme 4, whose rows are never bad. This is not in the paper."""
