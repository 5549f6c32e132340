package index

import (
	"cmp"
	"io/fs"
	"path/filepath"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
)

// Stats describes a store. Its fields are documented where the root package exports them.
type Stats struct {
	Format            int
	Latest            Commit
	Oldest            uint64
	Triples           int64
	Quads             int64
	Graphs            int64
	Terms             int64
	Blocks            int
	Overlay           int
	DiskBytes, Cached int64

	Reasoning *closure.Setup // nil without rules
	Derived   int64

	TextIndex            bool
	TextTerms, TextBytes int64

	BackgroundFailures int64
	BackgroundError    error
}

// BackgroundError returns why the store's background work last failed, or nil if it has succeeded since.
func (s *Store) BackgroundError() error {
	_, err := s.backgroundStatus()
	return err
}

func (s *Store) backgroundStatus() (failures int64, last error) {
	failures, last = s.upkeep.status()
	ofText, lastOfText := s.text.upkeep.status()
	return failures + ofText, cmp.Or(last, lastOfText)
}

// Stats describes the store as it is now.
func (s *Store) Stats() (stats Stats, err error) {
	err = s.withHistory(func(h *history) error {
		now := h.now
		stats = Stats{
			Format: int(s.format.Load()), Latest: now.commit, Oldest: h.oldest, Terms: now.dict.Len(), Overlay: len(now.log),
			DiskBytes: s.diskBytes(), Cached: s.cache.Used(),
		}
		stats.BackgroundFailures, stats.BackgroundError = s.backgroundStatus()
		if err := now.addTextStats(&stats); err != nil {
			return err
		}
		if now.base.reasoning.on() {
			stats.Reasoning = now.Reasoning()
			if stats.Derived, err = now.countDerived(); err != nil {
				return err
			}
		}
		if stats.Blocks, err = now.base.blocks(); err != nil {
			return err
		}
		if stats.Triples, stats.Quads, err = now.Len(); err != nil {
			return err
		}
		stats.Graphs, err = now.countGraphs()
		return err
	})
	return stats, err
}

func (s *Snapshot) countGraphs() (n int64, err error) {
	run, err := s.Run(GSPO)
	if err != nil {
		return 0, err
	}
	var last blocks.ID
	scratch := blocks.Scratch{Passing: true}
	defer scratch.Release()
	for i := range run.Blocks() {
		if i > 0 && i+1 < run.Blocks() && run.Bound(i)[0] == last && run.Bound(i + 1)[0] == last {
			continue
		}
		b, err := run.Block(i)
		if err != nil {
			return 0, err
		}
		for _, graph := range scratch.Col(b, 0, 0, b.Len) {
			if graph != last {
				n, last = n+1, graph
			}
		}
	}
	return n, nil
}

func (s *Store) diskBytes() (size int64) {
	if s.dir == "" {
		return 0
	}
	// Files come and go while the store works, so one that cannot be read is simply not counted.
	_ = filepath.WalkDir(s.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}
