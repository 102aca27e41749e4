"""Starting a server takes a second, so the tests share one and each has a folder of its own."""

import inspect
from contextlib import AsyncExitStack

import pytest
import pytest_asyncio

from tests.lsp.editor import Editor, capabilities

VIEWS = [f"faultlens.show{view}" for view in ("Counterexample", "FaultMatrix", "Tree")]


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector, name, obj):
    if collector.funcnamefilter(name) and inspect.iscoroutinefunction(obj):
        pytest.mark.asyncio(loop_scope="session")(obj)


@pytest_asyncio.fixture(scope="session", loop_scope="session")
async def shared_editor(tmp_path_factory):
    async with Editor.started(
        tmp_path_factory.mktemp("home"), capabilities(), clientCommands=VIEWS
    ) as editor:
        yield editor


@pytest_asyncio.fixture(loop_scope="session")
async def editor(shared_editor, tmp_path):
    shared_editor.move_to(tmp_path)
    yield shared_editor
    await shared_editor.reset()


@pytest_asyncio.fixture(loop_scope="session")
async def start_editor(tmp_path):
    """Starts a server for this test alone, with the capabilities of a named client."""
    async with AsyncExitStack() as stack:

        async def start(profile="neovim", encoding=None, **options):
            return await stack.enter_async_context(
                Editor.started(tmp_path, capabilities(profile, encoding), **options)
            )

        yield start


@pytest.fixture
def line_block(editor, examples):
    editor.copy_line_block(examples)
