package publish

import "os"

// meter tells how far a comparison has got through the local store. Uploads hold it back.
type meter struct {
	report            func(done, total int64) // may be nil
	done, total, told int64
}

func newMeter(settings Settings) *meter {
	m := &meter{report: settings.Progress}
	if m.report == nil {
		return m
	}
	files, _ := os.ReadDir(settings.Dir) // the total is only an estimate
	for _, file := range files {
		if info, err := file.Info(); err == nil && !file.IsDir() {
			m.total += info.Size()
		}
	}
	return m
}

func (m *meter) add(bytes int) {
	const step = 256 << 10
	m.done += int64(bytes)
	if m.report != nil && m.done >= m.told+step {
		m.told = m.done
		m.report(m.done, max(m.total, m.done+1))
	}
}

func (m *meter) finish() {
	if m.report != nil {
		m.report(m.done, m.done)
	}
}
