//go:build cgo

package rocks

import (
	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

type options struct {
	db    *grocksdb.Options
	table *grocksdb.BlockBasedTableOptions
}

func newOptions(cache *grocksdb.Cache, compression grocksdb.CompressionType) options {
	table := grocksdb.NewDefaultBlockBasedTableOptions()
	table.SetBlockCache(cache)
	table.SetFilterPolicy(grocksdb.NewBloomFilter(10))
	table.SetFormatVersion(5) // so that a store written under a newer RocksDB still opens under 7.8
	db := grocksdb.NewDefaultOptions()
	db.SetBlockBasedTableFactory(table)
	db.SetCompression(compression)

	db.SetWriteBufferSize(upkeep.MemtableBytes)
	db.SetMaxWriteBufferNumber(4)
	db.SetMaxManifestFileSize(upkeep.ManifestBytes)
	db.SetLevelCompactionDynamicLevelBytes(true)
	db.SetMaxBytesForLevelBase(upkeep.BaseLevelBytes)
	db.SetTargetFileSizeBase(upkeep.TableBytes)
	db.SetTargetFileSizeMultiplier(2)
	db.SetMaxCompactionBytes(3 * upkeep.TableBytes) // also the most that a new table may overlap of the level below it
	db.SetLevel0FileNumCompactionTrigger(upkeep.FlushedTables)
	// One load may put dozens of tables in level 0, which is no reason to hold back commits.
	db.SetLevel0SlowdownWritesTrigger(64)
	db.SetLevel0StopWritesTrigger(128)

	// With a limit, a table is opened, and its index and filter are read, only when it is first needed.
	db.SetMaxOpenFiles(kv.OpenTables())
	db.SetTableCacheNumshardbits(0) // each shard would round its part of the limit up
	db.SetMaxFileOpeningThreads(1)

	// A warning that a full disk cannot take fails an assertion in RocksDB 7.8. This leaves only LOG's header.
	db.SetInfoLogLevel(grocksdb.FatalInfoLogLevel + 1)
	db.SetKeepLogFileNum(2)
	db.SetStatsDumpPeriodSec(0)
	// The default mode drops everything after a damaged record in silence.
	db.SetWALRecoveryMode(grocksdb.TolerateCorruptedTailRecordsRecovery)
	// By default every table names the host that wrote it, and one that is 30 days old is merged down to the last
	// level, however much that rewrites. A filter spares each new term a search of the memtable.
	// Only a string can set these.
	if changed, err := grocksdb.GetOptionsFromString(db, "db_host_id=;ttl=0;memtable_whole_key_filtering=true;memtable_prefix_bloom_size_ratio=0.02"); err == nil {
		db.Destroy()
		db = changed
	}
	return options{db, table}
}
