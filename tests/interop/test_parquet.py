"""Parquet beside PyArrow, Polars, DuckDB and fastparquet."""

import decimal
import math
import uuid

import duckdb
import fastparquet
import numpy
import polars
import pyarrow
import pyarrow.csv
import pyarrow.parquet
import pytest

from e2e.conftest import DATA, MIB, data, info, outcrop

ROWS = 30000


def seeded(kind, rows=ROWS):
    rng = numpy.random.default_rng(7)
    ends = rng.integers(0, rows // 3, (2, rows))
    spell = {"dense": lambda ids: ids.astype("i4"),
             "sparse": lambda ids: ids.astype("u8") * numpy.uint64(0x9E3779B97F4A7C15),
             "signed": lambda ids: ids * 123456789012 - 10**14,
             "digits": lambda ids: ids.astype(str),
             "names": lambda ids: [f"üser {i}" + "x" * (i % 40) for i in ids.tolist()]}[kind]
    return pyarrow.table({"note": ["n"] * rows, "src": spell(ends[0]), "dst": spell(ends[1]),
                          "weight": rng.random(rows)})


def by_pyarrow(**options):
    return lambda table, path: pyarrow.parquet.write_table(table, path, row_group_size=7001,
                                                           **options)


def by_deltas(text_encoding, number_encoding):
    def write(table, path):
        named = pyarrow.types.is_string(table["src"].type)
        ends = text_encoding if named else number_encoding
        by_pyarrow(use_dictionary=False, data_page_size=9000, column_encoding={
            "src": ends, "dst": ends, "weight": "BYTE_STREAM_SPLIT"})(table, path)
    return write


def by_duckdb(options):
    def write(table, path):
        duckdb.from_arrow(table).query("edges", f"COPY edges TO '{path}' (FORMAT parquet{options})")
    return write


WRITERS = {
    **{f"pyarrow {codec}": by_pyarrow(compression=codec)
       for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd")},
    "pyarrow v2": by_pyarrow(data_page_version="2.0", data_page_size=999, write_page_checksum=True,
                             dictionary_pagesize_limit=4000),
    "pyarrow deltas": by_deltas("DELTA_BYTE_ARRAY", "DELTA_BINARY_PACKED"),
    "pyarrow lengths": by_deltas("DELTA_LENGTH_BYTE_ARRAY", "BYTE_STREAM_SPLIT"),
    **{f"polars {codec}": lambda table, path, codec=codec: polars.from_arrow(table).write_parquet(
        path, compression=codec) for codec in ("zstd", "lz4")},
    "duckdb": by_duckdb(""),
    "duckdb v2": by_duckdb(", PARQUET_VERSION v2, COMPRESSION brotli"),
    **{f"fastparquet {codec}": lambda table, path, codec=codec: fastparquet.write(
        str(path), table.to_pandas(), compression=codec) for codec in (None, "SNAPPY", "LZ4")},
}


def text_of(path, *options, **keywords):
    return outcrop("export", path, *options, **keywords).stdout


def saved(path, **columns):
    pyarrow.parquet.write_table(pyarrow.table(columns), path)
    return path


@pytest.mark.parametrize("kind", ["dense", "sparse", "signed", "digits", "names"])
def test_each_writer_gives_the_graph_of_the_csv(kind, tmp_path):
    table = seeded(kind)
    pyarrow.csv.write_csv(table, tmp_path / "edges.csv")
    wanted = text_of(tmp_path / "edges.csv")
    assert wanted.count("\n") > ROWS * 0.99
    for name, write in WRITERS.items():
        write(table, tmp_path / "edges.parquet")
        assert text_of(tmp_path / "edges.parquet") == wanted, name


def test_nulls_are_missing_ends_for_each_writer(tmp_path):
    for kind in ("dense", "names"):
        table = seeded(kind)
        gaps = numpy.arange(ROWS) % 7 == 3
        table = table.set_column(2, "dst", pyarrow.array(table["dst"].to_pylist(), mask=gaps))
        pyarrow.csv.write_csv(table, tmp_path / "edges.csv")
        wanted = outcrop("wcc", tmp_path / "edges.csv", "--missing", "skip").stdout
        for name, write in WRITERS.items():
            write(table, tmp_path / "edges.parquet")
            assert outcrop("wcc", tmp_path / "edges.parquet", "--missing",
                           "skip").stdout == wanted, name
        said = outcrop("wcc", tmp_path / "edges.parquet", status=1).stderr
        assert "row 4: the target is null" in said and "--missing skip" in said


def spelling(value, kind):
    """An end as docs/inputs.md spells it, or None if it is missing."""
    if isinstance(value, bytes):
        printable = all(32 <= byte < 127 for byte in value)
        return (value.decode() if printable else "0x" + value.hex()) or None
    if isinstance(value, float) and not math.isnan(value):
        return float(numpy.dtype(kind.to_pandas_dtype()).type(value))
    return None if value is None or value != value or value == "" else value


def same_id(text, value, kind):
    if isinstance(value, float):
        return float(numpy.dtype(kind.to_pandas_dtype()).type(text)) == value
    if isinstance(value, decimal.Decimal):
        return decimal.Decimal(text) == value
    return text == str(value)


def public_files():
    return sorted(path.name for path in (DATA / "parquet").glob("*")) or ["no-data"]


@pytest.mark.parametrize("name", public_files())
def test_each_column_of_the_public_files(name, tmp_path):
    path = data("parquet/" + name)
    if "encrypted" in name:
        assert "encrypted" in outcrop("export", path, status=1).stderr
        return
    table = pyarrow.parquet.read_table(path)
    for number, field in enumerate(table.schema, 1):
        words = ["export", path, "--columns", f"{number},{number}", "--missing", "skip",
                 "--duplicates", "sum", "-o", tmp_path / "loops.parquet"]
        cause = ("nested" if pyarrow.types.is_nested(field.type) else
                 "dates or times" if pyarrow.types.is_temporal(field.type) else
                 "booleans" if pyarrow.types.is_boolean(field.type) else None)
        if cause:
            assert cause in outcrop(*words, status=1).stderr
            continue
        outcrop(*words)
        loops = pyarrow.parquet.read_table(tmp_path / "loops.parquet")
        values = [spelling(each, field.type) for each in table[number - 1].to_pylist()]
        wanted = sorted(each for each in values if each is not None)
        key = str if wanted and isinstance(wanted[0], str) else decimal.Decimal
        found = sorted((str(text) for text, count in zip(*loops.select([0, 2]).to_pydict().values())
                        for _ in range(int(count))), key=key)
        assert len(found) == len(wanted), field.name
        assert all(same_id(*pair, field.type) for pair in zip(found, wanted)), field.name


def test_the_spelling_of_each_type(tmp_path):
    key, wide = uuid.UUID(int=2**127 + 5), decimal.Decimal("-12345678901234567890123456.78")
    for ends, wanted in (
            (pyarrow.array([key.bytes], pyarrow.uuid()), str(key)),
            (pyarrow.array([b"\0\xff"]), "0x00ff"), (pyarrow.array([b"LHR"]), "LHR"),
            (pyarrow.array([wide], pyarrow.decimal128(38, 2)), str(wide)),
            (pyarrow.array([decimal.Decimal("7.00")], pyarrow.decimal256(60, 2)), "7"),
            (pyarrow.array([2**32 - 1], pyarrow.uint32()), "4294967295"),
            (pyarrow.array([0.1], pyarrow.float32()), "0.1"), (pyarrow.array([3.0]), "3"),
            (pyarrow.array(["NULL"]), "NULL"), (pyarrow.array(["b"]).dictionary_encode(), "b")):
        path = saved(tmp_path / "a.parquet", src=ends, dst=ends, weight=[decimal.Decimal("2.50")])
        assert text_of(path).splitlines()[-1] == f"{wanted}\t{wanted}\t2.5"


def test_a_partitioned_folder_and_a_table_of_vertices(tmp_path):
    table = seeded("names", 3000).append_column("bucket", pyarrow.array(numpy.arange(3000) % 5))
    wanted = text_of(saved(tmp_path / "whole.parquet", **table.to_pydict()))
    pyarrow.parquet.write_to_dataset(table, tmp_path / "parts", partition_cols=["bucket"])
    (tmp_path / "parts/_SUCCESS").touch()
    assert text_of(tmp_path / "parts", "--threads", 4) == wanted
    small = pyarrow.table({"src": ["a b", "c/d"], "dst": ["x", "y"], "batch": [1, 2]})
    pyarrow.parquet.write_to_dataset(small, tmp_path / "ends", partition_cols=["batch", "src"])
    assert text_of(tmp_path / "ends") == "a b\tx\nc/d\ty\n"
    people = saved(tmp_path / "people.parquet", age=[30, 40], id=["x", "lone"])
    assert info(tmp_path / "ends", "--vertices", people)["vertices"] == 5
    assert text_of("-", stdin=(tmp_path / "whole.parquet").read_bytes()) == wanted


def test_what_cannot_be_read_is_named(tmp_path):
    path = tmp_path / "a.parquet"
    for columns, cause in (({"src": [[1]], "dst": [2]}, '"src" is nested'),
                           ({"src": [1], "dst": [2.0**60]}, "lost digits"),
                           ({"src": ["a\0"], "dst": ["b"]}, "NUL"),
                           ({"src": ["a", "b" * 5000], "dst": ["b", "c"]}, "4 KiB"),
                           ({"src": [1, 2], "dst": [2, 3], "weight": [1, None]}, "row 2")):
        assert cause in outcrop("export", saved(path, **columns), status=1).stderr
    assert "it has: src, dst" in outcrop("export", path, "--columns", "src,to", status=1).stderr
    WRITERS["pyarrow v2"](seeded("names"), path)
    whole = path.read_bytes()
    for broken, cause in ((whole[:-100], "cut short"),
                          (whole[:-8] + b"\xff\xff\xff\x7fPAR1", "footer"),
                          (whole[:9000] + bytes(9) + whole[9009:], "damaged")):
        path.write_bytes(broken)
        assert cause in outcrop("export", path, status=1).stderr


def test_pages_hold_the_cap_or_name_a_budget_that_works(tmp_path):
    table, path = seeded("names", 600000), tmp_path / "a.parquet"
    pyarrow.parquet.write_table(table, path, row_group_size=100000)
    done = outcrop("wcc", path, "--memory", "32M", "--threads", 8, "-o", tmp_path / "b.parquet",
                   measure=True)
    done.assert_within(32 * MIB)
    fastparquet.write(str(path), table.to_pandas(), compression="SNAPPY")
    done = outcrop("wcc", path, "--memory", "32M", status=1, measure=True)
    done.assert_within(32 * MIB)
    budget = done.stderr.split("--memory ")[1].split()[0]
    outcrop("wcc", path, "--memory", budget, "-o", tmp_path / "c.parquet",
            measure=True).assert_within(int(budget[:-1]) * MIB)
    assert pyarrow.parquet.ParquetFile(tmp_path / "b.parquet").num_row_groups > 1
    assert read_by_all(tmp_path / "b.parquet") == read_by_all(tmp_path / "c.parquet")


def read_by_all(path):
    frame = fastparquet.ParquetFile(str(path)).to_pandas().astype(object)
    rows = list(zip(*pyarrow.parquet.read_table(path).to_pydict().values()))
    assert rows == polars.read_parquet(path).rows() == duckdb.read_parquet(str(path)).fetchall()
    assert rows == list(frame.where(frame.notna(), None).itertuples(index=False, name=None))
    return rows


@pytest.mark.parametrize("kind", ["dense", "sparse", "names"])
def test_all_four_read_our_answers_and_exports(kind, tmp_path):
    graph, path = tmp_path / "graph.ocg", tmp_path / "out.parquet"
    pyarrow.parquet.write_table(seeded(kind, 15000), path)
    outcrop("import", path, "-o", graph)
    source, target = outcrop("export", graph).stdout.split("\n")[0].split("\t")[:2]
    for words in (["export"], ["wcc"], ["bfs", "--source", source, "--threads", 1], ["triangles"],
                  ["sssp", "--source", source], ["msf"], ["kcore", "--top", 5],
                  ["path", "--source", source, "--target", target]):
        outcrop(words[0], graph, *words[1:], "-o", path)
        wanted = [tuple(None if cell == math.inf and words[0] == "bfs" else cell for cell in row)
                  for row in outcrop(words[0], graph, *words[1:]).rows]
        assert read_by_all(path) == wanted, words


def test_an_export_imports_to_the_same_graph(tmp_path):
    path = tmp_path / "out.parquet"
    for text in ("# exact names: source\ttarget\n10\t9\n1.0\t1\n", "3 1 0.5\n", ""):
        outcrop("export", "-", "--undirected", "-o", path, stdin=text)
        assert text_of(path) == text_of("-", "--undirected", stdin=text)
        assert not info(path)["directed"]
        assert len(read_by_all(path)) == text.count("\n") - ("#" in text)
