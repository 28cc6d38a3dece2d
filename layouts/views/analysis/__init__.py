"""The Analysis view: what theory predicts, beside what a run does."""
