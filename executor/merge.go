package executor

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/materialize"
)

// runHead is the next row of a sorted run.
type runHead struct {
	next   func() ([][]id, int, error)
	cols   [][]id
	row, n int
	keys   []decodedKey
}

// decodedKey remembers the value of the last ID that was compared in a key.
type decodedKey struct {
	id    id
	value xsd.Value
}

func (k *decodedKey) of(d *materialize.Decoder, x id) *xsd.Value {
	if k.id != x {
		k.id, k.value = x, d.Comparable(x)
	}
	return &k.value
}

// advance moves to the next row, and reports whether there is one.
func (h *runHead) advance() (more bool, err error) {
	if h.row++; h.row >= h.n {
		h.row = 0
		h.cols, h.n, err = h.next()
	}
	return h.n > 0, err
}

type merger struct {
	op      *plan.Sort
	columns []int // of the keys
	decoder *materialize.Decoder
	heap    []*runHead
}

func (m *merger) less(a, b *runHead) bool {
	for k, c := range m.columns {
		x, y := a.cols[c][a.row], b.cols[c][b.row]
		order := cmp.Compare(x, y)
		if order != 0 && !m.op.ByID && !expr.OrderedByID(x, y) {
			order = xsd.Order(*a.keys[k].of(m.decoder, x), *b.keys[k].of(m.decoder, y))
		}
		if order != 0 {
			return order < 0 != m.op.Keys[k].Descending
		}
	}
	return false
}

func (m *merger) siftDown(i int) {
	for heap := m.heap; ; {
		child := 2*i + 1
		if child+1 < len(heap) && m.less(heap[child+1], heap[child]) {
			child++
		}
		if child >= len(heap) || !m.less(heap[child], heap[i]) {
			return
		}
		heap[i], heap[child], i = heap[child], heap[i], child
	}
}

// merge gives the rows of some runs in order.
func (s *sorting) merge(w *worker, runs []*spill.File, use spill.Use) error {
	m := &merger{op: s.op, decoder: w.decoder}
	for _, key := range s.op.Keys {
		m.columns = append(m.columns, slices.Index(s.rows.Vars, key.Var))
	}
	for _, run := range runs {
		head := &runHead{next: run.Reader(), keys: make([]decodedKey, len(m.columns))}
		if more, err := head.advance(); err != nil {
			return err
		} else if more {
			m.heap = append(m.heap, head)
		}
	}
	for i := len(m.heap)/2 - 1; i >= 0; i-- {
		m.siftDown(i)
	}
	out := make([][]id, len(s.rows.Vars))
	for len(m.heap) > 0 {
		head := m.heap[0]
		for c := range out {
			out[c] = append(out[c], head.cols[c][head.row])
		}
		if more, err := head.advance(); err != nil {
			return err
		} else if !more {
			m.heap[0], m.heap = m.heap[len(m.heap)-1], m.heap[:len(m.heap)-1]
		}
		if m.siftDown(0); len(out[0]) < w.settings.BatchRows && len(m.heap) > 0 {
			continue
		}
		if err := cmp.Or(w.decoder.Flush(), w.interrupted()); err != nil {
			return err
		}
		if err := use(out, len(out[0])); err != nil {
			return err
		}
		for c := range out {
			out[c] = out[c][:0]
		}
	}
	return nil
}
