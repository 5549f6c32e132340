package cache

import "slices"

type queueName uint8

const (
	nowhere queueName = iota
	main
	trial
	copies
	indexes
	queueCount
)

// queue lists slots in the order they came. A slot that is dropped stays listed until it is met or swept out.
type queue struct {
	residents []resident
	bytes     int64
	dropped   int
}

func (c *Cache) push(name queueName, r resident, size int64) {
	s, q := r.state(), &c.queues[name]
	s.queue, s.size = name, size
	q.residents = append(q.residents, r)
	q.bytes += size
	c.used.Add(size)
}

// pop takes the first slot off the list of a queue that holds something.
func (c *Cache) pop(name queueName) resident {
	for q := &c.queues[name]; ; {
		first := q.residents[0]
		q.residents[0], q.residents = nil, q.residents[1:]
		if first.state().queue == name {
			return first
		}
	}
}

func (c *Cache) evict(r resident) {
	s := r.state()
	c.queues[s.queue].bytes -= s.size
	c.used.Add(-s.size)
	s.queue, s.size = nowhere, 0
	r.clear()
}

// drop evicts a slot that is still listed.
func (c *Cache) drop(r resident) {
	name := r.state().queue
	if name == nowhere {
		return
	}
	c.evict(r)
	q := &c.queues[name]
	q.dropped++
	if q.dropped > len(q.residents)/2 {
		q.residents = slices.DeleteFunc(q.residents, func(r resident) bool { return r.state().queue != name })
		q.dropped = 0
	}
}
