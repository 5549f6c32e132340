package buckettest

import (
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
)

// Fault is what a [Proxy] does to a request. One that does not apply, such as DamageUpload to a read, does nothing.
type Fault int

// Up to Stall, the service does not see the request.
const (
	None            Fault = iota
	CutBefore             // the connection is closed
	FailBefore            // 500 InternalError
	SlowDown              // 503 SlowDown
	TooManyRequests       // 429
	Conflict              // 409 ConditionalRequestConflict, for a write
	RefuseCondition       // 501 NotImplemented, for a conditional write
	Stall                 // no answer, until the client gives up

	// After these, the service has served the request, or will.

	Delay        // up to 200 ms
	ArriveLate   // the connection is closed, and a write or a deletion reaches the service up to a second later
	CutAfter     // the connection is closed in place of the answer
	FailAfter    // 500 InternalError in place of the answer
	CutBody      // the connection is closed within the answer's body
	StallBody    // the answer's body stops halfway, until the client gives up
	DamageUpload // a bit of the object flips on its way to the service
	DamageBody   // a bit of the object flips on its way to the client

	// These stand for services that differ from Ceph.

	IgnoreCondition // a write overwrites
	IgnoreRange     // a read gives the whole object
	ShortPages      // a page of a listing has two keys at most
)

// Passing returns the faults that a client must get over by trying again, and that do not make it wait for a time-out.
func Passing() []Fault {
	return []Fault{
		CutBefore, FailBefore, SlowDown, TooManyRequests, Conflict,
		Delay, ArriveLate, CutAfter, FailAfter, CutBody, DamageUpload, IgnoreRange, ShortPages,
	}
}

// A Rule chooses the fault for each request. It is called from many goroutines, and may block to hold a request back.
type Rule func(*http.Request) Fault

// Always gives every request the fault.
func Always(fault Fault) Rule { return func(*http.Request) Fault { return fault } }

// First gives the first requests these faults in turn, and the rest none.
func First(faults ...Fault) Rule {
	var seen atomic.Int64
	return func(*http.Request) Fault {
		if i := seen.Add(1) - 1; i < int64(len(faults)) {
			return faults[i]
		}
		return None
	}
}

// Random gives a share of the requests, from 0 to 1, one of the faults. The seed fixes the sequence of faults,
// but not the order in which concurrent requests arrive.
func Random(seed uint64, share float64, faults ...Fault) Rule {
	var mu sync.Mutex
	r := rand.New(rand.NewPCG(seed, 0))
	return func(*http.Request) Fault {
		mu.Lock()
		defer mu.Unlock()
		if r.Float64() >= share {
			return None
		}
		return faults[r.IntN(len(faults))]
	}
}
