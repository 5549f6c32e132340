"""Queries and updates the endpoint that the argument names, with RDFLib's SPARQL store."""

import sys

from rdflib import ConjunctiveGraph, Graph, Literal, Namespace
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore

X = Namespace("urn:x:")


def check_queries(endpoint: str, method: str, return_format: str) -> None:
    store = SPARQLStore(endpoint, method=method, returnFormat=return_format)
    graph = Graph(store, identifier=DATASET_DEFAULT_GRAPH_ID)
    assert len(graph) == 3
    assert graph.value(X.rhine, X.length) == Literal(1233)
    assert (X.rhine, X.mouth, X.northSea) in graph
    dataset = ConjunctiveGraph(store)  # a plain Graph would send its own name as default-graph-uri
    assert [row.name for row in dataset.query("SELECT ?name { ?r <urn:x:name> ?name }")] == [Literal("Rhine", lang="en")]
    assert dataset.query("ASK { ?s ?p 1233 }").askAnswer is True
    assert list(Graph(store, identifier=X.de)) == [(X.rhine, X.name, Literal("Rhein", lang="de"))]
    assert list(store.contexts()) == [X.de]


def check_construct(endpoint: str) -> None:
    graph = ConjunctiveGraph(SPARQLStore(endpoint, returnFormat="application/rdf+xml"))
    assert list(graph.query("CONSTRUCT WHERE { ?s <urn:x:mouth> ?o }")) == [(X.rhine, X.mouth, X.northSea)]


def check_updates(endpoint: str) -> None:
    store = SPARQLUpdateStore(endpoint, endpoint)
    graph = Graph(store, identifier=DATASET_DEFAULT_GRAPH_ID)
    graph.add((X.rhone, X.name, Literal("Rhône", lang="fr")))
    graph.add((X.aare, X.name, Literal('a "quoted"\nname')))
    assert graph.value(X.aare, X.name) == Literal('a "quoted"\nname')
    graph.remove((X.aare, None, None))

    italian = Graph(SPARQLUpdateStore(endpoint, endpoint, autocommit=False), identifier=X.it)
    italian.add((X.rhine, X.name, Literal("Rhenus")))
    italian.update('DELETE { ?s ?p ?o } INSERT { ?s ?p "Reno"@it } WHERE { ?s ?p ?o }')
    italian.commit()
    assert list(italian.objects()) == [Literal("Reno", lang="it")]


if __name__ == "__main__":
    for http_method in ("GET", "POST", "POST_FORM"):
        for results_format in ("xml", "json"):
            check_queries(sys.argv[1], http_method, results_format)
    check_construct(sys.argv[1])
    check_updates(sys.argv[1])
