import csv
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from paretofolio.errors import InputError
from paretofolio.market.sources import retrieval
from paretofolio.market.sources.datasets import Dataset, Source
from paretofolio.market.sources.store import StoredData, store
from paretofolio.study.home import MANIFEST

FILES = {
    "B.csv": b"Date,Adj Close\n2020-01-06,10\n2020-01-07,11\n2020-01-08,5.5\n2020-01-09,6.6\n",
    "A.csv": b"Date,Adj Close\n2020-01-06,20\n2020-01-07,21\n2020-01-08,21\n2020-01-09,42\n",
}
PINNED = {"collection": "toy"}
SPLIT = {"asset": "Bee", "date": "2020-01-08", "value": 0.0, "reason": "a split."}
STAND_IN = {"bundled": "stocks", "shift_years": 2, "read": {"start": "2022-01-03"}}


def digest(content):
    return hashlib.sha256(content).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        fault, body = self.server.fault, FILES[self.path[1:]]
        if fault == "hangs up":
            return
        self.send_response(404 if fault == "not found" else 200)
        if fault != "ends early, unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        body = body.replace(b"21", b"22") if fault == "altered" else body
        self.wfile.write(body[:30] if fault.startswith(("ends early", "stalls")) else body)
        if fault == "stalls":
            self.server.finished.wait(20)

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server on loopback, a manifest that points at it, and an empty mirror."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.fault, server.finished = [], "", threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("PARETOFOLIO_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "*")
    address = f"http://127.0.0.1:{server.server_port}"
    rows = [f"toy\t{name}\t{address}/{name}\t{digest(body)}" for name, body in FILES.items()]
    rows += [f"private\tA.csv\t\t{digest(FILES['A.csv'])}"]
    manifest, mirror, raw = tmp_path / "sources.tsv", tmp_path / "mirror", tmp_path / "raw" / "set"
    manifest.write_text("\n".join(["dataset\tfile\turl\tsha256", *rows]))
    (mirror / "toy").mkdir(parents=True)

    def retrieve(*listed, allow_stand_in=True):
        return retrieval.retrieve(Dataset(sources=listed), raw, manifest, mirror, allow_stand_in)

    def stored(*listed, **settings):
        store(Dataset(sources=listed, **settings), retrieve(*listed), raw, tmp_path / "set")
        return StoredData(tmp_path / "set")

    def kept():
        return {path.name: path.read_bytes() for path in raw.glob("*")}

    yield SimpleNamespace(
        server=server, mirror=mirror / "toy", raw=raw, retrieve=retrieve, stored=stored, kept=kept
    )
    server.finished.set()
    server.shutdown()
    server.server_close()


def origins(receipt):
    return [(file["name"], file["origin"]) for file in receipt["files"]]


def test_the_mirror_comes_first_then_a_download_which_is_not_repeated(site):
    (site.mirror / "B.csv").write_bytes(FILES["B.csv"])
    receipt = site.retrieve(PINNED, STAND_IN)
    assert origins(receipt) == [("A.csv", "download"), ("B.csv", "mirror")]
    assert (receipt["stand_in"], site.kept()) == (False, FILES)
    assert origins(site.retrieve(PINNED))[0] == ("A.csv", "earlier copy")
    assert site.server.asked == ["/A.csv"]


@pytest.mark.parametrize("fault", ["not found", "hangs up", "ends early", "stalls"])
def test_a_broken_download_leaves_no_file_and_the_stand_in_follows(site, fault, monkeypatch):
    monkeypatch.setattr(retrieval, "_CONNECT_AND_READ_SECONDS", (3, 0.5))
    site.server.fault = fault
    receipt = site.retrieve(PINNED, STAND_IN)
    assert (receipt["source"], receipt["stand_in"], site.kept()) == (1, True, {})
    assert "A.csv could not be downloaded" in receipt["passed_over"][0]
    assert len(site.server.asked) <= 1  # The other files are not waited for in turn.
    site.server.fault = ""
    monkeypatch.setattr(retrieval, "_CONNECT_AND_READ_SECONDS", (3, 15))
    assert not site.retrieve(PINNED, STAND_IN)["stand_in"]


@pytest.mark.parametrize("fault", ["altered", "ends early, unannounced"])
def test_a_download_with_another_checksum_is_an_error_despite_the_stand_in(site, fault):
    site.server.fault = fault
    with pytest.raises(InputError, match=f"mismatch: http.*{digest(FILES['A.csv'])} is pinned"):
        site.retrieve(PINNED, STAND_IN)
    assert site.kept() == {}


