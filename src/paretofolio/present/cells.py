"""Run a notebook's cells in this process, which saves starting a kernel and importing again."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from nbformat.v4 import new_output
from traitlets.config import Config

_INLINE = "module://matplotlib_inline.backend_inline"


class _Outputs(io.StringIO):
    """What a cell prints and displays, in order."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[Any] = []

    def add(self, data: dict[str, Any] | None = None) -> None:
        if printed := self.getvalue():
            self.shown.append(new_output("stream", name="stdout", text=printed))
            self.truncate(self.seek(0))
        if data:
            self.shown.append(new_output("display_data", data=data))


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, *_: Any, **__: Any) -> None:
        self.shell.outputs.add(data)


class _LastValue(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        self.shell.outputs.add(format_dict)  # type: ignore[union-attr]


class _Shell(InteractiveShell):
    outputs: _Outputs

    def enable_gui(self, gui: Any = None) -> None:
        """`%matplotlib inline` calls this, and needs no event loop."""

    def _showtraceback(self, etype: Any, evalue: Any, stb: Any) -> None:
        print(self.InteractiveTB.stb2text(stb), file=sys.stderr)


def run_cells(notebook: Any) -> BaseException | None:
    """Fill in the outputs, up to the first cell that fails. Return its exception."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    with _shell() as shell:
        for count, cell in enumerate(cells, start=1):
            shell.outputs = _Outputs()
            with redirect_stdout(shell.outputs):
                result = shell.run_cell(cell.source, store_history=True)
            shell.outputs.add()
            cell.update(outputs=shell.outputs.shown, execution_count=count)
            if not result.success:
                return result.error_before_exec or result.error_in_exec
    return None


@contextmanager
def _shell() -> Iterator[_Shell]:
    """A shell that reads none of the user's settings, and leaves the interpreter as it was."""
    hook, path = sys.excepthook, sys.path[:]
    backend = matplotlib.rcParams._get("backend")  # Indexing would load pyplot to choose one.
    with TemporaryDirectory() as private:
        shell = _Shell.instance(
            config=Config(HistoryManager={"enabled": False}),
            ipython_dir=private,
            display_pub_class=_Publisher,
            displayhook_class=_LastValue,
            colors="nocolor",
        )
        sys.path.append("")  # As in Jupyter, a cell can import from the working folder.
        matplotlib.rcParams["backend"] = _INLINE
        try:
            yield shell
        finally:
            matplotlib.rcParams["backend"] = backend
            shell.cleanup()
            _Shell.clear_instance()
            sys.excepthook, sys.path[:] = hook, path
