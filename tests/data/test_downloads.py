"""Downloads, against a loopback server with the layout of the public sites."""

import gzip
import hashlib
import signal
import time
import traceback
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from helpers import SHARED, start, summary, wait_until
from mirror import GAF, GENEMANIA, GO, listing, serving

from afpbench import AfpbenchError, InputError, load_dataset
from afpbench.data.sources import downloads

NAMES = ["Co-expression.Busser-Michelson-2012", "Shared_protein_domains.INTERPRO", "Predicted.Other-2009"]
NETWORK = f"{GENEMANIA}{NAMES[0]}.txt"
OFFLINE = "http://127.0.0.1:9"


def string_files(folder):
    rows = [line.split("\t") for line in (folder / "networks/Physical.a.txt").read_text().splitlines()[1:]]
    genes = sorted({gene for row in rows for gene in row[:2]})
    texts = {
        "links.detailed": "protein1 protein2 neighborhood fusion cooccurence coexpression experimental combined_score\n"
        + "".join(f"7227.p{a} 7227.p{b} 0 0 0 {i % 2 * 300} 700 800\n" for i, (a, b, _) in enumerate(rows)),
        "info": "#string_protein_id\tpreferred_name\tprotein_size\tannotation\n"
        + "".join(f'7227.p{gene}\tname-{gene}\t9\t"Odd; text, here\n' for gene in genes),
        "aliases": "#string_protein_id\talias\tsource\n" + "".join(f"7227.p{g}\t{g}\tEnsembl_gene\n" for g in genes),
    }
    address = "/stringdb-downloads.org/download/protein.{0}.v12.0/7227.protein.{0}.v12.0.txt.gz"
    return {address.format(kind): gzip.compress(text.encode()) for kind, text in texts.items()}


@pytest.fixture
def mirror(folder, monkeypatch):
    files = string_files(folder) | {
        GENEMANIA + "networks.txt": listing(NAMES),
        GENEMANIA + "identifier_mappings.txt": b"Preferred_Name\tName\tSource\ng001\tone\tGene Name\n",
        **{f"{GENEMANIA}{name}.txt": (folder / "networks/Physical.a.txt").read_bytes() for name in NAMES},
        GO + "ontology/go-basic.obo": (folder / "go.obo").read_bytes(),
        GAF: gzip.compress((folder / "annotations.gaf").read_bytes()),
    }
    with serving(files) as server:
        monkeypatch.setenv("AFPBENCH_MIRROR", server.url)
        yield server


@pytest.fixture
def pauses(monkeypatch):
    asked = []
    monkeypatch.setattr(downloads, "time", SimpleNamespace(sleep=asked.append))
    return asked


def downloaded(tmp_path):
    return {path: path.read_bytes() for path in (tmp_path / "cache/downloads").rglob("*") if path.is_file()}


def publish(mirror, names, sources=None, species="Drosophila_melanogaster"):
    """Replace the release's networks."""
    place = GENEMANIA.replace("Drosophila_melanogaster", species)
    mirror.files |= {f"{place}{name}.txt": mirror.files[NETWORK] for name in names}
    mirror.files[place + "networks.txt"] = listing(names, sources)
    mirror.files[place + "identifier_mappings.txt"] = mirror.files[GENEMANIA + "identifier_mappings.txt"]


def test_fly_runs_through_the_mirror_and_names_the_networks_it_lacks(mirror, cli):
    finished = cli("organism=fly", "output=out", "tracking.enabled=false")
    data = summary("out")["run"]["data"]
    assert data["networks"] == ["Co-expression.Busser-Michelson-2012", "Shared_protein_domains.INTERPRO"]
    assert "Lundberg 2012" in finished.err
    assert "Lundberg 2012" in data["description"]
    assert "Busser 2012" not in finished.err
    assert f"The run uses {NAMES[0]}, {NAMES[1]}." in finished.err


def test_include_chooses_among_all_of_genemanias_networks(mirror):
    assert list(load_dataset("fly", include="Predicted").networks) == ["Predicted.Other-2009"]


