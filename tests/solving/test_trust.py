"""Which plugin files `resume` runs."""

import shlex

import pytest
from click.testing import CliRunner
from runs import quick_solve, rewrite, write_plugin

from gal_deap import InputError, resume
from gal_deap.cli.main import main
from gal_deap.solving.saving.checkpoint import checkpoint_path
from gal_deap.solving.saving.trust import resume_command

TELLTALE = """
open("ran", "w").close()

def register(toolbox):
    pass
"""


@pytest.fixture
def sent(tmp_path, monkeypatch):
    """A folder with a plugin in it, a copy of that outside, and a link to the copy."""
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "sent plan").mkdir()
    write_plugin(folder, TELLTALE)
    (tmp_path / "link.py").symlink_to(write_plugin(tmp_path, TELLTALE))
    return folder


def solved(out, plugin):
    quick_solve(generations=0, plugins=plugin, out=out)
    (ran := out.cwd() / "ran").unlink()
    return ran


@pytest.mark.parametrize(
    ("path", "why"),
    [
        ("{top}/sent plan/plugin.py", "inside the plan's folder"),
        ("sent plan/plugin.py", "absolute"),
        ("plugin.py", "absolute"),
        ("{top}/sent plan/../plugin.py", "roundabout"),
        ("{top}/link.py", "roundabout"),
        ("{top}/gone.py", "no longer there"),
        (r"\\host.invalid\share\plugin.py", "another machine"),
    ],
)
def test_a_doubtful_plugin_runs_only_if_it_is_given(sent, path, why):
    ran, named = solved(sent, "plugin.py"), path.format(top=sent.parent)
    rewrite(checkpoint_path(sent), lambda run: run["origin"]["plugins"][0].update(path=named))
    with pytest.raises(InputError, match=f"(?s){why}.*--plugin"):
        resume(sent, generations=1)
    assert not ran.exists()
    resume(sent, generations=1, plugins=sent / "plugin.py")
    assert ran.exists()


def test_a_plugin_beside_a_workbook_is_asked_for_in_the_printed_command(sent):
    ran = solved(out := sent / "plan.xlsx", sent / "plugin.py")
    with pytest.raises(InputError, match="inside the plan's folder"):
        resume(out)
    arguments = [*shlex.split(resume_command(out))[1:], "--generations", "1"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert ran.exists()


def test_the_unchanged_file_outside_runs_unasked_and_is_named(sent, caplog):
    ran = solved(sent, "plugin.py")
    assert "--plugin" not in resume_command(sent)
    resume(sent, generations=1)
    assert ran.exists()
    assert str(sent.parent / "plugin.py") in caplog.text


def test_the_plugins_given_must_be_the_runs_own(sent):
    solved(sent, "plugin.py")
    with pytest.raises(InputError, match="has changed"):
        resume(sent, plugins=write_plugin(sent, TELLTALE + "# edited"))
    with pytest.raises(InputError, match="1 plugin, not 2"):
        resume(sent, plugins=["plugin.py", "link.py"])
