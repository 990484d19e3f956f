"""Runs the manual's examples and follows its links.

``python`` blocks, ``yaml`` blocks and the ``inertia-estimator`` lines of ``bash`` blocks run in a
scratch folder with urdf/, config/, robot.urdf, log.csv and empty.csv. After the line
``<!-- not run -->`` a block's commands are only parsed, as are the slow ones.
"""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

from inertia_estimator.cli.main import build_parser, main
from inertia_estimator.settings.config import load_config

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^ *(<!-- not run -->\s*)?```(\w*)\n(.*?)^ *```$", re.M | re.S)
ONLY_PARSED = {"benchmark", "design", "--view"}
SHORT = ["--duration", "2"]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    pytest.importorskip("mujoco")
    folder = tmp_path_factory.mktemp("examples")
    for name in ("urdf", "config"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "urdf/panda.urdf", folder / "robot.urdf")
    for name, options in (("log.csv", []), ("empty.csv", ["--target-mass", "0"])):
        record = ["--record", str(folder / name), "--duration", "3"]
        assert main(["simulate", "ground", *record, *options]) == 0
    return folder


def commands(block):
    lines = (line.strip() for line in block.replace("\\\n", " ").splitlines())
    return [
        shlex.split(line, comments=True)[1:]
        for line in lines
        if line.startswith("inertia-estimator ")
    ]


def run_command(words, only_parse):
    try:
        build_parser().parse_args(words)
    except SystemExit as stop:  # --help and --version
        assert stop.code == 0
        return
    if not (only_parse or ONLY_PARSED & set(words)):
        assert main(words + SHORT if words[0] == "simulate" else words) == 0, words


@each_page
def test_the_examples_run(page, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "work"))
    namespace = {}
    for not_run, language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language in ("bash", "sh"):
            for words in commands(block):
                run_command(words, only_parse=bool(not_run))
        elif language == "python":
            code = compile(block, page.name, "exec")
            if not not_run:
                exec(code, namespace)
        elif language == "yaml" and not not_run:
            Path("example.yaml").write_text(block, encoding="utf-8")
            assert load_config("example.yaml")


def test_the_examples_in_the_help_are_valid():
    (subparsers,) = build_parser()._subparsers._group_actions
    for name, parser in subparsers.choices.items():
        found = commands(parser.epilog)
        assert found, f"{name} has no example"
        for words in found:
            run_command(words, only_parse=True)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
