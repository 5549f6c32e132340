"""Queries and updates the endpoint that the argument names, with SPARQLWrapper."""

import sys
from typing import Any

import SPARQLWrapper as sw
from rdflib import Graph, Literal, URIRef
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed

NAMES = "SELECT ?name { ?river :name ?name } ORDER BY STR(?name)"
METHODS = [(sw.GET, sw.URLENCODED), (sw.POST, sw.URLENCODED), (sw.POST, sw.POSTDIRECTLY)]


def client(text: str, method: str = sw.POST, encoding: str = sw.URLENCODED) -> sw.SPARQLWrapper:
    wrapper = sw.SPARQLWrapper(sys.argv[1])
    wrapper.setMethod(method)
    wrapper.setRequestMethod(encoding)
    wrapper.setQuery("PREFIX : <urn:x:>\n" + text)
    return wrapper


def answer(wrapper: sw.SPARQLWrapper, return_format: str) -> Any:
    wrapper.setReturnFormat(return_format)
    return wrapper.queryAndConvert()


def names(wrapper: sw.SPARQLWrapper) -> list[str]:
    return [row["name"]["value"] for row in answer(wrapper, sw.JSON)["results"]["bindings"]]


def check_queries(method: str, encoding: str) -> None:
    select = client(NAMES, method, encoding)
    assert names(select) == ["Rhine"]
    assert answer(select, sw.XML).getElementsByTagName("literal")[0].firstChild.data == "Rhine"
    assert answer(select, sw.CSV) == b"name\r\nRhine\r\n"
    assert answer(select, sw.TSV) == b'?name\n"Rhine"@en\n'
    select.addDefaultGraph("urn:x:de")
    assert names(select) == ["Rhein"]
    assert answer(client("ASK { :rhine :length 1233 }", method, encoding), sw.JSON)["boolean"] is True

    construct = client("CONSTRUCT WHERE { ?river :name ?name }", method, encoding)
    want = {(URIRef("urn:x:rhine"), URIRef("urn:x:name"), Literal("Rhine", lang="en"))}
    for return_format in (sw.XML, sw.RDFXML):
        assert set(answer(construct, return_format)) == want
    for return_format in (sw.TURTLE, sw.N3):
        assert set(Graph().parse(data=answer(construct, return_format), format="turtle")) == want


def check_updates() -> None:
    client('INSERT DATA { :rhone :name "Rhône"@fr . :aare :name "Aare" }').query()
    assert names(client(NAMES)) == ["Aare", "Rhine", "Rhône"]
    client("DELETE WHERE { :aare ?p ?o }", encoding=sw.POSTDIRECTLY).query()
    client('INSERT DATA { GRAPH :it { :rhine :name "Reno"@it } }', encoding=sw.POSTDIRECTLY).query()


def check_error() -> None:
    try:
        client("SELECT * {").query()
    except QueryBadFormed as error:
        assert "line 2" in str(error)
    else:
        raise AssertionError("a bad query was answered")


if __name__ == "__main__":
    for way in METHODS:
        check_queries(*way)
    check_updates()
    check_error()
