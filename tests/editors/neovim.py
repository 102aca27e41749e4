"""A real headless Neovim, set up with the one line that the manual gives."""

import os
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pynvim

from tests.editors.tools import REPOSITORY, SCRIPTS, eventually, place_of, program, running

# With no screen, the tests stand in for the two things that need one.
_WITHOUT_A_SCREEN = """
Notices = {}
vim.notify = function(message) table.insert(Notices, message) end
vim.ui.select = function(items, options, choose)
  Menu = { titles = vim.tbl_map(options.format_item or tostring, items), items = items, choose = choose }
end
"""


@contextmanager
def start_neovim(home, set_up=""):
    init = home / "init.lua"
    init.write_text(f"vim.opt.runtimepath:append([[{REPOSITORY / 'nvim'}]])\n{set_up}\n{_WITHOUT_A_SCREEN}")
    variables = {**os.environ, "PATH": os.pathsep.join([str(SCRIPTS), os.environ["PATH"]])}
    variables |= {f"XDG_{kind}_HOME": str(home / kind) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    command = [program("nvim", "install the `dev` extra"), "--headless", "-n", "-u", init]
    # A socket's path must be short. Letting pynvim start Neovim would disturb asyncio for other tests.
    with tempfile.TemporaryDirectory() as short:
        socket, ready = Path(short, "socket"), home / "ready"
        command += ["--listen", socket, "-c", "autocmd VimEnter * call writefile([], 'ready')"]
        with running(command, variables, home / "neovim.log"):
            eventually(ready.exists)
            with closing(pynvim.attach("socket", path=str(socket))) as session:
                yield Neovim(session)


class Neovim:
    def __init__(self, session):
        self.session = session
        self.command = session.command
        self.lua = session.exec_lua

    @property
    def text(self):
        return "\n".join(self.session.current.buffer[:]) + "\n"

    def open(self, path):
        self.command(f"edit {self.session.call('fnameescape', str(path))}")
        eventually(lambda: self.lua("return #vim.lsp.get_clients({ bufnr = 0, name = 'faultlens' })"))

    def go_to(self, needle):
        self.session.call("setcursorcharpos", *place_of(needle, self.text))

    def diagnostics_here(self):
        found = self.lua("return vim.diagnostic.get(0, { lnum = vim.fn.line('.') - 1 })")
        return "\n".join(diagnostic["message"] for diagnostic in found)

    def lenses_here(self):
        """The virtual text that is drawn on the cursor's line."""
        row = self.session.call("line", ".") - 1
        marks = self.session.api.buf_get_extmarks(0, -1, [row, 0], [row, -1], {"details": True})
        return "".join(chunk[0] for mark in marks for chunk in mark[3].get("virt_text", []))

    def hover(self):
        """Presses K, and returns the text of the window that opens."""
        self.command("normal K")
        floating = eventually(lambda: [w for w in self.session.windows if w.api.get_config()["relative"]])[0]
        text = "\n".join(floating.buffer[:])
        floating.api.close(True)
        return text

    def choose(self, words):
        titles = eventually(lambda: self.lua("return Menu and Menu.titles"))
        fitting = [place for place, title in enumerate(titles, 1) if words in title]
        assert fitting, titles
        self.lua("local menu = Menu; Menu = nil; menu.choose(menu.items[...], ...)", fitting[0])

    def quickfix(self):
        """Waits for the quickfix list. Returns each entry's text, and the source line that it leads to."""
        entries = eventually(lambda: self.session.call("getqflist"))
        found = []
        for number, entry in enumerate(entries, 1):
            self.command(f"cc {number}")
            found.append((entry["text"].strip(), self.session.current.line.strip()))
        self.command("cclose | call setqflist([], 'f')")
        return found

    def notices(self):
        return "\n".join(self.lua("return Notices"))

    def highlight_at(self, needle):
        self.go_to(needle)
        return self.session.eval("synIDattr(synID(line('.'), col('.'), 1), 'name')")
