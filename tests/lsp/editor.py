"""A small editor on top of pytest-lsp: buffers, marked cursors, edits, and waiting for the server."""

import asyncio
import re
import shutil
import sys
from contextlib import asynccontextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import attrs
import psutil
import pytest_lsp
from lsprotocol import converters
from lsprotocol import types as lsp
from pygls.protocol.json_rpc import JsonRPCNotification, JsonRPCResponseMessage
from pygls.uris import to_fs_path
from pytest_lsp.client import DEFAULT_CLIENT_FEATURES

COMMAND = [sys.executable, "-m", "faultlens_server", "lsp"]
PATIENCE = 60

_LANGUAGES = {".fmea": "fmea", ".ft": "faulttree"}
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_LINE_END = re.compile(r"\r\n?|\n")


def _plain_json_converter():
    converter = converters.get_converter()
    for message in (JsonRPCNotification, JsonRPCResponseMessage):
        converter.register_structure_hook(message, lambda data, cls: cls(**data))
    # lsprotocol takes every code action that has a command for a command.
    converter.register_structure_hook(
        lsp.Command | lsp.CodeAction,
        lambda data, _: converter.structure(
            data, lsp.Command if isinstance(data.get("command"), str) else lsp.CodeAction
        ),
    )
    return converter


def make_client():
    client = pytest_lsp.LanguageClient(converter_factory=_plain_json_converter)
    for method, handler in DEFAULT_CLIENT_FEATURES.items():
        client.feature(method)(handler)
    return client


SERVER = pytest_lsp.ClientServerConfig(server_command=COMMAND, client_factory=make_client)


def capabilities(profile="neovim", encoding=None):
    known = pytest_lsp.client_capabilities(profile)
    if encoding is None:
        return known
    return attrs.evolve(known, general=lsp.GeneralClientCapabilities(position_encodings=[encoding]))


@dataclass
class Document:
    """An open buffer. `cursor` is where its text had `$0`."""

    editor: "Editor"
    path: Path
    text: str = ""
    version: int = 0
    cursor: lsp.Position | None = None

    @property
    def uri(self):
        return self.path.as_uri()

    @property
    def identifier(self):
        return lsp.TextDocumentIdentifier(self.uri)

    @property
    def diagnostics(self):
        return self.editor.diagnostics(self.path)

    @property
    def problems(self):
        """The code and the marked text of each diagnostic that is more than a hint."""
        shown = (each for each in self.diagnostics if each.severity != lsp.DiagnosticSeverity.Hint)
        return [(each.code, self.excerpt(each.range)) for each in shown]

    def diagnostic(self, code):
        (found,) = (each for each in self.diagnostics if each.code == code)
        return found

    @property
    def items(self):
        """The items that the server last announced, by label."""
        return self.editor.items(self.path)

    def take(self, marked):
        self.text = marked.replace("$0", "")
        self.version += 1
        if "$0" in marked:
            self.cursor = self.position(marked.index("$0"))

    def position(self, offset):
        lines = _LINE_END.split(self.text[:offset])
        codec, unit = _CODECS[self.editor.encoding]
        return lsp.Position(len(lines) - 1, len(lines[-1].encode(codec)) // unit)

    def offset(self, position):
        starts = [0, *(match.end() for match in _LINE_END.finditer(self.text))]
        if position.line >= len(starts):
            return len(self.text)
        codec, unit = _CODECS[self.editor.encoding]
        start = starts[position.line]
        return start + len(self.text[start:].encode(codec)[: position.character * unit].decode(codec))

    def at(self, text):
        """The position where a text first stands."""
        return self.position(self.text.index(text))

    def excerpt(self, range_):
        if isinstance(range_, dict):
            range_ = lsp.Range(lsp.Position(**range_["start"]), lsp.Position(**range_["end"]))
        return self.text[self.offset(range_.start) : self.offset(range_.end)]

    def change(self, marked):
        self.take(marked)
        self.editor.client.text_document_did_change(
            lsp.DidChangeTextDocumentParams(
                lsp.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri),
                [lsp.TextDocumentContentChangeWholeDocument(self.text)],
            )
        )

    def replace(self, old, new):
        assert old in self.text
        self.change(self.text.replace(old, new, 1))

    def edit(self, edits):
        text = self.text
        places = [(self.offset(edit.range.start), index, edit) for index, edit in enumerate(edits)]
        for start, _, edit in sorted(places, reverse=True):
            text = text[:start] + edit.new_text + text[self.offset(edit.range.end) :]
        self.change(text)

    def save(self):
        self.path.write_bytes(self.text.encode())
        self.editor.client.text_document_did_save(lsp.DidSaveTextDocumentParams(self.identifier))

    def close(self):
        del self.editor.documents[self.path]
        self.editor.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.identifier))

    async def hover(self, text=None):
        """The Markdown at a text, or at the cursor."""
        where = self.at(text) if text else self.cursor
        hover = await self.editor.client.text_document_hover_async(lsp.HoverParams(self.identifier, where))
        return hover.contents.value if hover else ""

    async def actions(self, text=None):
        """The code actions at a text, or at the cursor, by title."""
        where = self.at(text) if text else self.cursor
        found = await self.editor.client.text_document_code_action_async(
            lsp.CodeActionParams(self.identifier, lsp.Range(where, where), lsp.CodeActionContext([]))
        )
        return {action.title: action for action in found or ()}

    async def lenses(self):
        return await self.editor.client.text_document_code_lens_async(lsp.CodeLensParams(self.identifier))

    async def ask(self, method, **params):
        return await self.editor.ask(method, uri=self.uri, **params)

    async def settled(self):
        return await self.editor.settled(self.path)


