package main

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
)

// inputs is the flags that say which data a query reads.
type inputs struct {
	stores, mounts, data []string
	named                []string
	asOf                 moment
	cache                size
	reading              reading
	from                 sources // of data
	searched             bool    // whether data needs a text index
}

func (in *inputs) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&in.stores, "db", nil, "query the store in `DIR` or at a URL, or DIR@T for its state after commit T (repeatable)")
	flags.StringArrayVar(&in.mounts, "mount", nil, "query the default graph of a store as a named graph: `IRI=DIR` (repeatable)")
	flags.StringArrayVar(&in.named, "store", nil, "query a store as --db does, under a name that SERVICE can match: `IRI=DIR` (repeatable)")
	flags.StringArrayVar(&in.data, "data", nil, "query an RDF `FILE` or a folder of them, or - for standard input; more may follow it")
	in.from.addFormatFlag(cmd, "data-format")
	in.cache = 1 << 30
	flags.Var(&in.cache, "cache-size", "the memory for each store's decoded blocks and terms")
	in.reading.addFlags(cmd)
	flags.Var(&in.asOf, "as-of", "query the stores as they were after a commit, or at a time")
}

// part is one store of a dataset.
type part struct {
	dir   string // or a URL
	at    moment
	graph string // the IRI under which it is mounted, if it is
	name  string // the IRI by which SERVICE finds it, if it has one
}

func (in *inputs) parts() (parts []part, _ error) {
	for _, store := range in.stores {
		parts = append(parts, in.locate(store))
	}
	for _, mount := range in.mounts {
		graph, store, err := splitMount(mount)
		if err != nil {
			return nil, usage("--mount %s: %w", mount, err)
		}
		p := in.locate(store)
		p.graph = graph
		parts = append(parts, p)
	}
	for _, named := range in.named {
		name, store, err := splitMount(named)
		if err != nil {
			return nil, usage("--store %s: %w", named, err)
		}
		p := in.locate(store)
		p.name = name
		parts = append(parts, p)
	}
	switch {
	case slices.ContainsFunc(parts, func(p part) bool { return p.dir == "" }):
		return nil, usage("the folder of a store has an empty name")
	case len(parts) == 0 && len(in.data) == 0:
		return nil, usage("name what to query, with --db DIR or --data FILE")
	case len(parts) == 0 && !in.asOf.isPresent():
		return nil, usage("--as-of needs --db: files have no history")
	case in.reading.minCommit > 0 && (len(parts) == 0 || slices.ContainsFunc(parts, func(p part) bool { return p.dir != parts[0].dir })):
		return nil, usage("--min-commit needs exactly one store, since each has its own commits")
	}
	return parts, nil
}

// locate reads DIR or DIR@T. A folder that has the whole name comes first.
func (in *inputs) locate(name string) part {
	if at := strings.LastIndexByte(name, '@'); at > 0 {
		var m moment
		if _, err := os.Stat(name); err != nil && m.Set(name[at+1:]) == nil {
			return part{dir: name[:at], at: m}
		}
	}
	return part{dir: name, at: in.asOf}
}

// splitMount reads IRI=DIR at its last "=", or <IRI>=DIR for a folder that has one in its name.
func splitMount(mount string) (graph, store string, err error) {
	found := false
	if inner, bracketed := strings.CutPrefix(mount, "<"); bracketed {
		graph, store, found = strings.Cut(inner, ">=")
	} else if at := strings.LastIndexByte(mount, '='); at >= 0 {
		graph, store, found = mount[:at], mount[at+1:], true
	}
	if !found {
		return "", "", errors.New("expected IRI=DIR")
	}
	anything := rdf.IRI(rdf.RDFType)
	return graph, store, rdf.NewTriple(anything, anything, anything).In(rdf.IRI(graph)).Validate()
}

// with opens the inputs, and runs work on their merge.
func (in *inputs) with(cmd *cobra.Command, work func(sluice.Dataset) error) (err error) {
	parts, err := in.parts()
	if err != nil {
		return err
	}
	o := in.opener()
	defer func() { err = errors.Join(err, o.close()) }()
	var datasets []sluice.Dataset
	for _, p := range parts {
		d, err := o.part(cmd.Context(), p)
		if err != nil {
			return err
		}
		datasets = append(datasets, d)
	}
	if len(in.data) > 0 {
		d, err := o.files(cmd, &in.from, in.data)
		if err != nil {
			return err
		}
		datasets = append(datasets, d)
	}
	return work(sluice.Merge(datasets...))
}
