package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	riverOntology = `PREFIX : <urn:x:> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX owl: <http://www.w3.org/2002/07/owl#>
		:joins rdfs:domain :River . :mouth rdfs:range :Sea . :River owl:disjointWith :Sea .`
	riverRules = "# where water ends up\nCONSTRUCT { ?a :reaches ?sea } WHERE { ?a :joins*/:mouth ?sea }"
	allRivers  = "SELECT ?r { ?r a :River }"
)

func reasoningWorkplace(t *testing.T) {
	workplace(t)
	write(t, "ontology.ttl", riverOntology)
	write(t, "water.rq", riverRules)
	succeed(t, "load", "--db", "store", "ontology.ttl")
}

func TestReason(t *testing.T) {
	reasoningWorkplace(t)
	dump := succeed(t, "dump", "--db", "store")
	assert.Regexp(t, `^Derived \d+ facts in .*; store is at commit 3.\n$`, succeed(t, "reason", "--db", "store", "--rules", "owl2rl", "water.rq"))
	assert.Equal(t, []string{"<urn:x:aare>"}, rows(t, "--db", "store", allRivers))
	assert.Empty(t, rows(t, "--db", "store", "--asserted", allRivers))
	assert.Equal(t, dump, succeed(t, "dump", "--db", "store"))
	assert.Regexp(t, `rules +owl2rl, water.rq; over the default graph\n`, succeed(t, "stats", "--db", "store"))

	succeed(t, "update", "--db", "store", "INSERT DATA { :reuss :joins :aare }")
	assert.Len(t, rows(t, "--db", "store", "SELECT * { ?a :reaches :northSea }"), 3)
	assert.NotContains(t, succeed(t, "log", "--db", "store", "--since", "2"), "reaches")
	assert.Regexp(t, `(?m)^ +3 .* 0 +0  rules$`, succeed(t, "log", "--db", "store"))

	assert.Contains(t, succeed(t, "reason", "--db", "store", "--off"), "Dropped the rules and")
	assert.Empty(t, rows(t, "--db", "store", allRivers))
	assert.Equal(t, "store has no rules.\n", succeed(t, "reason", "--db", "store", "--off"))
}

func TestRulesForOneQuery(t *testing.T) {
	reasoningWorkplace(t)
	assert.Equal(t, []string{"<urn:x:aare>"}, rows(t, "--rules", "rdfs", "--data", "rivers.ttl", "ontology.ttl", allRivers))
	assert.Empty(t, rows(t, "--db", "store@1", "--rules", "rdfs", allRivers))
	assert.Len(t, rows(t, "--db", "store", "--rules", "water.rq", "SELECT * { ?a :reaches ?b }"), 2)
}

func TestWhy(t *testing.T) {
	reasoningWorkplace(t)
	succeed(t, "reason", "--db", "store", "--rules", "water.rq")
	const want = `:aare :reaches :northSea    by water.rq:2 (where water ends up)
├ :aare :joins :rhine    asserted
└ :rhine :mouth :northSea    asserted
`
	assert.Equal(t, want, succeed(t, "why", "--db", "store", ":aare :reaches :northSea ."))
	assert.Equal(t, want, succeed(t, "why", "--rules", "water.rq", "--data", "rivers.ttl", "ontology.ttl", ":aare", ":reaches", "<urn:x:northSea>"))
	assert.Equal(t, ":rhine :name \"Rhine\"@en    asserted\n", succeed(t, "why", "--db", "store", ":rhine", ":name", `"Rhine"@en`))
	assert.Contains(t, fail(t, exitFailure, "why", "--db", "store", ":rhine :reaches :aare"), "neither asserted nor derived")
	assert.Contains(t, fail(t, exitUsage, "why", "--db", "store", ":rhine :reaches ?x"), "variables")
	assert.Contains(t, fail(t, exitUsage, "why", "--db", "store", ":rhine :reaches"), "expected one triple")
}

func TestContradictionsAreReportedOrRefused(t *testing.T) {
	reasoningWorkplace(t)
	const (
		mistake = "INSERT DATA { :northSea :joins :rhine }"
		proof   = "a contradiction    by cax-dw\n├ :River owl:disjointWith :Sea    asserted\n├ :northSea a :River    by prp-dom\n"
	)
	succeed(t, "reason", "--db", "store", "--rules", "owl2rl", "--refuse-contradictions")
	assert.Contains(t, fail(t, exitFailure, "update", "--db", "store", mistake), proof)
	assert.Equal(t, "There are no contradictions.\n", succeed(t, "why", "--db", "store", "--contradictions"))

	succeed(t, "reason", "--db", "store", "--off")
	succeed(t, "update", "--db", "store", mistake)
	assert.Contains(t, succeed(t, "reason", "--db", "store", "--rules", "owl2rl"), proof)
	o := invoke(t, "", "why", "--db", "store", "--contradictions")
	assert.Equal(t, exitFailure, o.status)
	assert.Contains(t, o.stdout, proof)
	assert.Equal(t, "sluice: found 1 contradiction\n", o.stderr)
}

func TestReasonRefusesBadArguments(t *testing.T) {
	reasoningWorkplace(t)
	write(t, "bad.rq", "\nCONSTRUCT { ?a :seen ?t } { ?a :joins ?b BIND(NOW() AS ?t) }")
	assert.Contains(t, fail(t, exitUsage, "reason", "--db", "store"), "name the rules")
	assert.Contains(t, fail(t, exitUsage, "reason", "--db", "store", "--rules", "owl"), "expected rdfs, owl2rl, or a file")
	assert.Contains(t, fail(t, exitUsage, "reason", "--db", "store", "--rules", "rdfs", "--off"), "--off")
	assert.Contains(t, fail(t, exitUsage, "reason", "--db", "store", "--rules", "rdfs", "--graph", "g"), "--graph g")
	assert.Contains(t, fail(t, exitFailure, "reason", "--db", "store", "--rules", "bad.rq"), "bad.rq: line 2, column 47")
}
