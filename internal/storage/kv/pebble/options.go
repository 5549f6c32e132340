package pebble

import (
	"fmt"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
)

func newOptions(f failure) *pebble.Options {
	o := &pebble.Options{
		// Named, so that a newer Pebble does not write what older releases of Sluice cannot read.
		FormatMajorVersion: pebble.FormatTableFormatV6,
		CacheSize:          32 << 20,
		MemTableSize:       16 << 20,
		Cleaner:            cleaner{},
		Logger:             logger{f},
		EventListener: &pebble.EventListener{
			// The read that met the damage reports it. By default it would end the process.
			DataCorruption: func(pebble.DataCorruptionInfo) {},
			BackgroundError: func(err error) {
				if pebble.IsCorruptionError(err) {
					f.set(classify(err))
				}
			},
		},
		// A write never waits for compactions, which cannot succeed once the disk has failed.
		L0StopWritesThreshold: 1 << 20,
	}
	o.Levels[0].FilterPolicy = bloom.FilterPolicy(10) // the other levels inherit it
	for level := range o.TargetFileSizes {
		o.TargetFileSizes[level] = 64 << 20 // few files, as a reader keeps all of them open
	}
	o.FlushSplitBytes = 64 << 20
	// This keeps ingestion in the manifest alone, where pin looks for it.
	o.Experimental.DisableIngestAsFlushable = func() bool { return true }
	o.EnsureDefaults()
	return o
}

// cleaner deletes obsolete files. Pebble writes over old logs, which a reader may hold open, unless its
// cleaner has a private method of ArchiveCleaner. The extra level of embedding takes that method alone.
type cleaner struct {
	pebble.DeleteCleaner
	noRecycling
}

type noRecycling struct{ pebble.ArchiveCleaner }

// logger keeps Pebble off standard error, and turns what would end the process into the end of writing.
type logger struct{ failure failure }

func (logger) Infof(string, ...any)  {}
func (logger) Errorf(string, ...any) {}

func (l logger) Fatalf(format string, args ...any) { l.failure.set(fmt.Errorf(format, args...)) }