def test_string_is_matched_through_its_aliases(mirror):
    dataset = load_dataset("fly", source="string")
    assert (dataset.genes[1], dataset.symbols[1]) == ("pg001", "name-g001")
    assert dataset.networks["STRING.experimental"].nnz > dataset.networks["STRING.coexpression"].nnz > 0


def test_another_version_of_string_is_asked_for_and_named(mirror):
    with pytest.raises(AfpbenchError, match=r"(?s)v11\.5.*organism\.string_release"):
        load_dataset("fly", source="string", string_release=11.5)
    mirror.files |= {path.replace("v12.0", "v11.0"): content for path, content in mirror.files.items()}
    assert "STRING v11.0" in load_dataset("fly", source="string", string_release="11").description


def test_fetch_records_checksums_and_later_runs_need_no_network(mirror, cli, tmp_path):
    cli("fetch", "organism=fly", "source=genemania,string")
    recorded = (tmp_path / f"cache/downloads{GAF}.sha256").read_text().split()[0]
    assert recorded == hashlib.sha256(mirror.files[GAF]).hexdigest()
    mirror.requests.clear()
    load_dataset("fly")
    assert not mirror.requests


@pytest.mark.parametrize("fault", ["html", "empty", "short gzip", "broken off", "503", "stall"])
def test_a_bad_download_is_retried_then_refused_and_leaves_nothing(mirror, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(downloads, "TIMEOUT_SECONDS", 0.5 if fault == "stall" else 30)
    mirror.faults[GAF] = [fault] * 4
    with pytest.raises(AfpbenchError, match=r"cannot download .*fb\.gaf\.gz"):
        load_dataset("fly")
    assert mirror.requests[GAF] == 3
    assert not list((tmp_path / f"cache/downloads{GAF}").parent.iterdir())
    assert len(load_dataset("fly").genes) == 150


def test_a_download_that_does_not_parse_leaves_the_cache(mirror, tmp_path):
    mirror.files[NETWORK] += b"g001\tg0"
    with pytest.raises(InputError, match="has 2 columns"):
        load_dataset("fly")
    assert not (tmp_path / f"cache/downloads{NETWORK}").exists()


def test_a_file_that_lost_its_checksum_is_downloaded_again(mirror, tmp_path):
    expected = load_dataset("fly").fingerprint
    (tmp_path / f"cache/downloads{NETWORK}").write_text("g001\tg002\t1\n")
    assert load_dataset("fly").fingerprint == expected


def test_offline_the_error_gives_the_address_and_the_folder_and_a_file_put_there_is_used(mirror, cli, tmp_path):
    content, target = mirror.files.pop(GAF), tmp_path / f"cache/downloads{GAF}"
    error = cli("fetch", "organism=fly", code=1).err
    assert f"https:/{GAF}" in error
    assert str(target.parent) in error
    target.write_bytes(content)
    cli("fetch", "organism=fly")


def test_where_genemania_is_down_the_error_has_a_command_that_works(mirror, cli, pauses):
    mirror.faults[GENEMANIA + "networks.txt"] = ["html"] * 3
    program, *words = cli("organism=fly", code=1).err.strip().splitlines()[-1].split()
    assert program == "afpbench"
    cli(*words, "branch=CC", "tracking.enabled=false")


@pytest.mark.parametrize("damaged", [NETWORK, f"{NETWORK}.sha256"])
def test_an_emptied_download_or_checksum_is_made_again(mirror, tmp_path, damaged):
    load_dataset("fly")
    before = downloaded(tmp_path)
    (tmp_path / f"cache/downloads{damaged}").write_bytes(b"")
    load_dataset("fly")
    assert downloaded(tmp_path) == before


def test_a_cache_that_cannot_be_written_only_warns(mirror, tmp_path, caplog):
    del mirror.files[NETWORK]
    (tmp_path / "cache").mkdir(exist_ok=True)
    (tmp_path / "cache/downloads").touch()
    assert list(load_dataset("fly").networks) == [NAMES[1]]
    assert "fb.gaf.gz is not kept" in caplog.text


def test_e_coli_takes_the_file_of_gos_new_layout_that_has_b_numbers(mirror):
    publish(mirror, NAMES, species="Escherichia_coli")
    mirror.files[GO + "annotations/gaf/ECOLI-uniprot.gaf.gz"] = mirror.files[GAF]
    assert len(load_dataset("bacteria", source="genemania").genes) == 150


def test_a_listed_name_cannot_leave_the_cache(mirror):
    mirror.files[GENEMANIA + "networks.txt"] += b"../../x.txt\ta\tb\tc\t1\n"
    with pytest.raises(InputError, match="not a network's file name"):
        load_dataset("fly")


def test_a_source_is_never_swapped(cli):
    assert "fly has no snapshot" in cli("fetch", "organism=fly", "source=snapshot", code=1).err
    assert "cannot download" in cli("fetch", "organism=human", "source=genemania", code=1).err


@pytest.mark.parametrize(
    "options",
    [
        {"evidence": "HGI"},
        {"exclude": "nothing"},
        {"source": "string", "read": {"channels": ["nothing"]}},
        {"source": "string", "read": {"min_score": 999}},
        *({"read": read} for read in [{"columns": [1, 9]}, {"delimiter": "comma"}, {"format": "npz"}]),
        *({"read": {"encoding": name}} for name in ("utf-16", "utf-16-le", "utf-32", "nothing")),
        *({"read": {"format": name}} for name in ("string", "biogrid", "expression")),
    ],
    ids=str,
)
def test_a_wrong_option_deletes_no_download(mirror, tmp_path, options):
    load_dataset("fly", source=options.get("source"))
    before = downloaded(tmp_path)
    with pytest.raises(InputError):
        load_dataset("fly", **options)
    assert downloaded(tmp_path) == before


@pytest.mark.parametrize("faults", [["no length, cut in a line"] * 6, ["chunked, cut"] * 3])
def test_a_cut_reply_without_a_length_is_refused(mirror, tmp_path, faults):
    mirror.faults[NETWORK] = list(faults)
    with pytest.raises(AfpbenchError, match=r"cannot download .*Busser"):
        load_dataset("fly")
    assert not list((tmp_path / "cache").rglob("*Busser*"))


@pytest.mark.parametrize(
    ("faults", "requests"),
    [
        (["no length, cut after a line"], 2),
        (["no length, cut after a line", *["no length"] * 3], 4),
        (["no length"] * 2, 2),
        (["chunked"], 1),
    ],
)
def test_a_reply_without_a_length_is_kept_only_whole(mirror, tmp_path, faults, requests):
    mirror.faults = {NETWORK: list(faults), GAF: ["no length"]}
    load_dataset("fly")
    assert (tmp_path / f"cache/downloads{NETWORK}").read_bytes() == mirror.files[NETWORK]
    assert (mirror.requests[NETWORK], mirror.requests[GAF]) == (requests, 1)


def test_retry_after_is_obeyed_in_both_its_forms(mirror, pauses):
    mirror.faults = {NETWORK: ["429 7", "503 soon"], GAF: [f"503 {formatdate(time.time() + 100, usegmt=True)}"]}
    load_dataset("fly")
    assert pauses[:2] == [7, 0]
    assert 20 < pauses[2] <= 100


def test_a_long_retry_after_is_reported_and_not_sat_out(mirror, pauses):
    mirror.faults[GAF] = ["503 3600"]
    with pytest.raises(AfpbenchError, match="try again in 3,600 s"):
        load_dataset("fly")
    assert (mirror.requests[GAF], sum(pauses)) == (1, 0)


def test_requests_name_afpbench(mirror):
    load_dataset("fly")
    assert {agent.partition("/")[0] for agent in mirror.agents} == {"afpbench"}


def test_a_mirrors_password_is_sent_and_written_nowhere(mirror, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("afpbench.cli.launch._SECONDS_BETWEEN_LINES", 0)
    mirror.login, mirror.faults[GAF] = "me:s3cret@#?:é/", ["503"]
    url = mirror.url.replace("//", "//me:s3cret@#?:é%2F@")
    finished = cli("-m", "organism=fly", "method=gba,lp", "branch=BP", f"mirror={url}")
    assert "downloading fb.gaf.gz" in finished.err
    assert "s3cret" not in finished.out + finished.err + cli("organism=fly", f"mirror={url}", "--cfg").out
    for path in tmp_path.rglob("*"):
        assert "s3cret" not in path.name
        assert path.is_dir() or b"s3cret" not in path.read_bytes(), path


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("http://me:s3cret@{}", "401. Check the mirror's user and password"),
        ("http://s3cret@{}", "401"),
        ("http://me:s3cret@127.0.0.1:9", "connection failed"),
        ("http://me:s3cret@127.0.0.1:port", "connection failed"),
        ("http://me:s3cret/x@{}", "%2F"),
        ("me:s3cret@{}", "must look like"),
    ],
)
def test_no_error_shows_a_mirrors_password(mirror, url, message):
    mirror.login, url = "me:another", url.format(mirror.url.removeprefix("http://"))
    with pytest.raises(AfpbenchError, match=message) as caught:
        load_dataset("fly", mirror=url)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


