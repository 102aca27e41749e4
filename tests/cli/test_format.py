from click.testing import CliRunner

from faultlens_server.cli.format import command


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def test_check_writes_nothing_and_format_keeps_encoding_and_line_ends(tmp_path):
    script, part, tree, other = (tmp_path / name for name in ("a.CSP", "part.csp", "t.ft", "t.dft"))
    untidy = 'include "part.csp"\r\nP=a->P -- é'.encode("utf-16")
    script.write_bytes(untidy)
    part.write_bytes(b"channel  a\n")
    tree.write_bytes(b"basic A  \n")
    other.write_bytes(b"toplevel A;  \n")
    assert run("--check", tmp_path).exit_code == 1
    assert "+P = a -> P -- é" in run("--diff", script).output
    assert script.read_bytes() == untidy

    assert run(tmp_path).exit_code == 0
    assert script.read_bytes() == 'include "part.csp"\r\nP = a -> P -- é\r\n'.encode("utf-16")
    assert [file.read_bytes() for file in (part, tree, other)] == [
        b"channel a\n",
        b"basic A\n",
        b"toplevel A;  \n",
    ]
    assert run("--check", tmp_path).exit_code == 0


def test_a_syntax_error_is_reported_and_the_rest_is_formatted(tmp_path):
    script = tmp_path / "a.csp"
    script.write_bytes(b"P=(a\nQ=STOP\n")
    result = run(script)
    assert (result.exit_code, script.read_bytes()) == (2, b"P=(a\nQ = STOP\n")
    assert "has no `)`" in result.output


def test_other_kinds_of_file_are_refused(tmp_path):
    (tmp_path / "a.xml").write_text("<a/>")
    assert "not a CSPm" in run(tmp_path / "a.xml").output
