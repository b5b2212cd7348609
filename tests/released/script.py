"""A user's script, which calls all that the package offers. Each release keeps a copy."""

import networkx
import outcrop
import pandas
import scipy.sparse

with outcrop.open("named-weighted.ocg", memory="64M", threads=2, storage="pread") as graph:
    graph.check()
    info = graph.info
    print(info.vertices, info.edges, info.self_loops, info.max_degree, info.directed,
          info.weighted, info.named, info.min_weight, info.max_weight, info.format_version)
    ranks = graph.pagerank(top=3, damping=0.9, tolerance=1e-9)
    print(ranks.ids.tolist(), ranks.values.astype(float).round(4).tolist(), list(ranks.columns))
    hops = graph.run("bfs", source=ranks.ids[0], verify=True, engine="vcore")
    print(hops.to_dict(), hops.figures["reached"], hops.stats["engine"], len(hops))
    print(graph.triangles().total, graph.kcore().to_pandas().shape)
    print(len(graph.walks(walks=1, length=3).walks()), graph.memory_needed("wcc") > 0)
    graph.wcc(output="components.csv")
    graph.export("copy.tsv")
print(open("components.csv").read())

outcrop.store("copy.tsv", "copy.ocg", directed=True, duplicates="max")
print(outcrop.update("copy.ocg", insert=[("new", "x-3", 2)], delete=[("no", "such")])["inserted"])
print(outcrop.compact("copy.ocg")["compacted"], outcrop.open("copy.ocg").info.vertices)

frame = pandas.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [2.5, 1]})
print(outcrop.from_pandas(frame).sssp(source="a").to_dict())
print(outcrop.from_edges([(1, 2), (3, 4)], vertices=[9], directed=False).wcc().to_dict())
print(outcrop.from_scipy(scipy.sparse.eye(3, k=1, format="csr")).bfs(source=0).to_dict())
print(outcrop.from_networkx(networkx.grid_2d_graph(3, 3)).bfs(source=(0, 0)).to_dict()[2, 2])
print(outcrop.ALGORITHMS["widest_path"].name)

for call in (lambda: outcrop.open("missing.ocg"), lambda: outcrop.open("path:3", memory="1M"),
             lambda: outcrop.open("path:3").bfs(source=7),
             lambda: outcrop.open("path:3", progress=lambda *_: False).wcc()):
    try:
        call()
    except outcrop.Error as error:
        print(type(error).__name__)
