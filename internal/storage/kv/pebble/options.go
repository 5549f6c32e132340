package pebble

import (
	"fmt"
	"runtime"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

func newOptions(f failure) *pebble.Options {
	o := &pebble.Options{
		// Named, so that a newer Pebble does not write what older releases of Sluice cannot read.
		FormatMajorVersion:          pebble.FormatTableFormatV6,
		CacheSize:                   32 << 20,
		MemTableSize:                upkeep.MemtableBytes,
		MemTableStopWritesThreshold: 4,
		MaxManifestFileSize:         upkeep.ManifestBytes,
		LBaseMaxBytes:               upkeep.BaseLevelBytes,
		L0CompactionThreshold:       2 * upkeep.FlushedTables, // Pebble begins at half of it
		L0CompactionFileThreshold:   2 * upkeep.FlushedTables,
		Cleaner:                     cleaner{},
		Logger:                      logger{f},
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
	// The sizes are for level 0, the base level, and those below it. A new table may overlap ten times its size of the
	// next level, so small ones at the top keep each merge short. Large ones below are few, and a reader keeps all open.
	const usual = upkeep.TableBytes
	o.TargetFileSizes = [...]int64{usual, usual / 4, usual / 4, usual, 2 * usual, 4 * usual, 4 * usual}
	o.FlushSplitBytes = 64 << 20
	o.Experimental.ReadSamplingMultiplier = -1 // or scans would start compactions, which may be far larger than any change
	// This keeps ingestion in the manifest alone, where pin looks for it.
	o.Experimental.DisableIngestAsFlushable = func() bool { return true }
	o.EnsureDefaults()
	return o
}

// fileCacheShards returns one for each core, while each has enough tables that their numbers spread evenly.
func fileCacheShards() int { return max(min(runtime.GOMAXPROCS(0), kv.OpenTables()/64), 1) }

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
