"""The manual pages and the bash completion keep up with the programs."""

import re
import shutil

import pytest
from harness import BUILD, DIGINGCTL, DIGINGD, ROOT

COMPLETE = """
source "$1"; shift
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_diging "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
echo "${COMPREPLY[*]}"
"""


def render(host, page):
    if shutil.which("groff") is None:
        pytest.skip("groff is not installed")
    done = host.run("groff", "-man", "-ww", "-Tascii", "-P-cbou", BUILD / "deploy/man" / page)
    assert done.stderr == ""
    return done.stdout


def complete(host, *words):
    script = ROOT / "deploy/completion/diging.bash"
    return host.run("bash", "-c", COMPLETE, "bash", script, *words).stdout.split()


def commands(host):
    listing = host.ctl("--help").stdout.partition("Options:")[0]
    found = re.findall(r"^  ([a-z][a-z-]*) ", listing, re.M)
    assert "run" in found
    return found


def options(text):
    found = set(re.findall(r"^ {2,7}(?:-\w, )?(--[a-z0-9-]+)", text, re.M))
    assert "--help" in found
    return found


def test_every_command_and_option_is_described_and_completed(host):
    page = render(host, "digingctl.1")
    assert complete(host, DIGINGCTL, "") == commands(host)
    for command in commands(host):
        wanted = options(host.ctl(command, "--help").stdout)
        assert f"\n       {command} " in page
        assert wanted <= options(page)
        assert set(complete(host, DIGINGCTL, command, "--")) == wanted
    wanted = options(host.run(DIGINGD, "--help").stdout)
    assert options(render(host, "digingd.8")) == wanted
    assert set(complete(host, DIGINGD, "-")) == wanted


def test_values_are_completed(host):
    assert complete(host, DIGINGCTL, "run", "--missing", "") == ["drop", "mean"]
    assert complete(host, DIGINGCTL, "run", "--loss", "squ") == ["squares", "squared-hinge"]
    assert complete(host, DIGINGCTL, "local", "--topology", "=", "d") == ["directed-ring"]
    assert complete(host, DIGINGCTL, "run", "--config", "") == []


def test_every_key_is_described(host):
    sources = "".join(path.read_text() for path in (ROOT / "common/config").glob("*.c"))
    keys = re.findall(r'key, "(\w+)"\)', sources)
    keys += re.findall(r'\{"(\w+)", set_', (ROOT / "common/data/options.c").read_text())
    assert {"key_file", "sends_to", "path", "skip_lines"} <= set(keys)
    page = render(host, "diging.conf.5")
    assert [key for key in keys if not re.search(rf"^ {{7}}(\w+, )?{key}\b", page, re.M)] == []