def test_pathway_commons_is_found_by_its_source(mirror):
    commons = ["Pathway.CELL_MAP", "Pathway.REACTOME", "Physical_Interactions.Rual-Vidal-2005"]
    names = [*commons, "Pathway.Wu-Stein-2010", "Pathway.Other-2011"]
    publish(mirror, names, dict.fromkeys(commons, "PATHWAYCOMMONS"), "Homo_sapiens")
    mirror.files[GO + "annotations/goa_human.gaf.gz"] = mirror.files[GAF]
    dataset = load_dataset("human", source="genemania")
    assert list(dataset.networks) == ["Pathway.CELL_MAP", "Pathway.REACTOME", "Pathway.Wu-Stein-2010"]
    assert "Pathway Commons" not in dataset.description


@pytest.mark.parametrize(
    ("release", "place", "file"),
    [
        ("current", "/current.geneontology.org/", "gaf/DROME-mod"),
        ("2026-07-01", "/release.geneontology.org/2026-07-01/", "gaf/DROME-mod"),
        ("2026-06-01", "/release.geneontology.org/2026-06-01/", "fb"),
        ("2026-05-20", "/release.geneontology.org/2026-05-20/", "gaf/DROME-mod"),
    ],
)
def test_both_of_gos_layouts_are_tried_and_found_again_offline(mirror, release, place, file):
    expected = load_dataset("fly").fingerprint
    mirror.files[f"{place}ontology/go-basic.obo"] = mirror.files[GO + "ontology/go-basic.obo"]
    mirror.files[f"{place}annotations/{file}.gaf.gz"] = mirror.files[GAF]
    assert load_dataset("fly", go_release=release).fingerprint == expected
    assert load_dataset("fly", go_release=release, mirror=OFFLINE).fingerprint == expected


