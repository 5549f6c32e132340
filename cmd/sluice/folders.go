package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/decompress"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// namedPassedOver is how many of the files that a folder has besides its RDF are named.
const namedPassedOver = 10

// listFiles returns paths with the RDF files under each folder in its place, and tells notes of what else was there.
func listFiles(paths []string, notes io.Writer) (files []string, _ error) {
	for _, path := range paths {
		if path == "-" && slices.Contains(files, "-") {
			return nil, usage("standard input can be read only once")
		}
		if info, err := os.Stat(path); path == "-" || err != nil || !info.IsDir() {
			files = append(files, path) // opening it has the better words for a failure
			continue
		}
		found, others, err := search(path)
		if err != nil {
			return nil, err
		}
		if len(others) > 0 {
			names := strings.Join(others[:min(len(others), namedPassedOver)], ", ")
			if len(others) > namedPassedOver {
				names += " and " + number(int64(len(others)-namedPassedOver)) + " more"
			}
			fmt.Fprintln(notes, printable("sluice: in "+path+", passed over "+names))
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("%s has no file with the extension of an RDF syntax; name the files themselves", path)
		}
		files = append(files, found...)
	}
	return files, nil
}

// search walks a folder in the order of its names. It enters neither hidden folders nor links to folders.
func search(dir string) (found, others []string, _ error) {
	// With the separator, a dir that is itself a link is followed.
	root := dir + string(filepath.Separator)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		hidden := path != root && entry != nil && strings.HasPrefix(entry.Name(), ".")
		if err != nil || entry.IsDir() && !hidden {
			return err
		}
		// A broken link with the name of an RDF file is a failure to report, so it counts as found.
		if info, err := os.Stat(path); !hidden && isRDFName(entry.Name()) && (err != nil || info.Mode().IsRegular()) {
			found = append(found, path)
			return nil
		}
		name, err := filepath.Rel(dir, path)
		if others = append(others, name); entry.IsDir() {
			return filepath.SkipDir
		}
		return err
	})
	return found, others, err
}

// isRDFName leaves out .xml, since most such files that lie beside RDF are something else.
func isRDFName(name string) bool {
	_, known := syntax.FormatOf(name)
	return known && !strings.EqualFold(filepath.Ext(decompress.TrimExtension(name)), ".xml")
}
