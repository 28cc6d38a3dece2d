"""Records a release's answers. From the project's root, with the release unpacked in FOLDER:

python -m tests.release.record c97051e FOLDER
"""

import json
import sys
from pathlib import Path

from tests.release.matching import without_prose
from tests.release.questions import ASKED


def record(release, folder):
    sys.path.insert(0, folder)
    from tests.release.answers import answer  # only now, so that it imports the release's thetalab

    with Path(__file__).with_name(f"{release}.jsonl").open("w", encoding="utf-8") as file:
        for kind, questions in ASKED[release].items():
            for question in questions:
                case = [kind, question, without_prose(answer(kind, question))]
                print(json.dumps(case, ensure_ascii=False, separators=(",", ":")), file=file)


if __name__ == "__main__":
    record(*sys.argv[1:])
