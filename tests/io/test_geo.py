import gzip
import io
import shlex
import socket
import ssl
import tarfile

import pytest
import trustme

import msgnet
from msgnet import MsgnetError, MsgnetWarning
from msgnet.io.downloading import downloader as download
from msgnet.io.geo.metadata import Series
from msgnet.io.geo.series import offers, series_folder
from tests.helpers import SHARED, cli, needs_shared, table
from tests.io.geo_server import FOLDER, count_table, series_matrix, serving

SAMPLES = range(1, 9)
MATRIX, COUNTS = (
    f"{FOLDER}/matrix/GSE781_series_matrix.txt.gz",
    f"{FOLDER}/suppl/GSE781_counts.txt.gz",
)


@pytest.fixture
def geo(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "FIRST_WAIT_SECONDS", 0.01)
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **settings):
        assert host == "127.0.0.1"
        return resolve(host, *arguments, **settings)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    with serving() as server:
        server.files |= {
            MATRIX: series_matrix(SAMPLES, ["GSE781_counts.txt.gz"]),
            COUNTS: count_table(SAMPLES),
        }
        yield server


def fetch(server, **options):
    return msgnet.fetch("GSE781", base_url=server.url, **options)


def assert_fetched():
    assert table("counts.tsv", index_col=0).loc["g2"].to_dict() == {
        f"GSM{n}": 10 * n + 2 for n in SAMPLES
    }
    assert table("samples.tsv", index_col=0)["tissue"].to_dict() == {
        f"GSM{n}": ["gut", "liver"][n % 2] for n in SAMPLES
    }


def test_stubs():
    stubs = [
        series_folder(accession).split("/")[-2]
        for accession in ["GSE7", "GSE781", "GSE1000", "GSE80345"]
    ]
    assert stubs == ["GSEnnn", "GSEnnn", "GSE1nnn", "GSE80nnn"]


def test_files_are_told_apart_by_name():
    counts = [
        "raw_and_normalized_counts.txt.gz",
        "diff_timecourse_counts.csv",
        "counts.gz",
        "Norm_vs_Tumor_counts.txt.gz",
        "counts_with_annotation.xlsx",
    ]
    others = [
        "norm_counts.txt.gz",
        "FPKM.txt.gz",
        "DEG.xlsx",
        "coverage.bw",
        "DESeq2_results.csv.gz",
    ]
    series = Series({"supplementary_file": [f"ftp://host/GSE1_{name}" for name in counts + others]})
    assert [offer.name[5:] for offer in offers("GSE1", series) if offer.kind == "table"] == counts


def test_a_second_fetch_needs_no_network(geo):
    assert fetch(geo).to_numpy().tolist() == [["tissue", "gut (4), liver (4)"]]
    geo.requests.clear()
    fetch(geo)
    assert not geo.requests
    assert_fetched()


def test_files_saved_by_hand(geo, tmp_path):
    (tmp_path / "geo_downloads").mkdir()
    for path, content in geo.files.items():
        (tmp_path / "geo_downloads" / path.rpartition("/")[2].removesuffix(".gz")).write_bytes(
            gzip.decompress(content)
        )
    fetch(geo)
    assert not geo.requests
    assert_fetched()


def test_raw_tar(geo):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for n in SAMPLES:
            content = gzip.compress("".join(f"g{g}\t{10 * n + g}\n" for g in range(5)).encode())
            entry = tarfile.TarInfo(f"GSM{n}_sample.txt.gz")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    geo.files = {
        MATRIX: series_matrix(SAMPLES, ["GSE781_RAW.tar"]),
        f"{FOLDER}/suppl/GSE781_RAW.tar": packed.getvalue(),
    }
    fetch(geo)
    assert_fetched()


def test_several_platforms(geo):
    del geo.files[MATRIX]
    for platform, samples in {"GPL1": SAMPLES[:3], "GPL2": SAMPLES[3:]}.items():
        geo.files[MATRIX.replace("781_", f"781-{platform}_")] = series_matrix(
            samples, ["GSE781_counts.txt.gz"]
        )
    fetch(geo)
    assert_fetched()


