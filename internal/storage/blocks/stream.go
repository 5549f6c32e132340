package blocks

// Stream returns the next rows of a sorted set, and none at its end. They are valid until the next call.
type Stream func() ([]Row, error)

// NoRows is the empty Stream.
func NoRows() ([]Row, error) { return nil, nil }

// head is a Stream whose next rows can be looked at.
type head struct {
	next  Stream
	rows  []Row
	ended bool
}

// fill makes sure that h has rows, unless its stream has ended.
func (h *head) fill() (err error) {
	if len(h.rows) == 0 && !h.ended {
		h.rows, err = h.next()
		h.ended = len(h.rows) == 0
	}
	return err
}

// Union merges streams. A row that several of them have comes once.
func Union(streams []Stream) Stream {
	switch len(streams) {
	case 0:
		return NoRows
	case 1:
		return streams[0]
	}
	a, b := head{next: Union(streams[:len(streams)/2])}, head{next: Union(streams[len(streams)/2:])}
	var merged []Row
	return func() (rows []Row, err error) {
		if err = a.fill(); err == nil {
			err = b.fill()
		}
		switch {
		case err != nil:
			return nil, err
		case a.ended:
			rows, b.rows = b.rows, nil
			return rows, nil
		case b.ended:
			rows, a.rows = a.rows, nil
			return rows, nil
		}
		x, y := a.rows, b.rows
		merged = merged[:0]
		for len(x) > 0 && len(y) > 0 {
			switch {
			case x[0].Less(&y[0]):
				merged, x = append(merged, x[0]), x[1:]
			case x[0] == y[0]:
				x = x[1:]
			default:
				merged, y = append(merged, y[0]), y[1:]
			}
		}
		if a.rows, b.rows = x, y; len(merged) == 0 { // x held only the first row of y
			merged, b.rows = append(merged, y[0]), y[1:]
		}
		return merged, nil
	}
}

// Each calls use with the rows of s, some at a time.
func (s Stream) Each(use func([]Row) error) error {
	for {
		rows, err := s()
		if len(rows) == 0 || err != nil {
			return err
		}
		if err := use(rows); err != nil {
			return err
		}
	}
}
