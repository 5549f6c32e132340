//go:build unix

package replica_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

// This file runs in the child processes.

const roleVariable = "SLUICE_TEST_ROLE"

// role is what a child process is to do.
type role struct {
	Seed    uint64
	Service buckettest.Service
	URL     string
	Dir     string // of a writer's store, or of a replica's cache
	Keep    time.Duration

	Letter  byte // of a writer; a replica has none
	Small   bool // whether it cuts packs, merges and writes checkpoints all the time
	Wait    bool
	Start   start
	Offline int // how many commits a writer makes before it publishes

	CacheBytes int64
}

// start is how a writer comes by its store and its right to publish.
type start string

const (
	resume        start = "resumes"
	insist        start = "resumes with TakeOver"
	publishFirst  start = "publishes once and resumes"
	restoreToOwn  start = "restores with TakeOver"
	restoreAndOwn start = "restores, and then opens with TakeOver"
)

// report is a line of a child's output.
type report struct {
	Kind  kind
	State state
}

type kind string

const (
	acknowledged kind = "acknowledged" // a writer was told that the bucket has this state
	answered     kind = "answered"     // a replica or a restored store has this state
	expired      kind = "expired"      // a read failed with ErrExpired
	fenced       kind = "fenced"       // the writer ends with ErrFenced
	diverged     kind = "diverged"     // the writer ends with ErrDiverged
)

func tell(k kind, s state) { _ = json.NewEncoder(os.Stdout).Encode(report{k, s}) }

// playRoleIfChild does not return in a child process.
func playRoleIfChild() {
	encoded := os.Getenv(roleVariable)
	if encoded == "" {
		return
	}
	if err := play(encoded); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	os.Exit(0)
}

type child struct {
	role
	random *rand.Rand
	stop   chan struct{}
}

