package engine

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/sluicedb/sluice/pipeline"
)

// patience is how long written rows wait in a buffer for more.
const patience = 20 * time.Millisecond

// Pacer flushes a buffered writer soon after each write, so that the first rows of a slow query
// reach their reader, while a fast one is sent in one piece.
type Pacer struct {
	flush func() error
	under io.Writer

	mu             sync.Mutex
	timer          *time.Timer
	armed, stopped bool
	err            error
}

// NewPacer returns a Pacer that calls flush, and then the Flush method of under if it has one.
func NewPacer(flush func() error, under io.Writer) *Pacer { return &Pacer{flush: flush, under: under} }

// Write runs write while no flush does.
func (p *Pacer) Write(write func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err != nil {
		return p.err
	}
	if !p.armed {
		p.armed, p.timer = true, time.AfterFunc(patience, p.fire)
	}
	return write()
}

func (p *Pacer) fire() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.armed = false; p.stopped {
		return
	}
	// This is the timer's goroutine, where a panic of the user's writer would end the process.
	p.err = pipeline.Run(context.Background(), func(context.Context) error {
		if err := p.flush(); err != nil {
			return err
		}
		switch under := p.under.(type) {
		case interface{ Flush() }:
			under.Flush()
		case interface{ Flush() error }:
			return under.Flush()
		}
		return nil
	})
}

// Stop makes sure that no flush runs any more.
func (p *Pacer) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped = true; p.armed {
		p.timer.Stop()
	}
}
