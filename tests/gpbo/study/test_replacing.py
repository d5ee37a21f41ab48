import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app

SPACE = {"x": (0, 1)}


def test_an_outcome_that_arrives_after_its_time_out_replaces_the_failure_for_all_readers(tmp_path):
    study = gpbo.Study(SPACE, strategy="random", path=tmp_path / "study.db")
    other, (late, prompt) = gpbo.Study(SPACE, path=tmp_path / "study.db"), study.ask(2)
    study.tell(late, TimeoutError())
    study.tell(prompt, 5.0)
    assert other.result().failed == 1
    with pytest.raises(ValueError, match=r"replace=True.*--replace"):
        study.tell(late, 1.5)
    told = study.tell(late, 1.5, replace=True)
    assert (told.status, told.value, told.error) == ("ok", 1.5, None)
    assert other.trials == study.trials and (other.result().failed, other.result().best_observed) == (0, told)


def test_on_the_command_line_a_wrong_outcome_is_replaced_by_another_or_by_a_failure(tmp_path):
    study = gpbo.Study(SPACE, path=tmp_path / "study.db")
    study.tell(study.ask()[0], 417)

    def tell(*words):
        return CliRunner().invoke(app, ["tell", str(tmp_path / "study.db"), "0", *words]).exit_code

    assert (tell("41.7"), study.trials[0].value) == (2, 417)
    assert (tell("-41.7", "--replace"), study.trials[0].value) == (0, -41.7)
    assert (tell("--failed", "wrong mesh", "--replace"), study.trials[0].error) == (0, "wrong mesh")
