"""The flags that Hydra's users know. This module loads no library, so that --help stays quick."""

from collections.abc import Collection

from scenarios.errors import InputError

MULTIRUN = ("-m", "--multirun")
CONFIG_DIR = ("-cd", "--config-dir")
CFG = ("-c", "--cfg")
# Hydra's other flags, each with what to do in its place.
INSTEAD = {
    ("-cn", "--config-name", "-cp", "--config-path"): "give experiment=FILE, or add your files with --config-dir",
    ("-i", "--info", "-p", "--package"): "--cfg job prints the configuration, and dry_run=true lists the work",
    ("--resolve",): "${...} is never expanded",
    ("-r", "--run"): "multirun with no commas is a single run",
    ("--experimental-rerun",): "experiment=RUN_FOLDER repeats a run",
    ("--hydra-help", "-sc", "--shell-completion"): "irsbench multirun --help lists the keys",
}


def is_hydras_own(word: str) -> bool:
    """Whether it sets a key of Hydra itself, such as the launcher."""
    return word.lstrip("+").startswith(("hydra/", "hydra."))


def with_verb(words: list[str], verbs: Collection[str]) -> list[str]:
    """Put a verb in front. Hydra has no verbs: -m anywhere, or --cfg alone, stands for multirun."""
    leading = 0
    while leading < len(words) and words[leading].partition("=")[0] in (*MULTIRUN, *CONFIG_DIR, *CFG):
        leading += 1 if words[leading] in MULTIRUN or "=" in words[leading] else 2
    if leading < len(words) and words[leading] in verbs:
        return [words[leading], *words[:leading], *words[leading + 1 :]]
    flags = {word.partition("=")[0] for word in words}
    if flags & {*MULTIRUN, *CFG}:
        return ["multirun", *words]
    _refuse_others(flags)
    if leading:
        raise InputError(f"add a verb, as in `irsbench multirun {' '.join(words)}`")
    return words


def translated(verb: str, words: list[str]) -> tuple[list[str], bool]:
    """The verb's own words, with --config-dir as the key config_dir; and whether --cfg job is among them."""
    _refuse_others({word.partition("=")[0] for word in words})
    own: list[str] = []
    folders: list[str] = []
    only_show = False
    remaining = iter(words)
    for word in remaining:
        flag, equals, value = word.partition("=")
        if flag in CONFIG_DIR and verb in ("multirun", "solve", "export"):
            if folders or not (folder := value if equals else next(remaining, "")):
                raise InputError("--config-dir takes one folder, as in --config-dir my_conf")
            folders.append(f"config_dir={folder}")
        elif flag in CFG and verb in ("multirun", "solve", "export"):
            if (value if equals else next(remaining, "")) != "job":
                raise InputError("write --cfg job; of Hydra's own configuration only the launcher's applies")
            only_show = True
        elif flag not in MULTIRUN:
            own.append(word)
        elif verb != "multirun":
            raise InputError(f"{verb} does not sweep; to sweep on a file, give `irsbench multirun scenario.path=FILE`")
    return own + folders, only_show


def _refuse_others(flags: set[str]) -> None:
    for names, instead in INSTEAD.items():
        for flag in flags.intersection(names):
            raise InputError(f"Hydra's {flag} does not apply here; {instead}")
