package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestVacuumSaysWhatItRemovedAndWhatHistoryKeeps(t *testing.T) {
	workplace(t)
	succeed(t, "update", "--db", "store", "DELETE WHERE { ?river <urn:x:name> ?name }")
	said := succeed(t, "vacuum", "--db", "store")
	assert.Contains(t, said, "Removed 0 terms from store, which now has 7 ")
	assert.Contains(t, said, "'sluice prune --db store --before 2'")

	succeed(t, "prune", "--db", "store", "--before", "2")
	assert.Regexp(t, `^Removed 2 terms from store, which now has 5 and takes .*\.\n$`, succeed(t, "vacuum", "--db", "store"))
	assert.Len(t, lines(succeed(t, "dump", "--db", "store")), 2)
}
