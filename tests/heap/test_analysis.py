"""--heap-report, `mvm heap` and --cache-sim, on a program whose heap is known."""

import json
from html.parser import HTMLParser
from typing import Any

from tests import support
from tests.command import processes
from tests.support import fixture, mvm

MB = 1 << 20
FIRST_N = 4096
ODD_NAME = "<script>\"a&b'\\<!--xyz[]"
MODELS = [
    "lempel_ziv", "trailing_zeros", "bit_width", "zero_bytes", "strict_sharing", "deep_sharing", "value_indirection",
    "value_caching", "maximal_hybrid", "combined_hybrid",
]


class Page(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.attributes: set[str] = set()
        self.texts: list[str] = []
        self.feed(source)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data: str) -> None:
        self.texts.append(data)


def application_types(snapshot: Any) -> dict[str, Any]:
    return {row["name"]: row for row in snapshot["types"] if row["share"] == "application"}


class Reports(support.TestCase):
    def write(self, option: str, name: str, *options: str) -> str:
        result = mvm("--cwd", self.scratch, option, name, *options, *fixture("KnownHeap"))
        self.assert_result(result, "ready\n", status=3)
        return (self.scratch / name).read_text()

    def test_the_last_snapshot_holds_the_statics(self) -> None:
        report = json.loads(self.write("--heap-report", "heap.json"))
        self.assertEqual((report["version"], len(report["snapshots"])), (1, 25))
        last = report["snapshots"][-1]
        types = application_types(last)
        self.assertEqual(list(last["saved_bytes"]), MODELS)
        self.assertEqual(types["KnownHeap$Point"]["objects"], 200)
        self.assertNotIn("KnownHeap$Ghost", types)
        self.assertIn(ODD_NAME, types)
        self.assertEqual(types["float[]"]["saved_bytes"]["trailing_zeros"], 6 * MB - 2 * 4)
        self.assertEqual(types["double[]"]["saved_bytes"]["strict_sharing"], 2 * MB + 16 - 34)
        lookalikes = types["KnownHeap$Point[]"]["saved_bytes"]
        self.assertEqual((lookalikes["strict_sharing"], lookalikes["deep_sharing"]), (0, 98 * 24 - 52))
        for model in MODELS:
            parts = [last[share]["saved_bytes"][model] for share in ("application", "library")]
            self.assertEqual(last["saved_bytes"][model], sum(parts))
            self.assertEqual(sum(row["saved_bytes"][model] for row in last["types"]), sum(parts))

    def test_what_zrays_saved(self) -> None:
        last = json.loads(self.write("--heap-report", "heap.json"))["snapshots"][-1]
        self.assertAlmostEqual(last["z_rays"]["lazy_bytes"], 4.5 * MB, delta=MB / 8)
        self.assertAlmostEqual(last["z_rays"]["zero_bytes"], 2 * MB - FIRST_N, delta=MB / 32)
        self.assertEqual(last["z_rays"]["copy_on_write_bytes"], 2 * MB - FIRST_N)
        fragmentation = last["fragmentation"]
        self.assertEqual(fragmentation["contiguous"]["largest_piece_bytes"], 4 * MB + 16)
        spine = 16 + FIRST_N + (4 * MB - FIRST_N) // 1024 * 8
        self.assertEqual(fragmentation["z_rays"]["largest_piece_bytes"], spine)
        self.assertAlmostEqual(fragmentation["z_rays"]["external"], (spine - 1024) / (spine - 1024 + 4112), places=5)

    def test_pages_stand_alone_and_keep_names_as_text(self) -> None:
        heap = Page(self.write("--heap-report", "heap.html", "--name", "<b>é"))
        cache = Page(self.write("--cache-sim", "cache.html", "--name", "<b>é", "--arrays=contiguous"))
        self.assertIn(ODD_NAME, heap.texts)
        self.assertIn("svg", heap.tags)
        for page in heap, cache:
            self.assertTrue(any(text.endswith(": <b>é") for text in page.texts))
            self.assertFalse("script" in page.tags or page.attributes & {"src", "href"})

    def test_the_cache_model_sees_a_nursery_of_garbage(self) -> None:
        report = json.loads(self.write("--cache-sim", "cache.json", "--cache-l2=1m", "-Xmn2m"))
        policies = report["policies"]
        self.assertEqual((len(policies), report["l2"]["bytes"]), (8, MB))
        garbage_lines = 20_000 * 1016 // 64
        self.assertGreater(policies["baseline"]["nursery_misses"], 0.9 * garbage_lines)
        self.assertLess(policies["zeroing"]["nursery_misses"], 0.2 * garbage_lines)
        self.assertLess(policies["invalidation"]["write_backs"], 0.8 * policies["baseline"]["write_backs"])
        self.assertGreater(report["useless_write_backs"]["nursery"]["share"], 0.9)

    def test_a_file_that_will_not_do_is_refused_before_the_run(self) -> None:
        for name, cause in ("heap.txt", ".json or .html"), ("absent/heap.json", "No such file"):
            result = mvm("--heap-report", self.scratch / name, *fixture("KnownHeap"))
            self.assertEqual(result.stdout, "")
            self.assertNotEqual(result.status, 0)
            self.assertIn(cause, result.stderr)

    def test_a_full_disk_fails_the_task(self) -> None:
        (self.scratch / "full.json").symlink_to("/dev/full")
        result = mvm("--heap-report", self.scratch / "full.json", *fixture("HeapWork", "churn", "1"))
        self.assertEqual(result.status, 1)
        self.assertIn("No space left", result.stderr)


class InAServer(processes.TestCase):
    def test_a_running_task(self) -> None:
        socket = self.scratch / "socket"
        self.start("serve", "--socket", socket)
        processes.wait_until(lambda: processes.is_listening(socket), "the server listens")
        processes.expect(self.start("--server", socket, "--name", "known", *fixture("KnownHeap", "wait")), "ready\n")
        self.assert_result(mvm("--server", socket, "heap", "known", "heap.json", cwd=self.scratch), "")
        absent = mvm("--server", socket, "heap", "other", "heap.json", cwd=self.scratch)
        self.assertEqual((absent.status, absent.stderr), (1, "mvm: no task is named other\n"))
        (snapshot,) = json.loads((self.scratch / "heap.json").read_text())["snapshots"]
        self.assertEqual(application_types(snapshot)["KnownHeap$Point"]["objects"], 200)