@pytest.mark.parametrize("option", ["go_release", "genemania_release"])
def test_a_wrong_release_names_its_option(mirror, option):
    with pytest.raises(AfpbenchError, match=f"organism.{option} must be"):
        load_dataset("fly", **{option: "2020-02-02"})
    with pytest.raises(InputError, match="not a file's address"):
        load_dataset("fly", **{option: "../../elsewhere"})


def test_a_genemania_release_may_be_just_its_date(mirror):
    assert list(load_dataset("fly", genemania_release="2014-10-15").networks) == NAMES[:2]


def test_a_listed_network_that_the_server_lacks_is_named_and_left_out_also_offline(mirror, caplog):
    content = mirror.files.pop(NETWORK)
    for dataset in (load_dataset("fly"), load_dataset("fly", mirror=OFFLINE)):
        assert list(dataset.networks) == [NAMES[1]]
        assert f"not on the server: {NAMES[0]}" in dataset.description
    assert f"goes without {NAMES[0]}" in caplog.text
    with pytest.raises(AfpbenchError, match="answered 404"):
        load_dataset("fly", include="Co-expression")
    mirror.files[NETWORK] = content
    assert list(load_dataset("fly", include="Co-expression").networks) == [NAMES[0]]


def test_a_failing_server_never_shrinks_the_dataset(mirror):
    mirror.faults[NETWORK] = ["503"] * 3
    with pytest.raises(AfpbenchError, match="answered 503"):
        load_dataset("fly")
    assert list(load_dataset("fly").networks) == NAMES[:2]


