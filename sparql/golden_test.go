package sparql_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/sparql"
)

var rewrite = flag.Bool("rewrite", false, "rewrite the expected output in testdata")

var options = []sparql.Option{sparql.WithPrefixes(map[string]string{"": ns}), sparql.WithAggregates(ns + "median")}

func parse(text string, update bool) (fmt.Stringer, error) {
	if update {
		return sparql.ParseUpdate(text, options...)
	}
	return sparql.ParseQuery(text, options...)
}

// A golden file is a list of cases with an empty line between them: a text, "----", and its tree or its error.
// The files whose names start with "update" hold updates.
type goldenFile struct {
	path   string
	update bool
	texts  []string
	whole  string
}

func goldenFiles(t testing.TB) (files []goldenFile) {
	paths, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		file := goldenFile{path: path, update: strings.HasPrefix(filepath.Base(path), "update"), whole: string(data)}
		for c := range strings.SplitSeq(strings.TrimSpace(file.whole), "\n\n") {
			text, _, _ := strings.Cut(c, "\n----")
			file.texts = append(file.texts, text)
		}
		files = append(files, file)
	}
	return files
}

func TestGolden(t *testing.T) {
	for _, file := range goldenFiles(t) {
		t.Run(filepath.Base(file.path), func(t *testing.T) {
			var cases []string
			for _, text := range file.texts {
				tree, err := parse(text, file.update)
				require.Equal(t, strings.Contains(file.path, "errors"), err != nil, "%s\n%v", text, err)
				if err != nil {
					cases = append(cases, text+"\n----\n"+strings.SplitN(err.Error(), "\n", 2)[0]+"\n")
				} else {
					cases = append(cases, text+"\n----\n"+dump(tree)+"\n")
				}
			}
			got := strings.Join(cases, "\n")
			if *rewrite {
				require.NoError(t, os.WriteFile(file.path, []byte(got), 0o644))
				return
			}
			require.Equal(t, file.whole, got)
		})
	}
}

// FuzzParse checks that any text is either refused with its place, or printed as text that parses and then stays the same.
func FuzzParse(f *testing.F) {
	for _, file := range goldenFiles(f) {
		for _, text := range file.texts {
			f.Add(text, file.update)
		}
	}
	f.Fuzz(func(t *testing.T, text string, update bool) {
		tree, err := parse(text, update)
		if err != nil {
			var e *sparql.Error
			require.ErrorAs(t, err, &e)
			require.Positive(t, min(e.Line, e.Column))
			return
		}
		var printed [3]string
		for i := range printed {
			printed[i] = tree.String()
			tree, err = parse(printed[i], update)
			require.NoError(t, err, printed[i])
		}
		require.Equal(t, printed[1], printed[2])
	})
}
