"""Turns an action of the library into an edit that the client can apply."""

import os

import attrs
from lsprotocol import types as lsp

from faultlens.faults.actions import Action
from faultlens.source.diagnostics import Edit
from faultlens_server.lsp.features import RequestFailed, command
from faultlens_server.lsp.session import Session

Offer = lsp.CodeAction | lsp.Command

_CREATE_FILE = "faultlens.server.createFile"


@attrs.define
class _NewFile:
    uri: str
    text: str


def code_action(session: Session, action: Action) -> Offer:
    offer = lsp.CodeAction(action.title, lsp.CodeActionKind.Refactor)
    if action.new_text is None:
        offer.edit = session.workspace_edit(action.edits)
        return offer
    uri = session.documents.uri(action.path)
    if old := session.documents.find(action.path):
        offer.title += f" (replaces {os.path.basename(old.path)})" if old.text.strip() else ""
        offer.edit = session.workspace_edit([Edit(old.span(0, len(old.text)), action.new_text)])
    elif lsp.ResourceOperationKind.Create in (
        session.client_can("workspace.workspace_edit.resource_operations") or ()
    ):
        start = lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))
        text = lsp.TextDocumentEdit(
            lsp.OptionalVersionedTextDocumentIdentifier(uri), [lsp.TextEdit(start, action.new_text)]
        )
        creation = lsp.CreateFile(uri, options=lsp.CreateFileOptions(ignore_if_exists=True))
        offer.edit = lsp.WorkspaceEdit(document_changes=[creation, text])
    else:
        return lsp.Command(action.title, _CREATE_FILE, arguments=[{"uri": uri, "text": action.new_text}])
    return offer


@command(_CREATE_FILE, _NewFile)
def create_file(session: Session, params: _NewFile) -> None:
    """For a client whose edits cannot create a file. It never replaces one."""
    path = session.documents.path(params.uri)
    try:
        with open(path, "x", encoding="utf-8", newline="") as file:
            file.write(params.text)
    except OSError as error:
        raise RequestFailed(f"{path} cannot be created: {error.strerror}.") from error
    session.documents.changed_on_disk(path)
    session.show_file(path)