@pytest.mark.parametrize("options", [{}, {"include": ["Study-7", "misspelt"]}])
def test_unknown_names_give_the_whole_list_to_choose_from(mirror, options):
    publish(mirror, [f"Co-localization.Study-{number}" for number in range(40)])
    with pytest.raises(InputError, match=r"organism\.include") as caught:
        load_dataset("fly", **options)
    offered = str(caught.value).partition("Co-localization: ")[2].split(", ")
    assert (len(offered), len(mirror.requests)) == (40, 1)
    assert list(load_dataset("fly", include=offered[-1]).networks) == ["Co-localization.Study-9"]


@pytest.mark.parametrize("source", ["genemania", "string"])
def test_networks_that_ones_own_replace_are_not_downloaded(mirror, folder, source):
    dataset = load_dataset("fly", source=source, networks=str(folder / "networks"), include="Physical")
    assert list(dataset.networks) == ["Physical.a"]
    assert not [path for path in mirror.requests if "links" in path or "Busser" in path]


def test_ctrl_c_in_a_download_leaves_no_part_of_it(mirror, tmp_path):
    mirror.faults[NETWORK] = ["hang"]
    process = start("fetch", "organism=fly")
    wait_until(lambda: mirror.requests[NETWORK] and list((tmp_path / "cache").rglob("*.part*")))
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert sorted(path.name for path in downloaded(tmp_path)) == ["networks.txt", "networks.txt.sha256"]
    assert len(load_dataset("fly").genes) == 150


# The reference networks under names that GeneMANIA gives; the last is not among the paper's.
FLY_NAMES = {
    "Co-expression.modENCODE": "Co-expression.Busser-Michelson-2012",
    "Genetic_Interactions.FlyBase": "Genetic_Interactions.BIOGRID-SMALL-SCALE-STUDIES",
    "Other.BioGRID": "Physical_Interactions.BIOGRID-SMALL-SCALE-STUDIES",
    "Physical_Interactions.MyProteinNet": "Physical_Interactions.Guruharsha-Artavanis-Tsakonas-2011_A",
    "Physical_Interactions.mentha": "Physical_Interactions.Guruharsha-Artavanis-Tsakonas-2011_B",
    "Shared_protein_domains.InterPro": "Shared_protein_domains.INTERPRO",
    "Pathway.SignaLink": "Pathway.SignaLink",
}


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "data/fly").is_dir(), reason="needs the reference data")
def test_the_real_fly_runs_from_an_empty_cache_as_from_its_folder(cli):
    fly = SHARED / "data/fly"
    packed = {f"{GENEMANIA}{new}.txt": f"networks/{old}.txt.gz" for old, new in FLY_NAMES.items()}
    packed[GENEMANIA + "identifier_mappings.txt"] = "identifier_mappings.txt.gz"
    packed[GO + "ontology/go-basic.obo"] = "go.obo.gz"
    files = {address: gzip.decompress((fly / name).read_bytes()) for address, name in packed.items()}
    files |= {GENEMANIA + "networks.txt": listing(FLY_NAMES.values()), GAF: (fly / "annotations.gaf.gz").read_bytes()}
    with serving(files) as server:
        finished = cli("method=mtlp", "measure=diss3", "organism=fly", f"mirror={server.url}", "output=out")
    print(finished.err, finished.out)
    data = summary("out")["run"]["data"]
    assert data["networks"] == sorted(list(FLY_NAMES.values())[:-1])
    assert "Yu 2008" in data["description"]
    assert load_dataset("fly").fingerprint == load_dataset(path=str(fly), exclude="SignaLink").fingerprint
