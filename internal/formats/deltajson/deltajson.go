// Package deltajson writes a delta of a live query as one line of JSON, for the server and the command line alike:
//
//	{"commit":12,"time":"2026-03-01T12:00:00Z","initial":true,"vars":["s"],"added":[…],"removed":[…]}
//
// It imports no other package of Sluice.
package deltajson

import (
	"encoding/json"
	"io"
	"time"
)

// Head is all of a delta but its solutions.
type Head struct {
	Commit  *uint64   `json:"commit,omitempty"`
	Time    time.Time `json:"time,omitzero"`
	Initial bool      `json:"initial"`
	Vars    []string  `json:"vars"`
}

// NewHead returns the head of a delta. It has no commit if when is zero.
func NewHead(commit uint64, when time.Time, initial bool, vars []string) Head {
	head := Head{Initial: initial, Vars: append([]string{}, vars...)}
	if !when.IsZero() {
		head.Commit, head.Time = &commit, when.UTC()
	}
	return head
}

// piece is from how many bytes on they are written, so that a large delta is never in memory as text.
const piece = 16 << 10

// Write writes a delta, and a line feed after it.
func Write[S json.Marshaler](w io.Writer, head Head, added, removed []S) error {
	text, err := json.Marshal(head)
	if err != nil {
		return err
	}
	text = text[:len(text)-len("}")]
	for _, list := range []struct {
		start     string
		solutions []S
	}{{`,"added":[`, added}, {`],"removed":[`, removed}} {
		text = append(text, list.start...)
		for i, solution := range list.solutions {
			binding, err := solution.MarshalJSON()
			if err != nil {
				return err
			}
			if i > 0 {
				text = append(text, ',')
			}
			text = append(text, binding...)
			if len(text) < piece {
				continue
			}
			if _, err := w.Write(text); err != nil {
				return err
			}
			text = text[:0]
		}
	}
	_, err = w.Write(append(text, "]}\n"...))
	return err
}
