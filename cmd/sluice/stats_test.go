package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStatsShowsEntityClasses(t *testing.T) {
	t.Chdir(t.TempDir())
	var data strings.Builder
	for class := range 7 {
		for i := range 200 - class {
			fmt.Fprintf(&data, "<x:s%d-%d> <x:p%[1]d> <x:s1-0> .\n", class, i)
		}
	}
	write(t, "data.nt", data.String())
	succeed(t, "load", "--db", "store", "data.nt")

	stats := succeed(t, "stats", "--db", "store")
	assert.Regexp(t, `entity classes +7\nlinks between classes +7\n`, stats)
	assert.Contains(t, stats, "class 1: 200 subjects\n          200  <x:p0>  -> class 2 (200)\n")
	assert.Contains(t, stats, "and 2 more; --all")
	assert.NotContains(t, stats, "class 6")
	assert.Contains(t, succeed(t, "stats", "--db", "store", "--all"), "class 7: 194 subjects")
}
