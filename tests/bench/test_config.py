"""From words to what is computed."""

from pathlib import Path

import pytest
import yaml

from bench.config import compose, compose_sweep
from bench.config.composition import names_in
from bench.store.labels import labels


def described(*words):
    return [(config.algorithm.name, config.algorithm.options) for config in compose_sweep(words).configs]


def labels_of(*words):
    return labels([vars(config.algorithm) for config in compose_sweep(words).configs])


def test_an_option_goes_to_the_algorithms_that_have_it():
    assert labels_of("algorithm=gbd,bnb", "algorithm.master=cpsat,scip") == [
        "gbd (master=cpsat)",
        "gbd (master=scip)",
        "bnb",
    ]


def test_an_option_for_one_algorithm_wins_over_one_for_all():
    found = described("algorithm=random,ao_sdr", "algorithm.random.beamforming=cone", "algorithm.beamforming=sdr")
    assert [options["beamforming"] for _, options in found] == ["cone", "sdr"]


def test_users_algorithms_take_options_and_labels(folder):
    words = "algorithm=random,mine.py:Guess", "algorithm.tries=1,5"
    assert labels_of(*words) == ["random", "Guess (tries=1)", "Guess (tries=5)"]
    assert labels_of(*words, "algorithm.label=Ours, v2") == ["random", "Ours, v2 (tries=1)", "Ours, v2 (tries=5)"]
    assert labels_of("algorithm=mine.py:Guess", "+algorithm.tries=3", "algorithm.label=2024") == ["2024"]


def test_one_label_on_two_algorithms_still_tells_them_apart():
    assert labels_of("algorithm=bnb,random", "algorithm.bnb.label=x", "algorithm.random.label=x") == [
        "x (bnb)",
        "x (random)",
    ]


def test_sweeps_ranges_and_lists():
    configs = compose_sweep(["scenario.elements=range(4,9,2)", "scenario.users=2", "scenario.sinr_db=[0,3],5"]).configs
    points = [(config.scenario.options["elements"], config.scenario.options["sinr_db"]) for config in configs]
    assert points == [(4, [0, 3]), (4, 5), (6, [0, 3]), (6, 5), (8, [0, 3]), (8, 5)]


@pytest.mark.parametrize(
    "path", [r"C:\My Data\run (2).mat", "données/信道.npz", "${oc.env:HOME}.npz", "snr=10.mat", "1e3"]
)
def test_paths_stay_as_typed(path):
    assert compose([f"scenario.path={path}"]).scenario.options["path"] == path


def test_values_are_neither_interpolated_nor_instantiated(folder):
    config = compose(
        ["algorithm=mine.py:Guess", "algorithm.tries={_target_:os.getcwd}", "algorithm.pause=${oc.env:HOME}"]
    )
    assert vars(config.algorithm.build()) == {"tries": {"_target_": "os.getcwd"}, "pause": "${oc.env:HOME}"}


@pytest.mark.parametrize("name", names_in("experiment"))
def test_every_named_experiment_composes(name):
    assert len(compose_sweep([f"experiment={name}"]).configs) > 1


def test_the_command_line_wins_over_an_experiment(folder):
    blocks = [{"algorithm": "gbd", "algorithm.master": "scip", "draws": 7}, {"algorithm": "bnb", "seed": "1,2"}]
    Path("mine.yaml").write_text(yaml.safe_dump({"common": {"draws": 3, "time_limit": 5}, "blocks": blocks}))
    configs = compose_sweep(["experiment=mine.yaml", "time_limit=9"]).configs
    assert [(each.algorithm.name, each.draws, each.seed, each.budget.time_limit) for each in configs] == [
        ("gbd", 7, 0, 9),
        ("bnb", 3, 1, 9),
        ("bnb", 3, 2, 9),
    ]
    assert {name for name, _ in described("experiment=mine.yaml", "algorithm=random")} == {"random"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_stored_configuration_gives_the_same_sweep(folder, encoding):
    sweep = compose_sweep(
        [
            "algorithm=mine.py:Guess,random",
            "algorithm.tries='1','a,b',null,[1e-9,'x y'],{a:true}",
            "algorithm.pause='5'",
            "algorithm.label=It's ${x}, ü: 50%",
            "scenario=paper,line_of_sight",
            "scenario.sinr_db=1e-7,[1,2,3,4]",
        ]
    )
    Path("again.yaml").write_text(yaml.safe_dump(sweep.document(), sort_keys=False), encoding, newline="\r\n")
    assert compose_sweep(["experiment=again.yaml"]).configs == sweep.configs


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("algorithm=bnbb", "did you mean bnb?"),
        ("algoritm=bnb", "did you mean algorithm?"),
        ("timelimit=5", "did you mean time_limit?"),
        ("elements=8", "did you mean scenario.elements?"),
        ("scenario.element=8", "did you mean elements?"),
        ("scenario=papr", "did you mean paper?"),
        ("experiment=timeing", "did you mean timing?"),
        ("algorithm=gbd algorithm.mastr=scip", "did you mean master?"),
        ("algorithm=bnb,random algorithm.master=scip", "algorithm=bnb,random has no key algorithm.master"),
        ("algorithm=bnb,gbd algorithm.gdb.master=scip", "did you mean gbd?"),
        ("algorithm=bnb,random algorithm.label=x", "algorithm.bnb.label"),
        ("algorithm=random algorithm.beamforming=magic", "magic"),
        ("algorithm=mine.py:Guess algorithm.trys=2", "did you mean tries?"),
        ("algorithm=mine.py:Unruly", "needs a value for algorithm.way"),
        ("algorithm._target_=os.getcwd", "no key algorithm._target_"),
        ("scenario._target_=os.getcwd", "no key scenario._target_"),
        ("scenario=file", "needs a value for scenario.path"),
        ("scenario.sinr_db=0:5:20", "range(0,21,5)"),
        ("scenario.sinr_db=[1,2", "cannot read"),
        ("scenario.elements=8, 16", "no spaces"),
        ("scenario.elements=8,0", "elements"),
        ("seed=range(1000000000)", "100,000"),
        ("draws=0", "draws"),
        ("draws=1,2", "cannot be swept"),
        ("time_limit=-1", "time_limit must be positive"),
        ("time_limit=soon", "time_limit"),
        ("workers=1.5", "whole number"),
        ("retry_failed=maybe", "true or false"),
        ("out=", "no value"),
        ("out=mine.py", "is a file"),
        ("--dryrun", "did you mean --dry-run?"),
        ("hydra/launcher=slrum", "did you mean slurm?"),
        ("hydra/launcher=slurm hydra.launcher.partiton=a", "did you mean hydra.launcher.partition?"),
        ("hydra/launcher=slurm hydra.launcher.timeout_min=long", "long"),
    ],
)
def test_mistakes_get_one_message_and_leave_nothing(irsbench, folder, words, message):
    done = irsbench(f"multirun {words}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert not (folder / "runs").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("blocks: [", "not valid YAML"),
        ("- a", "an experiment has"),
        ("block:\n- draws: 1", "did you mean blocks?"),
        ("blocks:\n- drawz: 1", "did you mean draws?"),
        ("blocks:\n- algorithm: [bnb, random]", "algorithm: a,b"),
        ("blocks:\n- seed: 2024-01-01", "seed must be numeric"),
    ],
)
def test_bad_experiment_files(irsbench, text, message):
    Path("bad.yaml").write_text(text)
    done = irsbench("multirun experiment=bad.yaml")
    assert done.status == 2
    assert message in done.err
