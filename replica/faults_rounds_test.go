//go:build unix

package replica_test

import (
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

// In a round, writers and replicas run as processes of their own, behind proxies that cut, delay, damage and fail
// requests. A seed chooses what happens to them: they are killed, paused, cut off, and replaced by rivals.
// Each process checks its own answers against the model, and reports the histories that it saw in the bucket.
// The round checks that all of those are one history, and that the bucket has the whole of it in the end.
//
// A seed fixes the events and the data, but not how the processes interleave, so a failure may need several runs to repeat.

var rounds = flag.Int("rounds", 0, "how many rounds of faults to run, from -first-seed on; 0 is a few")

const (
	eventsInARound = 4
	// shortKeep has space given back while readers and old writers may still want it.
	shortKeep = 50 * time.Millisecond
)

// round is one path in the bucket, with its writer and its replicas.
type round struct {
	*cluster
	random *rand.Rand
	ceph   buckettest.Service
	url    string
	bucket object.Bucket // with no proxy before it
	keep   time.Duration
	small  bool

	writing, reading *buckettest.Proxy
	rule             buckettest.Rule
	letter           byte // of the last writer that was started
	writer           *process
	replaced         []*process
	replicas         []*process
	tally            map[string]int
}

type event struct {
	name   string
	happen func(*round)
}

var events = []event{
	{"a writer is killed", (*round).killWriter},
	{"a replica is killed", (*round).killReplica},
	{"caches are damaged", (*round).damageCaches},
	{"rivals take over", (*round).takeOver},
	{"a writer sleeps through a takeover", (*round).pauseWriter},
	{"a replica sleeps", (*round).pauseReplica},
	{"a takeover is killed", (*round).killTakeOver},
	{"the service is down", (*round).outage},
}

func TestRoundsOfFaults(t *testing.T) {
	playRoleIfChild()
	ceph := buckettest.Ceph(t)
	count := *rounds
	if count == 0 && testing.Short() {
		count = 2
	} else if count == 0 {
		count = testkit.Rounds(len(events) / 2)
	}
	var mu sync.Mutex
	total := map[string]int{}
	t.Cleanup(func() { t.Logf("in %d rounds: %v", count, total) })
	for i := range uint64(count) {
		seed := testkit.FirstSeed() + i
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			r := newRound(t, ceph, seed)
			r.begin()
			// The first two go by turns, so that a few rounds have every event.
			for n := range uint64(eventsInARound) {
				next := testkit.Pick(r.random, events...)
				if n < 2 {
					next = events[(2*seed+n)%uint64(len(events))]
				}
				r.note("EVENT: %s", next.name)
				r.tally[next.name]++
				next.happen(r)
			}
			r.finish()

			mu.Lock()
			defer mu.Unlock()
			for name, count := range r.tally {
				total[name] += count
			}
		})
	}
}

func newRound(t *testing.T, ceph buckettest.Service, seed uint64) *round {
	r := &round{cluster: newCluster(t), random: rand.New(rand.NewPCG(seed, 0)), ceph: ceph, url: ceph.URL(t), letter: 'A' - 1}
	r.bucket, r.writing, r.reading = ceph.Open(t, r.url), ceph.Proxy(t), ceph.Proxy(t)
	r.keep = testkit.Pick(r.random, shortKeep, shortKeep, time.Hour)
	r.small = r.random.IntN(4) > 0
	r.tally = map[string]int{}

	share := testkit.Pick(r.random, 0.02, 0.05, 0.15)
	random := buckettest.Random(seed, share, append(buckettest.Passing(), buckettest.DamageBody)...)
	// An object that is damaged each time it is read is rightly taken to be damaged in the bucket.
	var damaged sync.Map
	r.rule = func(request *http.Request) buckettest.Fault {
		fault := random(request)
		if fault == buckettest.DamageBody {
			if _, again := damaged.LoadOrStore(request.URL.Path, true); again {
				return buckettest.None
			}
		}
		return fault
	}
	r.writing.SetRule(r.rule)
	r.reading.SetRule(r.rule)
	r.note("%v of the requests have a fault, Keep is %v, and the limits are small: %v", share, r.keep, r.small)
	return r
}

func (r *round) sleep(most time.Duration) { time.Sleep(time.Duration(r.random.Int64N(int64(most)))) }