def test_several_candidates(geo):
    geo.files[MATRIX] = series_matrix(
        SAMPLES, ["GSE781_counts.txt.gz", "GSE781_more.csv.gz", "GSE781_FPKM.txt.gz"]
    )
    geo.files[f"{FOLDER}/suppl/GSE781_more.csv.gz"] = count_table(SAMPLES)
    with pytest.raises(
        MsgnetError, match=r"GSE781_counts.txt.gz, GSE781_more.csv.gz\. Choose with --file"
    ):
        fetch(geo)
    assert fetch(geo, list_files=True)["kind"].tolist() == ["table", "table", "not counts"]
    fetch(geo, file="GSE781_counts.txt.gz")
    assert_fetched()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {MATRIX: series_matrix(SAMPLES, extra='!Series_relation\t"SuperSeries of: GSE5"')},
            "SubSeries: GSE5",
        ),
        (
            {MATRIX: series_matrix(SAMPLES, ["GSE781_FPKM.txt.gz"])},
            "not counts: GSE781_FPKM.*--input-scale",
        ),
        (
            {
                MATRIX: series_matrix(SAMPLES, ["GSE781_counts.txt.gz"]),
                COUNTS: count_table(range(11, 19)),
            },
            "by position",
        ),
        ({}, "mistyped, still private"),
    ],
)
def test_series_that_cannot_be_fetched(files, message, geo, tmp_path):
    geo.files = files
    with pytest.raises(MsgnetError, match=message):
        fetch(geo)
    assert not (tmp_path / "counts.tsv").exists()


@pytest.mark.parametrize("fault", [429, 403, 503, 302, "captcha", "cut", "cut, without a length"])
def test_passing_faults_are_retried(fault, geo):
    geo.faults[COUNTS] = [fault, fault]
    fetch(geo)
    assert geo.requests.count(COUNTS) == 3
    assert_fetched()


@pytest.mark.parametrize(
    ("fault", "message"), [(429, "429"), ("captcha", "CAPTCHA"), ("cut", "cut short")]
)
def test_lasting_faults_leave_nothing_broken(fault, message, geo, tmp_path):
    geo.faults[COUNTS] = [fault] * download.ATTEMPTS
    with pytest.raises(
        MsgnetError, match=f"{message}.*Save it by hand as geo_downloads/GSE781_counts.txt.gz"
    ):
        fetch(geo)
    assert [path.name for path in (tmp_path / "geo_downloads").iterdir()] == [
        "GSE781_series_matrix.txt.gz"
    ]
    fetch(geo)
    assert_fetched()


def test_no_network(geo):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(MsgnetError, match=r"no connection.*by hand"):
            msgnet.fetch("GSE781", base_url=f"http://127.0.0.1:{silent.getsockname()[1]}")


def test_the_users_files_are_not_overwritten(geo, tmp_path):
    (tmp_path / "samples.tsv").write_text("mine")
    with pytest.raises(MsgnetError, match="--to"):
        fetch(geo)
    assert (tmp_path / "samples.tsv").read_text() == "mine"


@needs_shared
def test_gse60450(geo):
    folder, source = "/geo/series/GSE60nnn/GSE60450", SHARED / "formats/geo_matched_pairs/GSE60450"
    for place, name in {
        "matrix": "GSE60450_series_matrix.txt",
        "suppl": "GSE60450_Lactation-GenewiseCounts.txt",
    }.items():
        geo.files[f"{folder}/{place}/{name}.gz"] = gzip.compress((source / name).read_bytes())
    assert "developmental stage" in cli("fetch", "GSE60450", "--base-url", geo.url).stdout
    done = cli("select", "counts.tsv", "--group", "developmental stage")
    assert "18.5 day pregnancy (4), 2 day lactation (4), virgin (4)" in done.stderr
    # The file's first column, MCL1-DG, is the series' seventh sample.
    assert table("counts.tsv", index_col=0).loc[497097, "GSM1480297"] == 438


@needs_shared
def test_gse164073_falls_back_on_ncbis_counts(geo):
    source, name = (
        SHARED / "formats/geo_matched_pairs/GSE164073",
        "GSE164073_raw_counts_GRCh38.p13_NCBI.tsv.gz",
    )
    soft = "GSE164073_family.soft.gz"
    geo.files[f"/geo/series/GSE164nnn/GSE164073/soft/{soft}"] = (source / soft).read_bytes()
    geo.files[f"/geo/download/?type=rnaseq_counts&acc=GSE164073&format=file&file={name}"] = (
        source / name
    ).read_bytes()
    next_command = cli("fetch", "GSE164073", "--base-url", geo.url).stderr.partition(
        "Next: msgnet"
    )[2]
    assert "cornea (6), limbus (6), sclera (6)" in cli(*shlex.split(next_command)).stderr
    assert table("counts.tsv", index_col=0).to_numpy().sum() == 396586962


