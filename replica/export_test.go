package replica

import (
	"time"

	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/bucket/publish"
)

// SmallLimits makes a writer of a few hundred quads cut packs, merge layers and write checkpoints.
func SmallLimits() Option {
	limits := publish.Limits{Sizes: pack.Sizes{Chunk: 256, Pack: 4 << 10}, RecentBytes: 1 << 10, QueueBytes: 32 << 10, CheckpointEntries: 4, Pause: time.Millisecond, Watch: time.Second}
	return Option{func(s *settings) { s.Limits = limits }}
}

// LargerLimits makes a store of a megabyte into some dozens of packs.
func LargerLimits() Option {
	return Option{func(s *settings) { s.Sizes, s.RecentBytes = pack.Sizes{Chunk: 4 << 10, Pack: 16 << 10}, 16<<10 }}
}