// startWriter starts one in a store's folder, or in a new one if dir is "".
func (r *round) startWriter(how start, dir string) *process {
	r.letter++
	w := role{Seed: r.random.Uint64(), Service: r.writing.Service, URL: r.url, Dir: dir, Keep: r.keep, Letter: r.letter, Start: how}
	if dir == "" {
		w.Dir = filepath.Join(r.t.TempDir(), "store")
	}
	w.Small, w.Wait, w.Offline = r.small, r.random.IntN(3) > 0, testkit.Pick(r.random, 0, 0, 10)
	r.note("writer %c %s in %s (Wait: %v)", w.Letter, how, filepath.Base(filepath.Dir(w.Dir)), w.Wait)
	return r.spawn(fmt.Sprintf("writer %c", w.Letter), w)
}

func (r *round) startReplica(name, cache string) *process {
	size := testkit.Pick[int64](r.random, 0, 100<<10, 1<<30, 1<<30)
	r.note("%s starts with a cache of %d bytes", name, size)
	return r.spawn(name, role{Seed: r.random.Uint64(), Service: r.reading.Service, URL: r.url, Dir: cache, Keep: r.keep, CacheBytes: size})
}

// settle waits until one of some writers goes on committing, and the others have learnt that they may not.
func (r *round) settle(writers ...*process) {
	r.t.Helper()
	var before history
	r.locked(func() { before = r.known.History })
	var alive []*process
	r.await("one writer to remain and commit", func() bool {
		alive = slices.DeleteFunc(slices.Clone(writers), (*process).hasEnded)
		if len(alive) != 1 {
			return len(alive) == 0
		}
		last := alive[0].last
		h := last.State.History
		return last.Kind == acknowledged && len(h) > len(before)+2 && h[len(h)-1] == alive[0].Letter
	}, writers...)
	require.NotEmpty(r.t, alive, "every writer was refused")
	r.writer = alive[0]
	for _, w := range writers {
		if w.hasEnded() && w.last.Kind == fenced {
			r.replaced = append(r.replaced, w)
		}
	}
}

func (r *round) begin() {
	first := r.startWriter(testkit.Pick(r.random, resume, publishFirst), "")
	if r.random.IntN(3) == 0 {
		r.sleep(200 * time.Millisecond)
		r.kill(first)
		first = r.startWriter(resume, first.Dir)
	}
	r.settle(first)
	// The replicas may share a cache.
	caches := []string{r.t.TempDir(), r.t.TempDir()}
	for _, name := range []string{"replica 1", "replica 2"} {
		r.replicas = append(r.replicas, r.startReplica(name, testkit.Pick(r.random, caches...)))
	}
}

// killWriter kills it amid its writes, and maybe again while it recovers.
func (r *round) killWriter() {
	for range 1 + r.random.IntN(2) {
		r.sleep(200 * time.Millisecond)
		r.kill(r.writer)
		r.writer = r.startWriter(testkit.Pick(r.random, resume, resume, publishFirst), r.writer.Dir)
	}
	r.settle(r.writer)
}

func (r *round) killReplica() {
	i := r.random.IntN(len(r.replicas))
	r.sleep(200 * time.Millisecond)
	r.kill(r.replicas[i])
	r.replicas[i] = r.startReplica(r.replicas[i].name, r.replicas[i].Dir)
}

func (r *round) awaitAnswer(p *process) {
	r.t.Helper()
	var before int
	r.locked(func() { before = p.counts[answered] })
	r.await("an answer of "+p.name, func() bool { return p.counts[answered] > before }, p)
}

// damageCaches spoils the cached ranges under running replicas, and restarts one, which then has nothing else.
func (r *round) damageCaches() {
	// How many files there are depends on timing, which must not change the later events.
	random := rand.New(rand.NewPCG(r.random.Uint64(), 0))
	for _, p := range r.replicas {
		r.awaitAnswer(p)
		// Files come and go meanwhile, so errors are expected.
		_ = filepath.WalkDir(p.Dir, func(path string, _ fs.DirEntry, _ error) error {
			data, _ := os.ReadFile(path)
			if len(data) == 0 {
				return nil
			}
			switch at := random.IntN(len(data)); random.IntN(4) {
			case 0:
				data = data[:at]
			case 1:
				clear(data[at:])
			case 2:
				data = slices.Concat(data[at:], data[:at])
			default:
				data[at] ^= 1 << random.IntN(8)
			}
			if os.WriteFile(path, data, 0o600) == nil {
				r.tally["damaged files"]++
			}
			return nil
		})
	}
	r.killReplica()
}

