//go:build unix

package replica_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// hung is how long a round waits for something that must happen. It is far more than any of that takes.
const hung = 60 * time.Second

// cluster runs the child processes of a round, and judges their reports.
type cluster struct {
	t     *testing.T
	began time.Time

	mu       sync.Mutex
	known    state // the longest history that anyone has found in the bucket, and the latest prefix
	failures []string
	log      []string
	counts   map[kind]int
}

type process struct {
	role
	name    string
	command *exec.Cmd
	input   io.Writer
	ended   chan struct{}

	// The cluster's lock guards these.
	killed bool
	last   report
	counts map[kind]int
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, began: time.Now(), counts: map[kind]int{}}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("what happened:\n%s", strings.Join(c.log, "\n"))
		}
	})
	return c
}

func (c *cluster) locked(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}

func (c *cluster) note(format string, args ...any) {
	c.locked(func() {
		when := fmt.Sprintf("%6.2f s, commit %3d: ", time.Since(c.began).Seconds(), len(c.known.History))
		c.log = append(c.log, when+fmt.Sprintf(format, args...))
	})
}

func (c *cluster) spawn(name string, r role) *process {
	encoded, err := json.Marshal(r)
	require.NoError(c.t, err)
	p := &process{role: r, name: name, ended: make(chan struct{}), counts: map[kind]int{}}
	p.command = exec.Command(os.Args[0], "-test.run=^TestRoundsOfFaults$")
	p.command.Env = append(r.Service.Environ(c.t), roleVariable+"="+string(encoded), "TMPDIR="+c.t.TempDir())
	p.input, err = p.command.StdinPipe()
	require.NoError(c.t, err)
	output, err := p.command.StdoutPipe()
	require.NoError(c.t, err)
	p.command.Stderr = p.command.Stdout
	require.NoError(c.t, p.command.Start())
	go c.listen(p, output)
	c.t.Cleanup(func() { c.kill(p) })
	return p
}

// listen takes in all that a process prints. It is a failure if that is anything but reports, or if it ends with an error.
func (c *cluster) listen(p *process, output io.Reader) {
	defer close(p.ended)
	var other []string
	lines := bufio.NewScanner(output)
	lines.Buffer(nil, 1<<24)
	for lines.Scan() {
		var r report
		if json.Unmarshal(lines.Bytes(), &r) == nil {
			c.locked(func() { c.judge(p, r) })
		} else if !strings.HasPrefix(lines.Text(), `{"Kind"`) { // A kill may cut a report short.
			other = append(other, lines.Text())
		}
	}
	err := p.command.Wait()
	c.note("%s has ended, having last %s (%v)", p.name, p.last.Kind, err)
	c.locked(func() {
		if len(other) > 0 || (err != nil && !p.killed) {
			c.failures = append(c.failures, fmt.Sprintf("%s failed (%v):\n%s", p.name, err, strings.Join(other, "\n")))
		}
	})
}

// judge requires that of any two histories, one is the start of the other.
func (c *cluster) judge(p *process, r report) {
	p.last = r
	p.counts[r.Kind]++
	c.counts[r.Kind]++
	found, known := r.State.History, c.known.History
	shared := min(len(found), len(known))
	if found[:shared] != known[:shared] {
		c.failures = append(c.failures, fmt.Sprintf("the history has forked: %s %s\n%s, and the bucket had\n%s", p.name, r.Kind, found, known))
	} else if len(found) > shared {
		c.known.History = found
	}
	c.known.Prefix = max(c.known.Prefix, r.State.Prefix)
}

// await waits for a condition, which is tested under the lock. It ends the round as soon as anything has failed.
func (c *cluster) await(what string, holds func() bool, waitingFor ...*process) {
	c.t.Helper()
	for deadline := time.Now().Add(hung); ; time.Sleep(5 * time.Millisecond) {
		var done bool
		var failures []string
		c.locked(func() { done, failures = holds(), c.failures })
		if len(failures) > 0 {
			c.t.Fatal(failures[0])
		}
		if done {
			return
		}
		if time.Now().After(deadline) {
			for _, p := range waitingFor {
				_ = p.command.Process.Signal(syscall.SIGQUIT) // It prints its goroutines.
				<-p.ended
			}
			c.locked(func() { failures = c.failures })
			c.t.Fatalf("waited in vain for %s\n%s", what, strings.Join(failures, "\n"))
		}
	}
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (c *cluster) signal(p *process, signal syscall.Signal) {
	c.note("%s is %s", p.name, signal)
	_ = p.command.Process.Signal(signal) // If it has ended, listen has judged that.
}

func (c *cluster) kill(p *process) {
	if !p.hasEnded() {
		c.locked(func() { p.killed = true })
		c.signal(p, syscall.SIGKILL)
		<-p.ended
	}
}

// stop lets a process close its store and end.
func (c *cluster) stop(p *process) {
	c.t.Helper()
	c.note("%s is told to stop", p.name)
	_, _ = io.WriteString(p.input, "stop\n")
	c.await(p.name+" to stop", p.hasEnded, p)
}