def test_a_table_of_significant_genes_needs_no_choosing(geo):
    geo.files[MATRIX] = series_matrix(SAMPLES, ["GSE781_hits.txt.gz", "GSE781_counts.txt.gz"])
    geo.files[f"{FOLDER}/suppl/GSE781_hits.txt.gz"] = count_table(SAMPLES, genes=2)
    fetch(geo)
    assert_fetched()


def test_counts_under_a_misleading_name_are_the_last_resort(geo):
    geo.files[MATRIX] = series_matrix(SAMPLES, ["GSE781_DE.txt.gz"])
    geo.files[f"{FOLDER}/suppl/GSE781_DE.txt.gz"] = count_table(SAMPLES)
    with pytest.warns(MsgnetWarning, match="no counts by its name"):
        fetch(geo)
    assert_fetched()


@pytest.mark.parametrize("fault", ["cut", "cut, without a length"])
def test_a_download_goes_on_where_it_was_cut(fault, geo):
    geo.resumes = True
    geo.files[COUNTS] = count_table(SAMPLES, genes=40_000)
    geo.faults[COUNTS] = [fault] * (download.ATTEMPTS + 1)
    fetch(geo)
    assert len(geo.resumed_at) == download.ATTEMPTS + 1
    assert geo.resumed_at[0] == len(geo.files[COUNTS]) // 2
    assert_fetched()


def with_sample_files(geo, series_files):
    names = [f"{FOLDER}/GSM{n}_counts.txt" for n in SAMPLES]
    geo.files[MATRIX] = series_matrix(
        SAMPLES,
        series_files,
        supplementary_file_1=[f"ftp://ftp.ncbi.nlm.nih.gov{name}" for name in names],
        supplementary_file_2=[f"ftp://ftp.ncbi.nlm.nih.gov{FOLDER}/GSM{n}.bw" for n in SAMPLES],
    )
    for n, name in zip(SAMPLES, names, strict=True):
        geo.files[name] = "".join(f"g{g}\t{10 * n + g}\n" for g in range(5)).encode()


def test_small_files_come_before_an_archive_full_of_coverage(geo):
    with_sample_files(geo, ["GSE781_RAW.tar"])
    fetch(geo)
    assert not [path for path in geo.requests if path.endswith((".tar", ".bw"))]
    assert_fetched()


@pytest.mark.parametrize("fault", [503, 401, "cut"])
def test_a_source_that_fails_gives_way_to_the_next(fault, geo):
    with_sample_files(geo, ["GSE781_counts.txt.gz"])
    geo.faults[COUNTS] = [fault] * download.ATTEMPTS
    with pytest.warns(MsgnetWarning, match="GSE781_counts.txt.gz could not be downloaded"):
        fetch(geo)
    assert_fetched()


def test_ncbis_matrix_gets_symbols(geo):
    geo.files = {MATRIX: series_matrix(SAMPLES, organism_ch1=["Homo sapiens"] * 8)}
    query = "/geo/download/?type=rnaseq_counts"
    matrix = f"{query}&acc=GSE781&format=file&file=GSE781_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    geo.files[matrix] = count_table(SAMPLES)
    with pytest.warns(MsgnetWarning, match="keep their Entrez ids"):
        fetch(geo, to="bare")
    geo.files[f"{query}&format=file&file=Human.GRCh38.p13.annot.tsv.gz"] = gzip.compress(
        b"GeneID\tSymbol\tDescription\ng1\tTP53\ttumor protein\ng3\tXIST\t\n"
    )
    fetch(geo)
    assert table("counts.tsv")["gene_name"].tolist() == ["g0", "TP53", "g2", "XIST", "g4"]


def test_an_unknown_certificate_is_called_so(geo):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
    with serving(tls) as server, pytest.raises(MsgnetError, match=r"certificate.*REQUESTS_CA_"):
        fetch(server)
