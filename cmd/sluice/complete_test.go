package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCompletion(t *testing.T) {
	complete := func(args ...string) []string {
		return lines(invoke(t, "", append(append([]string{"__completeNoDesc"}, args...), "")...).stdout)
	}
	const files, nothing, folders = ":0", ":4", ":16"
	assert.Contains(t, complete(), "convert")
	assert.Subset(t, complete("query", "--format"), []string{"spreadsheet", "jsonld", nothing})
	assert.Contains(t, complete("load", "--encoding"), "windows-1252")
	assert.Equal(t, append(syntaxNames, nothing), complete("convert", "--to"))
	assert.Equal(t, []string{folders}, complete("stats", "--db"))
	assert.Equal(t, []string{files}, complete("query", "--file"))
	assert.Equal(t, []string{files}, complete("load", "--db", "store"))
	assert.Equal(t, []string{nothing}, complete("query", "--timeout"))
	assert.Equal(t, []string{nothing}, complete("check", "--db", "store"))
	assert.Contains(t, succeed(t, "completion", "bash"), "__start_sluice")
}
