package testsuite

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/testsuite/internal/kinds"
)

// timeLimit fails a test that hangs, so that the others are still reported.
const timeLimit = time.Minute

// Outcome is how a test ended.
type Outcome string

// The outcomes.
const (
	Passed  Outcome = "passed"
	Failed  Outcome = "failed"
	Skipped Outcome = "skipped"
)

// Result is what became of a test.
type Result struct {
	Test    Test
	Outcome Outcome
	// Detail is the reason for a skip, or the error or the difference behind a failure. It may have several lines.
	Detail string
}

// Run runs tests from [Load] in parallel, and returns their results in the same order.
// A test that panics or takes more than a minute fails. If ctx ends, there are no results but its error.
func Run(ctx context.Context, tests []Test) ([]Result, error) {
	results := make([]Result, len(tests))
	var taken atomic.Int64
	// Much of a test's time is spent waiting for the disk to make its store.
	err := pipeline.Parallel(ctx, 4*runtime.GOMAXPROCS(0), func(ctx context.Context, _ int) error {
		for ctx.Err() == nil {
			i := int(taken.Add(1)) - 1
			if i >= len(tests) {
				return nil
			}
			results[i] = resultOf(tests[i], run(ctx, tests[i]))
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

func run(ctx context.Context, t Test) (err error) {
	if t.missing != nil {
		return kinds.Skip(t.missing.Error())
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	return kinds.Run(ctx, t.entry)
}

func resultOf(t Test, err error) Result {
	if err == nil {
		return Result{Test: t, Outcome: Passed}
	}
	if _, ok := errors.AsType[kinds.Skip](err); ok {
		return Result{t, Skipped, err.Error()}
	}
	return Result{t, Failed, err.Error()}
}

// Counts tells how many tests had each outcome.
type Counts struct {
	Passed, Failed, Skipped int
}

// Count counts results.
func Count(results []Result) Counts {
	n := map[Outcome]int{}
	for _, r := range results {
		n[r.Outcome]++
	}
	return Counts{n[Passed], n[Failed], n[Skipped]}
}

// String returns text such as "70 passed, 0 failed, 0 skipped".
func (c Counts) String() string {
	return fmt.Sprintf("%d passed, %d failed, %d skipped", c.Passed, c.Failed, c.Skipped)
}
