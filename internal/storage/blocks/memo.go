package blocks

import "sync"

// viewMemo remembers the latest views of a run. Queries of one snapshot then share a merged directory,
// and the blocks that were merged for it.
type viewMemo struct {
	mu         sync.Mutex
	selections [4]*Run
	oldest     int
	mergedWith *Run
	merged     *Run
}

func (m *viewMemo) selection(graphs Graphs, width int) *Run {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, run := range m.selections {
		if run != nil && run.Width == width && run.view.(*graphView).graphs.Equal(graphs) {
			return run
		}
	}
	return nil
}

func (m *viewMemo) addSelection(run *Run) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.selections[m.oldest] = run
	m.oldest = (m.oldest + 1) % len(m.selections)
}

// merge returns the remembered merge with another run, or else the one that build makes.
func (m *viewMemo) merge(with *Run, build func() (*Run, error)) (*Run, error) {
	m.mu.Lock()
	merged, known := m.merged, m.mergedWith == with
	m.mu.Unlock()
	if known {
		return merged, nil
	}
	merged, err := build()
	if err != nil {
		return nil, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.merged, m.mergedWith = merged, with
	return merged, nil
}