// play runs a role until a line of input tells it to stop. It dies with the test, which holds its input open.
func play(encoded string) error {
	c := &child{stop: make(chan struct{})}
	if err := json.Unmarshal([]byte(encoded), &c.role); err != nil {
		return err
	}
	c.random = rand.New(rand.NewPCG(c.Seed, 0))
	go func() {
		if bufio.NewScanner(os.Stdin).Scan() {
			close(c.stop)
		}
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()

	ctx := context.Background()
	if c.Letter == 0 {
		return c.read(ctx)
	}
	switch err := c.write(ctx); {
	case errors.Is(err, replica.ErrFenced):
		tell(fenced, state{})
	case errors.Is(err, replica.ErrDiverged):
		tell(diverged, state{})
	default:
		return err
	}
	return nil
}

// goesOn pauses for up to the time given, and reports whether the child has not been told to stop.
func (c *child) goesOn(pause time.Duration) bool {
	select {
	case <-c.stop:
		return false
	case <-time.After(time.Duration(c.random.Int64N(int64(pause)))):
		return true
	}
}

// hasExpired reports whether an error is the one that a reader may get when the writer keeps replaced objects only briefly.
func (c *child) hasExpired(err error) bool {
	if c.Keep != shortKeep || !errors.Is(err, replica.ErrExpired) {
		return false
	}
	tell(expired, state{})
	return true
}

// storeOptions makes small data fill many blocks and segments, and fold often.
func storeOptions() []sluice.Option {
	return []sluice.Option{sluice.NoSync(), testkit.BlockRows(64), testkit.FoldAt(300), testkit.TextSegments(200, 1<<16)}
}

func (c *child) options(more ...replica.Option) []replica.Option {
	if c.Small {
		more = append(more, replica.SmallLimits())
	}
	return append(more, replica.AWSConfig(c.Service.Config()))
}

func (c *child) write(ctx context.Context) error {
	if err := c.prepare(ctx); err != nil {
		return err
	}
	options := c.options(replica.Keep(c.Keep), replica.Store(storeOptions()...))
	if c.Wait {
		options = append(options, replica.Wait())
	}
	if c.Start == insist || c.Start == restoreAndOwn {
		options = append(options, replica.TakeOver())
	}
	db, err := replica.OpenWriter(ctx, c.Dir, c.URL, options...)
	if err != nil {
		return fmt.Errorf("opening the writer: %w", err)
	}
	defer db.Close()
	s, err := verifyLatest(ctx, db)
	if err != nil {
		return err
	}
	if c.Start == restoreToOwn || c.Start == restoreAndOwn {
		tell(answered, s)
	}

	for c.goesOn(2 * time.Millisecond) {
		if err := c.change(ctx, db, &s); err != nil {
			return err
		}
		if c.Wait {
			tell(acknowledged, s)
		} else if status, _ := db.Replication(); status.Commit > 0 {
			tell(acknowledged, state{History: s.History[:status.Commit]})
		}
	}
	if err := db.Close(); err != nil {
		return fmt.Errorf("closing the writer: %w", err)
	}
	tell(acknowledged, s)
	return nil
}

// prepare does what comes before OpenWriter.
func (c *child) prepare(ctx context.Context) error {
	if c.Start == restoreToOwn || c.Start == restoreAndOwn {
		return c.restore(ctx)
	}
	if c.Offline == 0 && c.Start != publishFirst {
		return nil
	}
	db, err := sluice.Open(c.Dir, storeOptions()...)
	if err != nil {
		return err
	}
	s, err := verifyLatest(ctx, db)
	for i := 0; i < c.Offline && err == nil; i++ {
		err = c.change(ctx, db, &s)
	}
	if err := errors.Join(err, db.Close()); err != nil || c.Start != publishFirst {
		return err
	}
	if _, err := replica.Publish(ctx, c.Dir, c.URL, c.options(replica.Keep(c.Keep))...); err != nil {
		return fmt.Errorf("publishing: %w", err)
	}
	tell(acknowledged, s)
	return nil
}

func (c *child) restore(ctx context.Context) error {
	options := c.options()
	if c.Start == restoreToOwn {
		options = append(options, replica.TakeOver())
	}
	for {
		_, err := replica.Restore(ctx, c.URL, c.Dir, options...)
		if err == nil {
			return nil
		}
		if !c.hasExpired(err) {
			return fmt.Errorf("restoring: %w", err)
		}
	}
}

// change makes one write of a random kind, and brings s up to date.
func (c *child) change(ctx context.Context, db *sluice.DB, s *state) error {
	t, letter := len(s.History), c.Letter
	switch choice := c.random.IntN(100); {
	case t == 0:
	case choice < 3:
		return db.Compact(ctx)
	case choice < 5:
		return db.Prune(ctx, uint64(max(1, t-c.random.IntN(window))))
	case choice < 7:
		return db.IndexText(ctx, nil)
	case choice < 8:
		return db.DropTextIndex(ctx)
	case choice < 13:
		s.Prefix = t
		return db.SetPrefixes(ctx, map[string]string{prefixName: s.History.namespace(t)})
	case choice < 16:
		letter = rulesChange
	}
	s.History += history(letter)
	return s.History.commit(ctx, db)
}

func (c *child) read(ctx context.Context) error {
	// A small cache in memory sends reads to the cache on the disk.
	options := c.options(replica.Cache(c.Dir, c.CacheBytes), replica.Store(sluice.CacheSize(testkit.Pick[int64](c.random, 64<<10, 64<<20))))
	db, err := replica.Open(ctx, c.URL, options...)
	for c.hasExpired(err) {
		db, err = replica.Open(ctx, c.URL, options...)
	}
	if err != nil {
		return fmt.Errorf("opening the replica: %w", err)
	}
	defer db.Close()

	// Some snapshots are read only long after they were taken.
	held, err := db.Snapshot()
	if err != nil {
		return err
	}
	for c.goesOn(60 * time.Millisecond) {
		latest, err := db.Snapshot()
		if err != nil {
			return err
		}
		if latest.Commit().T < held.Commit().T {
			return fmt.Errorf("the replica went back from commit %d to %d", held.Commit().T, latest.Commit().T)
		}
		if c.random.IntN(8) == 0 {
			latest, held = held, latest
		}
		err = errors.Join(c.ask(ctx, db, latest), latest.Close())
		if err != nil && !c.hasExpired(err) {
			return err
		}
	}
	return errors.Join(held.Close(), db.Close())
}

// ask verifies a snapshot, and sometimes a state shortly before it, or the whole store.
func (c *child) ask(ctx context.Context, db *sluice.DB, s *sluice.Snapshot) error {
	found, err := verify(ctx, s, false)
	if err != nil {
		return err
	}
	tell(answered, found)

	switch c.random.IntN(10) {
	case 0:
		return db.Check(ctx)
	case 1, 2:
		t := max(1, len(found.History)-c.random.IntN(2*window))
		past, err := db.AsOf(ctx, uint64(t))
		if errors.Is(err, sluice.ErrPruned) {
			return nil
		}
		if err != nil {
			return err
		}
		defer past.Close()
		then, err := verify(ctx, past, true)
		if err == nil && then.History != found.History[:t] {
			err = fmt.Errorf("as of commit %d, the history %s is %s", t, found.History, then.History)
		}
		return err
	}
	return nil
}