@pytest.mark.parametrize("place", ["mirror", "raw"])
def test_a_local_file_with_another_checksum_is_an_error_despite_the_server(site, place):
    damaged = getattr(site, place) / "A.csv"
    damaged.parent.mkdir(parents=True, exist_ok=True)
    damaged.write_bytes(b"other")
    with pytest.raises(InputError, match=f"Checksum mismatch: {damaged}"):
        site.retrieve(PINNED, STAND_IN)
    assert (damaged.read_bytes(), site.server.asked) == (b"other", [])
    assert len(site.kept()) == (place == "raw")


def test_offline_asks_no_server(site, monkeypatch):
    monkeypatch.setenv("PARETOFOLIO_OFFLINE", "1")
    receipt = site.retrieve(PINNED, STAND_IN)
    assert (receipt["stand_in"], site.server.asked) == (True, [])
    assert receipt["passed_over"] == ["A.csv is in no mirror, and downloads are off"]


@pytest.mark.parametrize("second", [PINNED | {"stand_in": True}, STAND_IN])
def test_any_stand_in_can_be_refused(site, second):
    listed = {"collection": "private"}, second
    with pytest.raises(InputError, match=r"set cannot be had.*no public address.*allow_stand_in"):
        site.retrieve(*listed, allow_stand_in=False)
    assert site.retrieve(*listed)["stand_in"]


def test_provenance_has_the_checksums_and_each_change(site):
    data = site.stored(PINNED | {"rename": {"B": "Bee"}, "overrides": [SPLIT]})
    assert data.returns.to_dict("list") == {
        "A": pytest.approx([0.05, 0, 1]),
        "Bee": pytest.approx([0.1, 0, 0.2]),
    }
    assert data.prices["Bee"].tolist() == pytest.approx([5, 5.5, 5.5, 6.6])
    facts = data.provenance
    assert {f["name"]: f["sha256"] for f in facts["files"]} == {
        name: digest(body) for name, body in FILES.items()
    }
    assert facts["sha256"] == digest((data.folder / "returns.csv").read_bytes())
    assert (facts["source"], facts["first"]) == ("the collection toy", "2020-01-07")
    assert [step["text"] for step in facts["steps"][-2:]] == [
        "Renamed B to Bee.",
        "Set Bee on 2020-01-08 from -0.5000 to 0.0000: a split.",
    ]


def test_a_stand_in_is_recorded_and_moves_the_windows(site):
    data = site.stored({"collection": "private"}, STAND_IN)
    assert data.provenance["stand_in"]
    assert "skfolio" in data.provenance["source"]
    window = data.window("2024-03-01", "2024-03-31")
    assert (str(window.index[0].date()), window.shape) == ("2022-03-01", (23, 20))
    with pytest.raises(InputError, match=r"has 0 returns from 2030-01-01.*widen"):
        data.window("2030-01-01", None)


def test_weekly_moments_of_a_stand_in(site):
    from skfolio.datasets import load_sp500_dataset

    moments = site.stored(STAND_IN | {"weekly": True}, moments=True).moments()
    weekly = load_sp500_dataset().loc["2022-01-03":].resample("W").last().pct_change()
    np.testing.assert_allclose(moments.mean, weekly.mean())
    np.testing.assert_allclose(moments.covariance, weekly.cov())


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ({"collection": "toys"}, {}, "Did you mean 'toy'"),
        ({"files": ["C*"]}, {}, "No file of toy matches C"),
        ({"skip": ["b.csv"]}, {}, "skip names 'b.csv'.*Did you mean 'B.csv'"),
        ({"rename": {"C": "D"}}, {}, "rename names 'C'"),
        ({"rename": {"A": "B"}}, {}, "two assets the name 'B'"),
        ({"overrides": [SPLIT]}, {}, "names Bee on 2020-01-08, but the cleaned data have no such"),
        ({}, {"moments": True}, "from one file, but its source has 2"),
    ],
)
def test_a_setting_that_fits_no_data_is_refused(site, source, settings, message):
    with pytest.raises(InputError, match=message):
        site.stored(PINNED | source, **settings)


def test_the_manifest_pins_every_file_of_the_mirror(shared):
    with MANIFEST.open(newline="") as file:
        collections = {row["dataset"] for row in csv.DictReader(file, delimiter="\t")}
    pinned = {
        shared / "data" / name / each.name: each.sha256
        for name in collections
        for each in retrieval.pinned_files(MANIFEST, Source(collection=name))
    }
    assert pinned == {path: digest(path.read_bytes()) for path in shared.glob("data/*/*")}