class Editor:
    def __init__(self, client, folder):
        self.client = client
        self.folder = folder
        self.encoding = "utf-16"
        self.documents = {}
        self.announcements = []
        client.feature("faultlens/didChangeItems")(lambda params: self.announcements.append(params))
        for method in (
            lsp.CLIENT_REGISTER_CAPABILITY,
            lsp.WORKSPACE_CODE_LENS_REFRESH,
        ):
            client.feature(method)(lambda params: None)

    @classmethod
    @asynccontextmanager
    async def started(cls, folder, client_capabilities, **options):
        editor = cls(await SERVER.start(), folder)
        try:
            await editor._initialize(client_capabilities, options)
            yield editor
        finally:
            await editor.stop()

    async def stop(self):
        if not self.client.stopped:
            await asyncio.wait_for(self.client.shutdown_session(), PATIENCE)
            await self.client.stop()

    @property
    def process(self):
        return psutil.Process(self.client._server.pid)

    def move_to(self, folder):
        old, new = (lsp.WorkspaceFolder(each.as_uri(), "models") for each in (self.folder, folder))
        self.folder = folder
        self.client.workspace_did_change_workspace_folders(
            lsp.DidChangeWorkspaceFoldersParams(lsp.WorkspaceFoldersChangeEvent([new], [old]))
        )

    async def reset(self):
        for document in list(self.documents.values()):
            document.close()
        self.configure()
        await self.ask("faultlens/cancel")
        for heard in (self.announcements, self.client.messages, self.client.shown_documents):
            heard.clear()

    async def _initialize(self, client_capabilities, options):
        result = await self.client.initialize_session(
            lsp.InitializeParams(
                capabilities=client_capabilities,
                workspace_folders=[lsp.WorkspaceFolder(self.folder.as_uri(), "models")],
                initialization_options={"items": True, **options},
            )
        )
        self.encoding = result.capabilities.position_encoding

    def states_of(self, path, label):
        """Each state that was announced for an item, in order."""
        told = (item for each in self.announcements if each["uri"] == path.as_uri() for item in each["items"])
        return [state for state, _ in groupby(item["state"] for item in told if item["label"] == label)]

    def configure(self, **settings):
        self.client.set_configuration(settings, section="faultlens")
        self.client.workspace_did_change_configuration(
            lsp.DidChangeConfigurationParams({"faultlens": settings})
        )

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return path

    def copy_line_block(self, examples):
        for name in ("line_block.csp", "line_block.fmea"):
            shutil.copy(examples / "line_block" / name, self.folder)

    async def open(self, name, marked=None):
        """Opens a file, writing it first if a text is given."""
        if marked is not None:
            self.write(name, marked.replace("$0", ""))
        return self._open(self.folder / name, marked)

    def _open(self, path, marked=None):
        document = self.documents[path] = Document(self, path)
        document.take(path.read_bytes().decode() if marked is None else marked)
        language = _LANGUAGES.get(path.suffix.lower(), "cspm")
        self.client.text_document_did_open(
            lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(document.uri, language, 1, document.text))
        )
        return document

    def diagnostics(self, path):
        return list(self.client.diagnostics.get(path.as_uri(), ()))

    def items(self, path):
        latest = next((told for told in reversed(self.announcements) if told["uri"] == path.as_uri()), None)
        return {item["label"]: item for item in latest["items"]} if latest else {}

    async def ask(self, method, **params):
        return await asyncio.wait_for(self.client.protocol.send_request_async(method, params), PATIENCE)

    async def until(self, condition):
        """Waits for a function to give something true, and returns that."""
        async with asyncio.timeout(PATIENCE):
            while not (found := condition()):
                await asyncio.sleep(0.005)
        return found

    async def settled(self, path):
        """Waits until the server has dealt with all that was sent, and runs nothing of this file."""
        while True:
            seen = len(self.announcements)
            answer = await self.ask("faultlens/items", uri=path.as_uri())
            if not answer["running"]:
                return {item["label"]: item for item in answer["items"]}
            await self.until(lambda seen=seen: len(self.announcements) > seen)

    async def apply(self, edit):
        self._apply(edit)

    async def perform(self, action):
        """Does what an editor does when a code action or a lens is chosen."""
        if isinstance(action, lsp.CodeAction):
            self._apply(action.edit)
        if command := action if isinstance(action, lsp.Command) else action.command:
            await self.client.workspace_execute_command_async(
                lsp.ExecuteCommandParams(command.command, command.arguments)
            )

    def _apply(self, edit):
        for uri, edits in (edit.changes or {}).items():
            self._buffer(uri).edit(edits)
        for change in edit.document_changes or ():
            if isinstance(change, lsp.CreateFile):
                Path(to_fs_path(change.uri)).touch()
            else:
                document = self._buffer(change.text_document.uri)
                assert change.text_document.version in (None, document.version)
                document.edit(change.edits)

    def _buffer(self, uri):
        path = Path(to_fs_path(uri))
        return self.documents.get(path) or self._open(path)
