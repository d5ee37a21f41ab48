import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from gpbo.study.stored import stored_result


def result_of(**options):
    study = gpbo.Study({"x": (0, 1)}, strategy="random", **options)
    study.add({"x": 0.5}, 1.0)
    return study.result()


def test_the_title_is_the_files_present_name_unless_one_was_given(tmp_path):
    assert result_of().title is None
    assert result_of(path=tmp_path / "shop.db").title == "shop"
    path = (tmp_path / "shop.db").rename(tmp_path / "depot.db")
    assert stored_result(path).title == "depot"
    result_of(path=path, title="Night shift")
    assert result_of(path=path).title == stored_result(path).title == "Night shift"
    with pytest.raises(TypeError, match="title must be text"):
        result_of(title=3)


@pytest.mark.parametrize(
    "title, unit, said",
    [('"Depot"', '"€"', " € (95%"), ("3", '"€"', "title must be text"), ('"a"', "3", "[units] outcome")],
)
def test_a_study_file_gives_a_title_and_the_units_of_metrics(tmp_path, title, unit, said):
    path = tmp_path / "study.toml"
    path.write_text(f"[study]\ntitle = {title}\n[parameters]\nx = [0, 1]\n[units]\noutcome = {unit}\n", "utf-8")
    commands = [["ask", str(path)], ["tell", str(path), "0", "1.5"], ["show", str(path)]]
    assert said in "".join(CliRunner().invoke(app, command).output for command in commands)
    if "Depot" in title:
        assert stored_result(path.with_suffix(".db")).title == "Depot"
