"""`make install` and `make deb`, used as their users would."""

import re
import shlex
from pathlib import Path

from tests import support
from tests.support import Word, run, run_checked


def make(*arguments: Word) -> None:
    run_checked("make", "-s", "-C", support.ROOT, f"BUILD={support.BUILD.relative_to(support.ROOT)}", *arguments)


class Install(support.TestCase):
    def assert_runs_hello(self, command: Path) -> None:
        self.assert_result(run(command, *support.fixture("Hello")), "Hello\n")

    def complete(self, prefix: Path, *words: str) -> list[str]:
        script = """. "$1/share/bash-completion/completions/mvm"
            COMP_WORDS=("$1/bin/mvm" "${@:2}"); COMP_CWORD=$(($# - 1))
            _mvm "${COMP_WORDS[0]}" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
        return run_checked("bash", "-c", script, "-", prefix, *words).stdout.split()

    def test_prefix(self) -> None:
        prefix = self.scratch / "prefix"
        make("install", f"PREFIX={prefix}")
        self.assertEqual([path.relative_to(prefix) for path in prefix.rglob("libjvm*")], [Path("lib/mvm/libjvm.so")])
        (self.scratch / "link").symlink_to(prefix / "bin/mvm")
        self.assert_runs_hello(self.scratch / "link")

        search = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
        flags = shlex.split(run_checked("pkg-config", "--cflags", "--libs", "mvm", env=search).stdout)
        run_checked("cc", prefix / "share/doc/mvm/examples/embed.c", *flags, "-o", self.scratch / "embed")
        self.assertRegex(run(self.scratch / "embed", *support.fixture("Hello")).stdout, "^Hello\nHello: exit 0")

        page = (prefix / "share/man/man1/mvm.1").read_text().replace("\\-", "-")
        for option in re.findall(r"^  (-\S+)", support.mvm("--help").stdout, re.MULTILINE):
            self.assertIn(option, page)
        self.assertEqual(self.complete(prefix, "ba"), ["batch"])
        self.assertEqual(self.complete(prefix, "batch", "--fail"), ["--fail-fast"])
        self.assertEqual(self.complete(prefix, "--server", "auto", "stop", "--n"), ["--now"])

        make("uninstall", f"PREFIX={prefix}")
        self.assertEqual([path for path in prefix.rglob("*") if not path.is_dir()], [])

    @support.slow
    def test_debian_package(self) -> None:
        make("deb")
        package = max(support.BUILD.glob("mvm_*.deb"))
        self.assertRegex(run_checked("dpkg-deb", "--field", package, "Depends").stdout, "libffi.*openjdk-17")
        run_checked("dpkg-deb", "--extract", package, self.scratch)
        self.assert_runs_hello(self.scratch / "usr/bin/mvm")
        self.assertIn("prefix=/usr\n", (self.scratch / "usr/lib/pkgconfig/mvm.pc").read_text())
