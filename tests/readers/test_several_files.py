"""Folders, patterns, lists of paths and archives."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import tempfile
import zipfile

import numpy as np
import pandas as pd
import pytest

import cplump
from cplump import InputError
from cplump.base import limits
from cplump.readers.containers import names_files
from tests.brute import named_edges
from tests.readers.tables import counts
from tests.readers.test_layouts import remedies

WALKS = [random.Random(run).choices("3579", k=12 + 5 * run) for run in range(4)]
RIGHT = counts(WALKS)


def lines(header, rows):
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *rows]).encode()


def run_frame(walk):
    return pd.DataFrame({"time": range(len(walk)), "state": walk})


def written_by(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def as_xes(walk):
    events = "".join(f'<event><string key="concept:name" value="{it}"/></event>' for it in walk)
    return f"<log><trace>{events}</trace></log>".encode()


# Each form of one run, by the suffix of its file.
RUNS = {
    "csv": lambda walk: run_frame(walk).to_csv(index=False).encode(),
    "csv.gz": lambda walk: gzip.compress(run_frame(walk).to_csv().encode()),
    "tsv": lambda walk: run_frame(walk)[::-1].to_csv(index=False, sep="\t").encode(),
    "dat": lambda walk: lines("# time state", (f"{at} {it}" for at, it in enumerate(walk))),
    "jsonl": lambda walk: run_frame(walk).to_json(orient="records", lines=True).encode(),
    "xlsx": lambda walk: written_by(lambda file: run_frame(walk).to_excel(file, index=False)),
    "parquet": lambda walk: run_frame(walk).to_parquet(),
    "headed.txt": lambda walk: lines("state", walk),
    "column.txt": lambda walk: lines(None, walk),
    "row.txt": lambda walk: " ".join(walk).encode(),
    "npy": lambda walk: written_by(lambda file: np.save(file, np.array(walk, dtype=int))),
    "xes": as_xes,
}


def runs(form="csv"):
    return {f"run-{number}.{form}": RUNS[form](walk) for number, walk in enumerate(WALKS)}


def as_zip(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def as_tar(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


ARCHIVES = {
    "zip": as_zip,
    "tar": as_tar,
    "tgz": lambda files: gzip.compress(as_tar(files)),
    "tar.bz2": lambda files: bz2.compress(as_tar(files)),
    "tar.xz": lambda files: lzma.compress(as_tar(files), preset=0),
}


@pytest.fixture
def folder(tmp_path):
    """Writes files into a new folder, and returns its path."""

    def folder(files):
        for name, content in files.items():
            path = tmp_path / "runs" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "runs"

    return folder


@pytest.mark.parametrize("form", RUNS)
def test_each_file_is_a_trajectory_in_a_folder_and_in_an_archive(folder, write, form):
    assert named_edges(cplump.read(folder(runs(form)))) == RIGHT
    assert named_edges(cplump.read(write(as_zip(runs(form)), "runs.zip"))) == RIGHT


@pytest.mark.parametrize("suffix", ARCHIVES)
def test_an_archive_is_read_without_a_temporary_file(write, monkeypatch, suffix):
    monkeypatch.delattr(tempfile, "TemporaryFile")
    files = {f"./export/{name}": content for name, content in runs().items()}
    files["__MACOSX/export/._run-0.csv"] = b"\0\5\x16\7"
    assert named_edges(cplump.read(write(ARCHIVES[suffix](files), f"runs.{suffix}"))) == RIGHT


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_bz2_and_xz_are_read_as_gzip_is(write, pack):
    packed = pack(RUNS["csv"](WALKS[0]))
    assert named_edges(cplump.read(write(packed, "run"))) == counts(WALKS[:1])
    with pytest.raises(InputError, match="damaged or cut off"):
        cplump.read(write(packed[:-9], "run"))


def test_a_pattern_and_a_list_choose_files(folder):
    path = folder(runs() | {"settings.json": '{"seed": 1}'})
    assert named_edges(cplump.read(path / "run-*.csv")) == RIGHT
    assert named_edges(cplump.read([path / "run-1.csv", path / "run-0.csv"])) == counts(WALKS[:2])


def test_a_file_whose_name_looks_like_a_pattern_is_that_file(write):
    assert named_edges(cplump.read(write("state\na\nb\n", "run[1].csv"))) == counts(["ab"])


def test_the_tables_may_be_spelled_differently(folder):
    files = {
        "a.csv": 'time,state\r\n0,x\r\n1,"NA"\r\n2,NA\r\n3,x',
        "b.csv": "Night two\nstate;time\n# lights off\nx;0\ngrün, hell;1\n".encode("cp1252"),
        "c.csv": 'time\tstate\n0\t"\n1\tx\n2\t"\n'.encode("utf-16"),
        "d.csv": "Time, State,\n0, x,\n1, x,\nTime, State,\n0, x,\n",
        "e.csv": "time,state\n",
        "f.parquet": pd.DataFrame({"state": ["NA", "x"], "time": [0, 1]}).to_parquet(),
    }
    chain = cplump.read(folder(files))
    walks = [["x", "NA"], ["x", "grün, hell"], '"x"', "xx", ["NA", "x"]]
    assert named_edges(chain) == counts(walks)
    assert "Left out as comments: line 3 of b.csv." in chain.notes


def test_what_is_no_data_is_passed_over_and_named(folder):
    others = {"README.md": "Four runs.", ".DS_Store": b"\0\0\0\1Bud1", "run-9.csv": ""}
    chain = cplump.read(folder(runs() | others))
    assert named_edges(chain) == RIGHT
    assert "Left out as documentation: README.md." in chain.notes
    assert "Left out as empty: run-9.csv." in chain.notes


MONTHS = {
    "month-10.csv": "case,activity\n1,d\n1,a\n",
    "month-2.csv": "case,activity\n1,a\n1,b\n2,b\n2,c\n",
}


def test_an_id_in_several_files_is_asked_about(folder):
    path = folder(MONTHS)
    with pytest.raises(InputError, match=r"'1' in 'case' .* month-2\.csv and in month-10") as it:
        cplump.read(path)

    # As one case, the files follow one another in the natural order of their names.
    one_case, one_a_file = (named_edges(cplump.read(path, **way)) for way in remedies(it.value))
    assert one_case == counts(["abda", "bc"])
    assert one_a_file == counts(["ab", "bc", "da"])


def test_an_id_that_comes_once_a_file_may_number_its_rows(folder):
    path = folder({"a.csv": "id,state\n1,a\n2,b\n3,c\n", "b.csv": "id,state\n1,b\n2,b\n3,a\n"})
    with pytest.raises(InputError, match="numbers the rows") as refusal:
        cplump.read(path)
    as_waves, as_runs = (named_edges(cplump.read(path, **way)) for way in remedies(refusal.value))
    assert as_waves == counts(["ab", "bb", "ca"])
    assert as_runs == counts(["abc", "bba"])


def test_ids_that_keep_to_their_files_raise_no_question(folder):
    files = MONTHS | {"month-10.csv": "case,activity\n3,d\n3,a\n"}
    assert named_edges(cplump.read(folder(files))) == counts(["ab", "bc", "da"])


def test_a_setting_of_each_run_is_not_taken_for_an_id(folder):
    files = {
        f"{number}.csv": run_frame(walk).assign(model="AB"[number % 2]).to_csv(index=False)
        for number, walk in enumerate(WALKS)
    }
    assert named_edges(cplump.read(folder(files))) == RIGHT


def test_the_column_of_file_names_gives_way_to_one_that_is_there(folder):
    path = folder({"a.csv": "file,state\nx,a\nx,b\n", "b.csv": "file,state\nx,b\nx,c\nx,b\n"})
    assert named_edges(cplump.read(path, where=["file_2=b.csv"])) == counts(["bcb"])


def test_columns_without_a_header_are_named_by_position(folder):
    path = folder({"a.txt": "7 a\n7 b\n8 c\n8 a\n", "b.txt": "7 c\n7 c\n"})
    chain = cplump.read(path, columns={"id": 1, "state": 2})
    assert named_edges(chain) == counts(["abcc", "ca"])


def test_a_run_too_short_to_show_its_layout_is_read_like_the_others(folder):
    path = folder(runs("column.txt") | {"run-4.txt": "5\n"})
    assert named_edges(cplump.read(path)) == RIGHT


def test_an_unusual_heading_of_each_file_is_pointed_out(folder):
    path = folder({"a.txt": lines("Wetter", "ababab"), "b.txt": lines("Wetter", "bbabaa")})
    (options,) = remedies(" ".join(cplump.read(path).notes))
    assert named_edges(cplump.read(path, **options)) == counts(["ababab", "bbabaa"])


def test_texts_are_not_joined_at_their_ends(folder):
    texts = ["The night was calm, and the sea lay still.", "Nobody came to the harbour that day."]
    chain = cplump.read(folder({"1.txt": texts[0], "2.txt": texts[1]}))
    assert named_edges(chain) == counts(texts)


@pytest.mark.parametrize(
    "tables",
    [
        ("from,to,count\na,b,2\nb,a,1\n", "from,to,count\na,b,3\nc,a,4\n"),
        ("a b 2\nb a 1\n", "a b 3\nc a 4\n"),
        (",a,b\na,0,2\nb,1,0\n", ",c,b,a\nc,0,0,4\nb,0,0,0\na,0,3,0\n"),
        ("path,count\na > b,2\nb > a,1\n", "path,count\na > b,2\nc > a > b,1\nc > a,3\n"),
    ],
    ids=["edges", "bare edges", "matrices", "paths"],
)
def test_counts_are_summed(folder, tables):
    chain = cplump.read(folder({"1.csv": tables[0], "2.csv": tables[1]}))
    assert named_edges(chain) == {("a", "b"): 5, ("b", "a"): 1, ("c", "a"): 4}


@pytest.mark.parametrize("table", ["from,to,probability\na,b,1\nb,a,1\n", ",a,b\na,.5,.5\nb,1,0\n"])
def test_probabilities_are_read_from_one_file_and_refused_from_two(folder, table):
    assert cplump.read(folder({"1.csv": table})).kind == "probabilities"
    with pytest.raises(InputError, match=r"probabilities.* cannot be added up"):
        cplump.read(folder({"2.csv": table}))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("z.csv", "time,phase\n0,a\n", "run-3.csv has 'time', 'state', and z.csv has 'time', 'ph"),
        ("z.json", '{"seed": 1}', r"z.json is not\. .*'FOLDER/\*\.csv'"),
        ("z.csv", "time,state\n0,a\n1,b,c\n", "z.csv: line 3 has 3 values"),
        ("z.csv", "# night\ntime,state\n0,a\n\nsoon,b\n", "line 5 of z.csv has 'soon'"),
        ("z.csv.gz", gzip.compress(b"time,state\n")[:-5], "z.csv.gz: the file is damaged"),
        ("z.parquet", run_frame(["a", "b"]).to_parquet()[:-5], "z.parquet: cannot be read"),
    ],
    ids=["headings", "kind", "width", "time", "gzip", "parquet"],
)
def test_an_error_names_the_file(folder, name, content, message):
    with pytest.raises(InputError, match=message):
        cplump.read(folder(runs() | {name: content}))


def test_settings_among_bare_runs_are_refused(folder):
    path = folder(runs("column.txt") | {"settings.txt": "steps 300\nseed 7\n"})
    with pytest.raises(InputError, match=r"settings\.txt"):
        cplump.read(path)


def test_no_file_at_all_is_refused(tmp_path, write):
    (tmp_path / "empty").mkdir()
    for given, message in [
        (tmp_path / "empty", "empty: the folder has no files"),
        (tmp_path / "*.tsv", "no file has this name or matches it"),
        ([], "the list of files is empty"),
        (write(as_zip({}), "none.zip"), "the archive has no files"),
    ]:
        with pytest.raises(InputError, match=message):
            cplump.read(given)


def test_a_file_that_would_count_twice_is_refused(folder):
    path = folder(runs())
    with pytest.raises(InputError, match=r"run-1\.csv is given twice"):
        cplump.read([path, path / "run-1.csv"])


@pytest.mark.parametrize("suffix", ARCHIVES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzipped inside"])
def test_the_limit_holds_for_all_of_an_archive(write, monkeypatch, suffix, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    files = {f"{number}.csv": pack(lines("state", "ab" * 5000)) for number in range(3)}
    with pytest.raises(InputError, match="larger than the limit"):
        cplump.read(write(ARCHIVES[suffix](files), f"runs.{suffix}"))


@pytest.mark.parametrize("suffix", ARCHIVES)
def test_an_archive_that_is_cut_off_is_refused(write, suffix):
    content = ARCHIVES[suffix](runs())
    # A plain tar is cut once inside a file, and once between two.
    for length in (1600, 2048) if suffix == "tar" else (len(content) // 2,):
        with pytest.raises(InputError, match="pack it again"):
            cplump.read(write(content[:length], f"runs.{suffix}"))


def test_an_error_in_the_only_file_of_an_archive_names_both(write):
    path = write(as_zip({"log.csv": "from,to,count\na,b,many\n"}), "export.zip")
    with pytest.raises(InputError, match=r"export\.zip: log\.csv: line 2"):
        cplump.read(path)


def test_an_archive_inside_another_is_refused(write):
    with pytest.raises(InputError, match=r"inner\.zip: this is an archive inside"):
        cplump.read(write(as_zip({"inner.zip": as_zip(runs())}), "outer.zip"))


def test_states_that_happen_to_name_files_stay_states(folder, monkeypatch):
    monkeypatch.chdir(folder({"a": "", "b": "", "a.csv": ""}))
    assert names_files(["a.csv"])
    assert not names_files(["a", "b"])
    assert not names_files(["a.csv", "index.html"])


@pytest.mark.parametrize("header", [None, "path"])
@pytest.mark.parametrize("separator", [None, ">"])
def test_a_line_that_is_one_path_is_not_cut_into_columns(folder, header, separator):
    halves = {"a.txt": WALKS[:2], "b.txt": WALKS[2:]}
    files = {name: lines(header, map(" > ".join, walks)) for name, walks in halves.items()}
    assert named_edges(cplump.read(folder(files), separator=separator)) == RIGHT


def test_an_id_that_a_refusal_proposes_is_offered_both_ways(folder):
    log = "order_ref,activity\n" + "".join(f"o{at // 4},{it}\n" for at, it in enumerate("abcabbca"))
    path = folder({"a.csv": log, "b.csv": log})
    with pytest.raises(InputError) as refusal:
        cplump.read(path)
    ids = [options["columns"].get("id") for options in remedies(refusal.value)]
    assert ids[:2] == [["order_ref"], ["file", "order_ref"]]


def test_a_large_picture_among_the_runs_is_the_file_that_is_refused(folder):
    picture = b"\x89PNG\r\n\x1a\n" + bytes(5000)
    with pytest.raises(InputError, match=r"plot\.png: this is binary.*'FOLDER/\*\.csv'"):
        cplump.read(folder(runs() | {"plot.png": picture}))
