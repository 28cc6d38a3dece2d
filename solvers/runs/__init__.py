"""Running an experiment: the step, the two ways to advance, errors and ladders."""
