"""Which plugin files `resume` may run. A checkpoint may come from anyone, with files beside it."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path, PureWindowsPath

from gal_deap.errors import InputError
from gal_deap.evolution.toolboxes.plugins import FUNCTION, Plugin, PluginSource, read_plugin
from gal_deap.solving.saving.checkpoint import Origin, checkpoint_path, plugin_paths
from gal_deap.wording import count, shell_word


def same_plugins(out: Path, origin: Origin, given: Sequence[PluginSource]) -> tuple[Plugin, ...]:
    """The run's plugins, read but not run: the `given` files, or else those that it names."""
    named = [saved["path"] for saved in origin.plugins]
    if given and len(given) != len(named):
        raise InputError(
            f"{out}: the run was started with {count(len(named), 'plugin')}, not {len(given)}"
        )
    if not given and (functions := [name for name in named if name.startswith(FUNCTION)]):
        raise InputError(
            f"{out}: the run was started with the {functions[0]}; "
            "pass its plugins to gal_deap.resume"
        )
    if not given and (doubts := _doubts(out, named)):
        advice = "Give the run's plugins with --plugin, if you have read them and trust them"
        raise InputError([*doubts, advice])
    plugins = tuple(map(read_plugin, given or named))
    digests = [saved["digest"] for saved in origin.plugins]
    if changed := [plugin.path for plugin in plugins if plugin.code_digest not in digests]:
        raise InputError(
            f"{path}: the plugin has changed since the run was saved" for path in changed
        )
    left, ordered = list(plugins), []
    for path, digest in zip(named, digests, strict=True):
        if not (same := [plugin for plugin in left if plugin.code_digest == digest]):
            raise InputError(f"{out}: the run's plugin {path!r} is not among those given")
        ordered.append(left.pop(left.index(same[0])))
    return tuple(ordered)


def resume_command(out: Path) -> str:
    """What to type to go on. Only for a run just saved, whose plugins the user has accepted."""
    paths = plugin_paths(out)
    options = [f"--plugin {shell_word(path)}" for path in paths] if _doubts(out, paths) else []
    return " ".join(["gal-deap resume", shell_word(out), *options])


def _doubts(out: Path, paths: Iterable[str]) -> list[str]:
    folder = checkpoint_path(out).parent
    return [
        f"{out}: the run's plugin {path!r} {doubt}, so it is not run unasked"
        for path in paths
        if (doubt := _doubt(path, folder))
    ]


def _doubt(path: str, folder: Path) -> str | None:
    # This comes first, since even to look at such a path is to call the machine that it names.
    if len(PureWindowsPath(path).drive) > len("C:"):
        return "is on another machine"
    if not os.path.isabs(path):
        return "is not named by an absolute path"
    if not os.path.isfile(path):
        return "is no longer there"
    # `solve` records real paths. Any other may lead to a place that its sender could not know.
    if Path(os.path.realpath(path)) != Path(path) or ".." in Path(path).parts:
        return "is named by a roundabout path"
    if any(parent.samefile(folder) for parent in Path(path).parents):
        return "is inside the plan's folder"
    return None
