"""The summary in a comparison's folder, from which `gpbo report` draws it without the simulator."""

from dataclasses import replace
from pathlib import Path

from gpbo.analysis.comparison.jobs import keep
from gpbo.analysis.comparison.judging import scored_problem
from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.sources import OnDisk
from gpbo.analysis.comparison.standings import ScoredStudy
from gpbo.storage import codec
from gpbo.study.stored import stored_study

SUMMARY = "comparison.json"
EARLIER_KEYS = {"doubts": "errors"}  # in the summaries of earlier releases


def write_summary(comparison: Scores, folder: Path, files: list[str]) -> None:
    """`files` are the names of the studies' databases."""
    plain = {name: getattr(comparison, name) for name in ("budget", "scoring_runs", "optimum", "traces", "truths")}
    plain |= {} if comparison.allowed is None else {"allowed": comparison.allowed}
    studies = [study.figures() for study in comparison.studies]
    keep(folder / SUMMARY, {"studies": studies, "files": files, "reference": vars(comparison.reference), "rest": plain})


def read_summary(folder: Path) -> Scores:
    """Of the comparison that last ended in this folder."""
    again = "run the same comparison again, which reuses every run that the folder holds"
    if not (folder / SUMMARY).is_file():
        if any(folder.glob("*.seconds")):
            raise ValueError(f"the comparison in {folder} has not ended, or is of an earlier version; {again}")
        raise ValueError(f"{folder} is a folder, but holds no comparison; give a study file or its database")
    try:
        summary = codec.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        paths = [folder / Path(name).name for name in summary["files"]]
        pairs = zip(summary["studies"], paths, strict=True)
        studies = [ScoredStudy(**figures).read_from(OnDisk(path)) for figures, path in pairs]
        problem = scored_problem(replace(stored_study(paths[0]).problem, title=None))
        reference = Reference(**{EARLIER_KEYS.get(key, key): value for key, value in summary["reference"].items()})
        return Scores(studies, problem, reference=reference, **summary["rest"])
    except (ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise ValueError(f"{folder / SUMMARY} is damaged; {again}") from None
