"""What a worker is asked to do. These alone read a user's settings."""

from collections.abc import Mapping

from layouts.asks.admission import Refusal, admit, expect, experiment_from
from layouts.asks.hosting import Hosting
from layouts.figures.thumbnail import thumbnail
from layouts.page.examples import EXAMPLES
from layouts.server.answers import ANSWERS, UNEXPECTED
from layouts.server.downloads import export_named
from layouts.server.media import content_type
from layouts.server.replies import Reply, enveloped
from solvers.errors import InputError
from solvers.experiment import PAGE_KEYS, Experiment
from solvers.studies.exports.tables import to_csv, to_latex
from solvers.studies.papers import reproduce

PAPER_TABLES = {"paper.csv": to_csv, "paper.tex": to_latex}


def refused(error: InputError) -> Reply:
    lines = [str(error), error.command] if isinstance(error, Refusal) else [str(error)]
    return Reply(
        "".join(f"{line}\n" for line in lines).encode(), "text/plain; charset=utf-8", status=400
    )


def answer(channel: str, request: object, hosting: Hosting, coding: str | None) -> Reply:
    found = ANSWERS[channel](request, hosting)
    failed = found.get("refused", {}).get("text") == UNEXPECTED
    return Reply.of(enveloped(channel, found), "application/json", coding, not failed)


def _file(name: str, values: Mapping[str, str], hosting: Hosting) -> str | bytes:
    if name in PAPER_TABLES:
        expect(hosting.budget.seconds)
        return PAPER_TABLES[name](reproduce(values.get("paper", "")))
    settings = {k: v for k, v in values.items() if v and k not in PAGE_KEYS}
    experiment, export = experiment_from(settings, hosting.budget), export_named(name)
    admit(experiment, export.cost(experiment), hosting.budget, f"export {name}")
    return export.make(experiment)


def download(name: str, values: Mapping[str, str], hosting: Hosting, coding: str | None) -> Reply:
    try:
        return Reply.of(_file(name, values, hosting), content_type(name), coding)
    except InputError as error:
        return refused(error)


def picture(name: str) -> Reply:
    return Reply.of(
        thumbnail(Experiment.from_query(EXAMPLES[name].link)), content_type("a.svg"), None
    )
