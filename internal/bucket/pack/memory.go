package pack

import "container/list"

// place identifies a chunk or an index.
type place struct {
	digest string
	offset int64
}

// memory keeps the chunks and indexes that were last used: as they were fetched, or decoded. Its owner locks it.
type memory struct {
	budget, used int64
	items        map[place]*list.Element
	byUse        list.List // of *kept, the least recently used first
}

type kept struct {
	place place
	value any // a []byte, a *chunk or an index
	size  int64
}

// bytesOfAnItem is about what the map and the list take for each.
const bytesOfAnItem = 160

func (m *memory) get(at place) any {
	e := m.items[at]
	if e == nil {
		return nil
	}
	m.byUse.MoveToBack(e)
	return e.Value.(*kept).value
}

func (m *memory) put(at place, value any, size int64) {
	if e := m.items[at]; e != nil {
		m.remove(e)
	}
	m.items[at] = m.byUse.PushBack(&kept{at, value, size + bytesOfAnItem})
	m.used += size + bytesOfAnItem
	for m.used > m.budget && m.byUse.Len() > 1 {
		m.remove(m.byUse.Front())
	}
}

func (m *memory) remove(e *list.Element) {
	item := m.byUse.Remove(e).(*kept)
	delete(m.items, item.place)
	m.used -= item.size
}
