package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/pprof"

	"github.com/spf13/cobra"
)

// withCPUProfile gives a command the hidden flag --cpuprofile.
func withCPUProfile(cmd *cobra.Command) *cobra.Command {
	path, run := cmd.Flags().String("cpuprofile", "", "write a CPU profile to `FILE`"), cmd.RunE
	cmd.Flag("cpuprofile").Hidden = true
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if *path == "" {
			return run(cmd, args)
		}
		file, err := os.Create(*path)
		if err != nil {
			return fmt.Errorf("--cpuprofile: %w", err)
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return fmt.Errorf("--cpuprofile: %w", err)
		}
		defer pprof.StopCPUProfile()
		return run(cmd, args)
	}
	return cmd
}

// limitMemory makes the collector keep the process within a budget, unless the environment has its own.
// An eighth is left for RocksDB, whose memory the collector cannot see.
func limitMemory(budget size) (restore func()) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	before := debug.SetMemoryLimit(int64(budget - budget/8))
	return func() { debug.SetMemoryLimit(before) }
}

// heapFloor is the least that a server allocates between two collections.
const heapFloor = 64 << 20

// raiseHeapFloor keeps a small heap from being collected every few requests, unless the environment tunes
// the collector. Go has no setting for this, so a block that is never touched stands in for live data:
// it takes addresses, and no memory.
func raiseHeapFloor() (restore func()) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	ballast := make([]byte, heapFloor)
	return func() { runtime.KeepAlive(ballast) }
}
