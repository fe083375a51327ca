"""Runs every `sh` and `python` block of the docs in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import make_api_reference
import pytest
import yaml

import myoloop

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    text = page.read_text("utf-8")
    return re.findall(r"^```(sh|python|yaml)(?: title=(\S+))?\n(.*?)^```", text, re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda p: p.name)
def test_samples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    namespace = {}
    for language, file_name, code in blocks(page):
        if file_name:
            (tmp_path / file_name).parent.mkdir(exist_ok=True)
            (tmp_path / file_name).write_text(code, "utf-8")
            sys.modules.pop(Path(file_name).stem, None)  # another page's
        elif language == "python":
            exec(code, namespace)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                program, *words = shlex.split(line, comments=True)
                assert program == "myoloop"
                if words[0] == "practice":
                    serves_a_page(words, tmp_path)
                else:
                    assert "failed" not in cli(*words)


def serves_a_page(words, folder):
    command = [sys.executable, "-m", "myoloop", *words, "browser=false", f"folder={folder}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout.readline().startswith("Open http://127.0.0.1")
        finally:
            server.kill()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text("utf-8")
    links = [page.parent / link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text)]
    named = re.findall(r"\b(?:scripts|tests|arduino)/[\w/]+(?:\.\w+)?", text)
    modules = re.findall(r"`(?!scripts|tests)(?:myoloop/)?(\w+/[\w/]+\.py)`", text)
    paths = [*links, *(ROOT / n for n in named), *(ROOT / "myoloop" / m for m in modules)]
    assert [os.fspath(path) for path in paths if not path.exists()] == []


def test_the_api_reference_is_current():
    assert make_api_reference.PAGE.read_text("utf-8") == make_api_reference.page()


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == myoloop.__version__


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    assert "GaussianNB" in outputs[-1].data["text/plain"]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
