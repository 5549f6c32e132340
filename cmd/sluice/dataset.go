package main

import (
	"context"
	"errors"
	"fmt"
	"io"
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
	from                 sources // of data
	searched             bool    // whether data needs a text index
}

func (in *inputs) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&in.stores, "db", nil, "query the store in `DIR`, or DIR@T for its state after commit T (repeatable)")
	flags.StringArrayVar(&in.mounts, "mount", nil, "query the default graph of a store as a named graph: `IRI=DIR` (repeatable)")
	flags.StringArrayVar(&in.named, "store", nil, "query a store as --db does, under a name that SERVICE can match: `IRI=DIR` (repeatable)")
	flags.StringArrayVar(&in.data, "data", nil, "query an RDF `FILE` or a folder of them, or - for standard input; more may follow it")
	in.from.addFormatFlag(cmd, "data-format")
	in.cache = 1 << 30
	flags.Var(&in.cache, "cache-size", "the memory for each store's decoded blocks and terms")
	flags.Var(&in.asOf, "as-of", "query the stores as they were after a commit, or at a time")
}

// part is one store of a dataset.
type part struct {
	dir   string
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
	o := opener{cache: sluice.CacheSize(int64(in.cache)), searched: in.searched}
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

// opener opens the parts of a dataset, and closes them together.
type opener struct {
	cache    sluice.Option
	searched bool // whether files get a text index
	stores   []openStore
	closers  []io.Closer
}

type openStore struct {
	folder os.FileInfo
	db     *sluice.DB
}

func (o *opener) part(ctx context.Context, p part) (sluice.Dataset, error) {
	db, err := o.store(p.dir)
	if err != nil {
		return nil, err
	}
	snapshot, err := p.at.snapshot(ctx, db)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.dir, err)
	}
	o.closers = append(o.closers, snapshot)
	if p.graph != "" {
		return sluice.Mount(p.graph, snapshot), nil
	}
	if p.name != "" {
		return sluice.Named(p.name, snapshot), nil
	}
	return snapshot, nil
}

// store opens a folder only once, so that two states of one store share their blank nodes.
func (o *opener) store(dir string) (*sluice.DB, error) {
	folder, _ := os.Stat(dir) // Open has the better words for a failure
	for _, s := range o.stores {
		if os.SameFile(s.folder, folder) {
			return s.db, nil
		}
	}
	db, err := sluice.Open(dir, sluice.ReadOnly(), o.cache)
	if err != nil {
		return nil, err
	}
	o.stores, o.closers = append(o.stores, openStore{folder, db}), append(o.closers, db)
	return db, nil
}

func (o *opener) files(cmd *cobra.Command, from *sources, paths []string) (sluice.Dataset, error) {
	files, err := listFiles(paths, cmd.ErrOrStderr())
	if err != nil {
		return nil, err
	}
	stdin := interruptible(cmd.Context(), cmd.InOrStdin())
	defer stdin.Close()
	documents, err := from.forLoad(files, stdin)
	if err != nil {
		return nil, err
	}
	db, err := sluice.OpenMemory(o.cache)
	if err != nil {
		return nil, err
	}
	o.closers = append(o.closers, db)
	_, err = db.Load(cmd.Context(), documents...)
	if err == nil && o.searched {
		err = db.IndexText(cmd.Context(), nil)
	}
	return db, from.advise(err)
}

func (o *opener) close() (err error) {
	for _, closer := range slices.Backward(o.closers) {
		err = errors.Join(err, closer.Close())
	}
	return err
}