// takeOver starts one or two rivals of a writer that is busy, or has just died.
func (r *round) takeOver() {
	writers := []*process{r.writer}
	how := testkit.Pick(r.random, restoreToOwn, restoreToOwn, restoreAndOwn)
	if r.random.IntN(3) == 0 {
		r.kill(r.writer)
		// A write of the dead writer that arrives late would rightly refuse a copy that was made before it.
		writers, how = nil, restoreToOwn
	}
	writers = append(writers, r.startWriter(how, ""))
	if r.random.IntN(2) == 0 {
		writers = append(writers, r.startWriter(testkit.Pick(r.random, restoreToOwn, restoreAndOwn), ""))
	}
	r.settle(writers...)
}

// killTakeOver kills a rival that may have fenced the writer already, so that a third has to take over.
func (r *round) killTakeOver() {
	rival := r.startWriter(restoreToOwn, "")
	r.sleep(300 * time.Millisecond)
	r.kill(rival)
	r.settle(r.writer, r.startWriter(restoreToOwn, ""))
}

func (r *round) pauseWriter() {
	sleeper := r.writer
	r.signal(sleeper, syscall.SIGSTOP)
	r.settle(r.startWriter(restoreToOwn, ""))
	r.awaitSpace()
	r.signal(sleeper, syscall.SIGCONT)
	r.settle(r.writer, sleeper)
}

func (r *round) pauseReplica() {
	sleeper := testkit.Pick(r.random, r.replicas...)
	r.awaitAnswer(sleeper)
	r.signal(sleeper, syscall.SIGSTOP)
	r.settle(r.writer)
	r.awaitSpace()
	r.signal(sleeper, syscall.SIGCONT)
	r.awaitAnswer(sleeper)
}

// awaitSpace waits, if Keep is short, until the entry of the log that is now the newest has been deleted.
func (r *round) awaitSpace() {
	r.t.Helper()
	if r.keep != shortKeep {
		return
	}
	log := func() []string {
		infos, err := r.bucket.List(r.t.Context(), "log/", "", 0)
		require.NoError(r.t, err)
		return buckettest.Names(infos)
	}
	entries := log()
	newest := entries[len(entries)-1]
	r.await(newest+" to be deleted", func() bool {
		_, err := r.bucket.Get(r.t.Context(), newest)
		return err != nil
	}, r.writer)
	require.NotContains(r.t, log(), newest)
	r.tally["sleeps until space was given back"]++
}

// outage fails every request of one side for a while, before or after the service has served it.
func (r *round) outage() {
	proxy := testkit.Pick(r.random, r.writing, r.writing, r.reading)
	fault := testkit.Pick(r.random, buckettest.CutBefore, buckettest.SlowDown, buckettest.CutAfter, buckettest.ArriveLate, buckettest.Stall)
	proxy.SetRule(buckettest.Always(fault))
	r.sleep(500 * time.Millisecond)
	proxy.SetRule(r.rule)
	r.settle(r.writer)
}

// finish requires that replaced writers stay fenced, and that the replicas and a restored store end with all that was acknowledged.
func (r *round) finish() {
	if len(r.replaced) > 0 {
		old := r.startWriter(testkit.Pick(r.random, resume, insist, publishFirst), testkit.Pick(r.random, r.replaced...).Dir)
		r.await(old.name+" to be refused", old.hasEnded, old)
		require.Equal(r.t, fenced, old.last.Kind)
		require.Zero(r.t, old.counts[acknowledged])
	}
	r.stop(r.writer)
	require.Equal(r.t, acknowledged, r.writer.last.Kind, "the last writer must not have been refused")
	final := r.writer.last.State
	for _, p := range r.replicas {
		r.await(p.name+" to catch up", func() bool { return p.last.State == final }, p)
		r.stop(p)
	}
	require.Equal(r.t, r.known, final, "the last writer lacks something that was in the bucket")

	ctx, dir := r.t.Context(), filepath.Join(r.t.TempDir(), "restored")
	_, err := replica.Restore(ctx, r.url, dir, replica.AWSConfig(r.ceph.Config()))
	require.NoError(r.t, err)
	db := testkit.OnDisk(r.t, dir)
	restored, err := verifyLatest(ctx, db)
	require.NoError(r.t, err)
	require.Equal(r.t, final, restored)
	require.NoError(r.t, db.Check(ctx))

	for kind, count := range r.counts {
		r.tally[string(kind)] += count
	}
	r.tally["commits"] += len(final.History)
	for _, proxy := range []*buckettest.Proxy{r.writing, r.reading} {
		r.tally["requests"] += int(proxy.Traffic().Requests)
		r.tally["requests with a fault"] += int(proxy.Traffic().Faults)
	}
}
