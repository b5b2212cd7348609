"""Stored graphs are as docs/format.md says, in every order and version, and are small."""

import lzma
import random
import struct

import pytest
from conftest import ROOT, data, info, outcrop
from stored_graph import BLOCK, StoredGraph, crc32c, decode_list

RELEASED = ROOT / "tests/released/779c532/files"


def crawl():
    """Near neighbours, long runs, a few far links, and ids that skip."""
    draw = random.Random(1)
    pairs = {(v, v + step) for v in range(5, 9000, 2) for step in (-2, 2, 4)}
    pairs |= {(hub, v) for hub in (3, 4001) for v in range(3, 1700)}
    pairs |= {(7, draw.randrange(3, 9000)) for _ in range(600)}
    return sorted(pairs)


def scattered():
    draw = random.Random(2)
    return sorted({(draw.randrange(300), draw.randrange(9000)) for _ in range(40000)})


@pytest.mark.parametrize("pairs, order, coding, spell, unit", [
    (crawl, "id", 1, str, 1), (crawl, "hubs", 1, "{}000000".format, -1),
    (crawl, "clustered", 1, "é{}".format, 0.1), (scattered, "id", 0, str, 300)])
def test_the_documented_format_reads_back(tmp_path, pairs, order, coding, spell, unit):
    arcs = {(spell(u), spell(v), unit * (1 + (u + v) % 200)) for u, v in pairs()}
    outcrop("import", "-", "-o", tmp_path / "g.ocg", "--order", order,
            stdin="".join(f"{u} {v} {weight}\n" for u, v, weight in arcs))
    graph = StoredGraph(tmp_path / "g.ocg")
    graph.check_sums()
    assert (graph.version, graph.coding[0]) == (2, coding)
    assert (graph.section(10).size == 0) == (order == "id")
    assert set(graph.arcs(0)) == arcs
    assert {(u, v, weight) for v, u, weight in graph.arcs(1)} == arcs


def test_the_page_says_enough_to_read_version_1():
    graph = StoredGraph(RELEASED / "sparse-directed.ocg")
    graph.check_sums()
    exported = outcrop("export", RELEASED / "sparse-directed.ocg").stdout.splitlines()
    assert graph.version == 1
    assert {f"{u}\t{v}" for u, v, _ in graph.arcs(0)} == set(exported)


def test_the_documented_examples_hold():
    assert decode_list(bytes.fromhex("07000000 03 5801"), 4) == [7, 8, 12, 18]
    assert decode_list(bytes.fromhex("8101 7c 2b01 03"), 5, 1, 10) == [7, 8, 9, 309, 313]
    assert crc32c(b"123456789") == 0xE3069283


@pytest.mark.parametrize("first_id, status", [(0, 0), (2**64 - 4 * 10**9, 0), (2**64 - 10**9, 1)])
def test_billions_of_lone_vertices_are_checked_from_the_header(tmp_path, first_id, status):
    """They take no bytes. The last case has ids that wrap around."""
    path = tmp_path / "g.ocg"
    outcrop("import", "path:9", "--order", "id", "-o", path)
    raw = bytearray(path.read_bytes())
    struct.pack_into("<I", raw, 24, 4 * 10**9)
    struct.pack_into("<Q", raw, 64, first_id)
    struct.pack_into("<I", raw, BLOCK - 4, crc32c(raw[:BLOCK - 4]))
    path.write_bytes(raw)
    assert ("out of order" in outcrop("check", path, status=status).stderr) == (status != 0)


@pytest.mark.parametrize("name, order, most", [
    ("webgraph/cnr-2000.txt.xz", "id", 1.75), ("real/NE.gr.xz", "clustered", 9)])
def test_real_graphs_are_small(tmp_path, name, order, most):
    done = outcrop("import", "-", "-o", tmp_path / "g.ocg", "--memory", "64M",
                   stdin=lzma.decompress(data(name).read_bytes()))
    facts = info(tmp_path / "g.ocg")
    assert f"order: {order}" in done.stderr and facts["order"] == order
    assert facts["bytes_per_edge"] <= most
