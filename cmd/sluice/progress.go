package main

import (
	"io"
	"os"
	"sync/atomic"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// progress shows how far a load, an upload or the building of an index is. The zero progress shows nothing.
type progress struct {
	screen *mpb.Progress
	bar    *mpb.Bar
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// newProgress starts a bar on w if that is a terminal.
func newProgress(w io.Writer) progress {
	if !isTerminal(w) {
		return progress{}
	}
	phase := decor.Any(func(s decor.Statistics) string {
		if s.Total > 0 && s.Current >= s.Total {
			return "indexing"
		}
		return "reading "
	})
	return startProgress(w, phase, decor.Any(bytesDone))
}

func bytesDone(s decor.Statistics) string {
	if s.Total == 0 {
		return size(s.Current).String() + ", "
	}
	return size(s.Current).String() + " of " + size(s.Total).String() + ", "
}

// newCopyProgress is [newProgress] for bytes that go to a bucket or come from one.
func newCopyProgress(w io.Writer, phase string) progress {
	if !isTerminal(w) {
		return progress{}
	}
	return startProgress(w, decor.Name(phase), decor.Any(bytesDone))
}

// newTermProgress is [newProgress] for work that is counted in terms.
func newTermProgress(w io.Writer) progress {
	if !isTerminal(w) {
		return progress{}
	}
	amount := decor.Any(func(s decor.Statistics) string { return number(s.Current) + " of " + count(s.Total, "term") + ", " })
	return startProgress(w, decor.Name("indexing"), amount)
}

// reasonProgress is a bar that shows a share of the work, and counts the derived facts beside it.
type reasonProgress struct {
	progress
	derived *atomic.Int64
}

func newReasonProgress(w io.Writer) reasonProgress {
	p := reasonProgress{derived: new(atomic.Int64)}
	if isTerminal(w) {
		amount := decor.Any(func(decor.Statistics) string { return count(p.derived.Load(), "fact") + ", " })
		p.progress = startProgress(w, decor.Name("deriving"), amount)
	}
	return p
}

func (p reasonProgress) report(derived int64, done float64) {
	const steps = 1000
	p.derived.Store(derived)
	p.update(int64(min(done, 1)*steps), steps)
}

func startProgress(w io.Writer, phase, amount decor.Decorator) progress {
	screen := mpb.New(mpb.WithOutput(w), mpb.WithWidth(40))
	// A bar that starts without a total stays on the screen when it is full, as the indexes are still to write.
	return progress{screen, screen.AddBar(0,
		mpb.PrependDecorators(phase),
		mpb.AppendDecorators(amount, decor.Elapsed(decor.ET_STYLE_GO)),
	)}
}

func (p progress) update(read, total int64) {
	if p.bar != nil {
		if read > total { // a stream has no size
			total = 0
		}
		p.bar.SetTotal(total, false)
		p.bar.SetCurrent(read)
	}
}

// above returns where to print lines, so that they appear above the bar. w is where the bar was started.
func (p progress) above(w io.Writer) io.Writer {
	if p.screen != nil {
		return p.screen
	}
	return w
}

// close takes the bar off the screen.
func (p progress) close() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.screen.Wait()
	}
}
