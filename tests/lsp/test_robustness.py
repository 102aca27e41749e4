"""The server outlives bad requests, dead workers and a storm of edits, and leaves nothing behind."""

import asyncio
import os
import random

import psutil
import pytest
from pygls.exceptions import JsonRpcException

from tests.lsp.models import COOLING, ENDLESS, FAILS, SLOW, VENDING


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("faultlens/run", {}),
        ("faultlens/run", {"uri": "file:///no/such/file.csp"}),
        ("faultlens/run", {"uri": "file:///a.csp", "position": "here"}),
        ("faultlens/faultMatrix", {"uri": "file:///no/such/file.fmea"}),
        ("faultlens/nonsense", {}),
    ],
)
async def test_a_bad_request_gets_an_error_and_the_server_goes_on(editor, method, params):
    with pytest.raises(JsonRpcException) as failure:
        await editor.ask(method, **params)
    assert failure.value.code in (-32601, -32602, -32803)
    assert (await (await editor.open("a.csp", VENDING)).settled())[FAILS]["verdict"] == "fail"


async def test_a_standard_request_without_its_parameters_is_answered(editor):
    client = editor.client.protocol
    answer = client._request_futures["odd"] = asyncio.get_running_loop().create_future()
    client._send_data({"jsonrpc": "2.0", "id": "odd", "method": "textDocument/hover", "params": {}})
    with pytest.raises(JsonRpcException):
        await asyncio.wait_for(answer, 60)


async def test_a_worker_that_keeps_dying_makes_its_check_unknown(start_editor):
    editor = await start_editor(settings={"jobs": 1})
    document = await editor.open("a.csp", ENDLESS)

    def kill_workers():
        for worker in editor.process.children():
            worker.kill()
        return document.items.get(SLOW, {}).get("verdict")

    assert await editor.until(kill_workers) == "unknown"


async def test_no_worker_outlives_a_client_that_vanishes(start_editor):
    editor = await start_editor()
    document = await editor.open("a.csp", ENDLESS)
    await editor.until(lambda: any(item["verdict"] for item in document.items.values()))
    processes = [editor.process, *editor.process.children(recursive=True)]
    editor.client._server.stdin.close()
    await editor.until(lambda: not any(map(is_alive, processes)))
    await editor.client.stop()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


SWAPS = {
    "line_block.csp": [("sd.S3", "sd.S2"), ("dd.IN", "dd.OUT"), ("->", "-> ->"), ("\n\n", "\n-- note\n\n")],
    "line_block.fmea": [("R1", "R9"), ("dd.OUT", "dd.INO"), ("replace", "replac"), ("\n\n", "\n\n-- é😀\n")],
    "main.csp": [("% 5", "+ 0"), ("[T=", "[F="), ("include", "-- include"), ("\n", "\n\n")],
    "part.csp": [("coffee -> BAD", "tea -> BAD"), ("GOOD", "GOOOD"), ("\n\n", "\n{- -}\n")],
    "cooling.ft": [("or(", "and("), ("0.1", "0.3"), ("P2)", "P3)"), (">= 2", ">= 1")],
}
MAIN = (
    'include "part.csp"\nN(n) = coin -> N((n + 1) % 5)\nassert N(0) :[deadlock free]\nassert SPEC [T= N(0)\n'
)


async def published(editor):
    for name in SWAPS:
        await editor.settled(editor.folder / name)
    return {name: editor.diagnostics(editor.folder / name) for name in SWAPS}


@pytest.mark.parametrize("seed", os.environ.get("FAULTLENS_STORM_SEEDS", "1").split())
async def test_a_storm_ends_as_a_fresh_start_does(start_editor, examples, seed):
    chance = random.Random(seed)
    editor = await start_editor()
    editor.copy_line_block(examples)
    for name, text in {"main.csp": MAIN, "part.csp": VENDING, "cooling.ft": COOLING}.items():
        editor.write(name, text)
    documents = {name: await editor.open(name) for name in SWAPS}
    histories = {name: [] for name in SWAPS}
    workers = set()
    for _ in range(150):
        name = chance.choice(list(SWAPS))
        document, history, roll = documents[name], histories[name], chance.random()
        old, new = chance.choice(SWAPS[name])
        if roll < 0.3 and old in document.text:
            history.append(document.text)
            document.replace(old, new)
        elif roll < 0.55 and history:
            document.change(history.pop())
        elif roll < 0.8:
            document.save()
        elif roll < 0.9:
            await document.ask("faultlens/cancel")
        elif roll < 0.95:
            document.close()
            documents[name] = await editor.open(name)
        else:
            await document.hover("assert" if "assert" in document.text else "\n")
        await asyncio.sleep(chance.choice([0, 0, 0, 0.01, 0.02, 0.1]))
        workers.update(editor.process.children(recursive=True))
    documents["main.csp"].change(documents["main.csp"].text.replace("+ 0", "% 5"))
    for document in documents.values():
        document.save()
    after_storm = await published(editor)
    assert not editor.client.messages
    workers.update(editor.process.children(recursive=True))
    await editor.stop()
    await editor.until(lambda: not any(map(is_alive, workers)))

    fresh = await start_editor()
    for name in SWAPS:
        await fresh.open(name)
    assert await published(fresh) == after_storm
