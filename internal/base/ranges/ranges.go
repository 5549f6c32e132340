// Package ranges shares a short loop among goroutines. It imports nothing of Sluice.
package ranges

import (
	"cmp"
	"sync/atomic"

	"github.com/sourcegraph/conc"
)

// rangesForAWorker lets the others take over the part of a worker that starts late or is held up.
const rangesForAWorker = 8

// Share calls work for ranges that together are the numbers from 0 up to n, on up to so many goroutines, of which the caller's
// is one. It returns one of their errors.
func Share(n, workers int, work func(from, to int) error) error {
	if workers <= 1 {
		return work(0, n)
	}
	size, errs := n/(workers*rangesForAWorker)+1, make([]error, workers)
	var taken atomic.Int64
	run := func(err *error) {
		for *err == nil {
			to := int(taken.Add(int64(size)))
			if to-size >= n {
				return
			}
			*err = work(to-size, min(to, n))
		}
	}
	var others conc.WaitGroup
	for i := range errs[1:] {
		others.Go(func() { run(&errs[1+i]) })
	}
	func() {
		defer others.Wait()
		run(&errs[0])
	}()
	return cmp.Or(errs...)
}
