"""Published results, recomputed when asked."""

import pandas as pd

from solvers.errors import SettingError, quoted, suggestion
from solvers.studies.papers import closures, leiler_rezzolla, theta_method, tran_liu, zlatev

PAPERS = {
    "tran-liu": tran_liu,
    "leiler-rezzolla": leiler_rezzolla,
    "zlatev": zlatev,
    "theta-method": theta_method,
    "closures": closures,
}


def reproduce(paper: str, runs: int = zlatev.BROWSER_RUNS) -> pd.DataFrame:
    """Published and computed values side by side. `runs` applies to zlatev."""
    if paper not in PAPERS:
        hint = suggestion(paper, PAPERS)
        raise SettingError(
            "paper", f"must be one of {', '.join(PAPERS)}, not {quoted(paper)}{hint}"
        )
    return pd.DataFrame(zlatev.rows(runs) if paper == "zlatev" else PAPERS[paper].rows())
