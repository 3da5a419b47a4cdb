"""Run the snippets of the README and of docs/, each page in order in a scratch folder.

- A block whose first line is `# file: NAME` is written to NAME.
- The ```python blocks of a page share one interpreter.
- In a ```console block, each line that starts with `$ ` is run by the shell. It must exit with 0,
  or with N if it ends in `# exit N`. The other lines show output, and are not compared.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def blocks(page):
    for match in BLOCK.finditer(page.read_text(encoding="utf-8")):
        yield match[2], re.sub(rf"(?m)^{match[1]}", "", match[3])


def script(page):
    """The page as one Python program."""
    for language, text in blocks(page):
        if named := re.match(r"# file: (\S+)\n", text):
            yield f"__import__('pathlib').Path({named[1]!r}).write_text({text!r}, 'utf-8')"
        elif language == "python":
            yield text
        elif language == "console":
            for command in re.findall(r"(?m)^\$ (.*)", text.replace("\\\n", "")):
                status = re.search(r"# exit (\d)", command)
                run = f"__import__('subprocess').call({command!r}, shell=True)"
                yield f"assert {run} == {status[1] if status else 0}, {command!r}"


@pytest.mark.skipif(os.name == "nt", reason="the commands are written for a POSIX shell")
@pytest.mark.parametrize("page", [p for p in PAGES if any(script(p))], ids=lambda page: page.name)
def test_snippets_run(page, tmp_path):
    for folder in ("configs", "scripts", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    tools = tmp_path / "bin"
    tools.mkdir()
    for name, arguments in {"python": "", "scvx": "-m scvx"}.items():
        (tools / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
        (tools / name).chmod(0o755)
    (tmp_path / "page.py").write_text("\n".join(script(page)), encoding="utf-8")
    paths = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | paths,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in slugs, f"{target}#{anchor}"
