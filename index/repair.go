package index

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
	"github.com/sluicedb/sluice/internal/tuning"
)

// A repair has three steps:
//
//  1. It reads every table and log of the damaged store by itself, and gathers the keys as [remains]. If the back end
//     still opens the store, the roots are taken from there, since it knows for certain which are the newest.
//  2. It chooses a base and the commits to apply to it; see [repair].
//  3. It sorts their quads into a new store, as a load does, with the terms and the history that can be read.

// Repair copies what can be saved of the store in dir to a new store in newDir. It only reads dir.
func Repair(ctx context.Context, dir, newDir string, settings tuning.Store) (report salvage.Report, err error) {
	r := &repair{dir: dir, settings: settings}
	if err := r.inspect(); err != nil {
		return report, fmt.Errorf("%s: %w", dir, err)
	}
	if isWithin(newDir, dir) {
		return report, fault.Invalid("%s: a repair needs a folder outside the damaged store", newDir)
	}
	err = intoNewFolder(newDir, "a repair", func(partial string) (err error) {
		work, err := os.MkdirTemp(cmp.Or(settings.TempDir, newDir), "sluice-repair-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(work)
		source, err := r.gather(ctx, work)
		if err == nil {
			err = buildStore(partial, settings, func(out *rebuild) error { return r.copyTo(ctx, out) },
				func(repaired *Store) error { return r.restoreDerived(ctx, repaired) })
			err = errors.Join(err, source.Close())
		}
		if err != nil {
			return fmt.Errorf("repairing %s into %s: %w", dir, newDir, err)
		}
		return nil
	})
	if err != nil {
		return report, err
	}
	return r.report, nil
}

// restoreDerived gives the new store the rules and the text index of the damaged one. Rules that fail on what was saved are
// left out, since its quads matter more.
func (r *repair) restoreDerived(ctx context.Context, repaired *Store) error {
	if err := repaired.reasonLike(ctx, r); ctx.Err() != nil {
		return context.Cause(ctx)
	} else if err != nil {
		r.noteDamage("its rules were dropped: " + err.Error())
	}
	return repaired.indexTextLike(ctx, r)
}

// isWithin reports whether path, which need not exist, is the folder dir or lies under it.
func isWithin(path, dir string) bool {
	folder, err := os.Stat(dir)
	if path, _ = filepath.Abs(path); err != nil {
		return false
	}
	for ; ; path = filepath.Dir(path) {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		if info, err := os.Stat(path); err == nil && os.SameFile(info, folder) {
			return true
		}
		if path == filepath.Dir(path) {
			return false
		}
	}
}

// inspect refuses a folder that is no store of this back end, or one of an unknown format. It does without a marker.
func (r *repair) inspect() error {
	_, err := inspect(r.dir, false)
	if !errors.Is(err, fault.ErrForeign) {
		return err
	}
	files, _ := salvage.Files(r.dir)
	if len(files) == 0 || disk.NameOf(r.dir) != backendName {
		return err
	}
	r.noteDamage("its file " + markerName + " is missing or cannot be understood")
	return nil
}

// gather sets r.Reader, and returns the database behind it, which must be closed. work is an empty folder.
func (r *repair) gather(ctx context.Context, work string) (kv.Store, error) {
	opened, err := openBackend(r.dir, false, true)
	if err != nil && !errors.Is(err, fault.ErrCorrupt) {
		return nil, err
	}
	r.report.MaybeOlder = err != nil || !disk.Sealed(r.dir)
	if _, markerErr := os.Stat(filepath.Join(r.dir, vacuumMarker)); !errors.Is(markerErr, fs.ErrNotExist) {
		if err != nil {
			return nil, fmt.Errorf("a vacuum did not finish, so its files cannot be told from the older ones: %w", err)
		}
		r.Reader, r.inUse = opened, opened
		return opened, nil
	}
	var roots map[string]root
	if err == nil {
		roots, err = readRoots(opened)
		err = errors.Join(err, opened.Close())
	}
	if err != nil {
		if !errors.Is(err, fault.ErrCorrupt) {
			return nil, err
		}
		r.report.MaybeOlder = true
		r.noteDamage(err.Error())
	}

	temporary, err := openBackend(work, true, false)
	if err != nil {
		return nil, err
	}
	found := newRemains(temporary)
	damaged, err := disk.Salvage(ctx, r.dir, found)
	if err == nil {
		err = found.flush()
	}
	if err != nil {
		return nil, errors.Join(err, temporary.Close())
	}
	for _, name := range damaged {
		r.noteDamage("its file " + name + " cannot be read in full")
	}
	r.Reader, r.inUse = found, remainsInUse{found}
	if roots != nil {
		found.roots = roots
	} else {
		r.guessed = found
	}
	return temporary, nil
}

// readRoots reads the manifest, and the directories that can be read. It fails if none of a family's can.
func readRoots(store kv.Reader) (map[string]root, error) {
	roots := map[string]root{}
	read := func(key []byte) error {
		found, err := store.Get(key, func(value []byte) error {
			roots[string(key)] = root{value: bytes.Clone(value)}
			return nil
		})
		if err == nil && !found {
			return fault.Corrupt("its record %x is missing", key)
		}
		return err
	}
	for _, record := range []byte{manifestLatest, manifestFolded, manifestOldest} {
		if err := read(kv.SpaceManifest.Key(record)); err != nil {
			return nil, err
		}
	}
	_ = read(kv.SpacePrefixes.Key(0)) // a store need have none
	_ = read(kv.SpaceTextRoot.Key(0))
	_ = read(kv.SpaceReasoning.Key(0))
	for f := range families {
		var err error
		before := len(roots)
		for _, o := range f.orders() {
			err = cmp.Or(read(kv.SpaceDirectory.Key(byte(o))), err)
		}
		if len(roots) == before {
			return nil, err
		}
	}
	return roots, nil
}

// orders returns those that hold the family.
func (f family) orders() []Order {
	if f == namedGraphs {
		return []Order{SPOG, POSG, OSPG, PSOG, GSPO}
	}
	return []Order{SPO, POS, OSP, PSO}
}
