"""Execute a study's notebook, and turn it into a page that needs no other file."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbconvert.filters.markdown_mistune import markdown2html_mistune

from paretofolio.common.files import write_text
from paretofolio.errors import InputError
from paretofolio.present import markup
from paretofolio.study.results import Results

_CELL_SECONDS = 600
_PARTS = ("figures", "tables", "captions")
_HEADING = re.compile(r"<h2[^>]*>(.*?)(?:<a class=\"anchor-link\".*?</a>)?</h2>")


def render_notebook(source: Path, study: str, page: Path) -> None:
    notebook = jupytext.read(source)
    # The figures and tables move into place only when all of them are made.
    scratch = page.parent / ".partial"
    shutil.rmtree(scratch, ignore_errors=True)
    for part in _PARTS:
        (scratch / part).mkdir(parents=True)
    try:
        _execute(notebook, source, study, scratch)
        for part in _PARTS:
            shutil.rmtree(page.parent / part, ignore_errors=True)
            (scratch / part).rename(page.parent / part)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"  # In place of random ones, so that the file repeats.
    write_text(page.with_name("notebook.ipynb"), nbformat.writes(notebook))
    body, contents = _with_anchors("\n".join(_blocks(notebook)))
    title = Results(study).study.title or study
    write_text(page, markup.document("study.html", title=title, body=body, contents=contents))


def _execute(notebook: Any, source: Path, study: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as private:
        # This interpreter and private sockets, whatever kernels and settings the user has.
        kernels = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            ip=f"{private}/kernel",
        )
        client = NotebookClient(notebook, kernels, timeout=_CELL_SECONDS, record_timing=False)
        client.startup_timeout = _CELL_SECONDS
        settings = {"PARETOFOLIO_STUDY": study, "PARETOFOLIO_PAGE_FOLDER": str(folder)}
        try:
            client.execute(env=os.environ | settings | {"IPYTHONDIR": private}, cleanup_kc=True)
        except CellExecutionError as fault:
            print(re.sub(r"\x1b\[[\d;]*m", "", str(fault)), file=sys.stderr)
            if code := re.match(r"\[Errno (\d+)\]", fault.evalue):
                raise OSError(int(code[1]), os.strerror(int(code[1])), str(folder.parent)) from None
            raise InputError(
                f"The notebook {source.name} failed with {fault.ename}: {fault.evalue}. The "
                "results are kept. If you changed the study, restore what the notebook reads, or "
                "set `notebook: comparison`."
            ) from None
    for cell in notebook.cells:
        for output in [each for each in cell.get("outputs", []) if each.get("name") == "stderr"]:
            print(output.text, file=sys.stderr)
            cell.outputs.remove(output)


def _blocks(notebook: Any) -> Iterator[str]:
    """The prose and the outputs, without the code."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield markdown2html_mistune(cell.source)
        for output in cell.get("outputs", []):
            forms = output.get("data", {})
            if "text/html" in forms:
                yield forms["text/html"]
            elif "text/markdown" in forms:
                yield markdown2html_mistune(forms["text/markdown"])
            elif "image/png" in forms:
                yield f'<img alt="" src="data:image/png;base64,{forms["image/png"]}">'
            else:
                yield f"<pre>{escape(output.get('text') or forms.get('text/plain', ''))}</pre>"


def _with_anchors(body: str) -> tuple[str, list[str]]:
    """The page with its sections numbered for the table of contents, and their headings."""
    headings: list[str] = []

    def anchored(match: re.Match[str]) -> str:
        headings.append(match[1])
        return f'<h2 id="section-{len(headings)}">{match[1]}</h2>'

    return _HEADING.sub(anchored, body), headings
