package live

import (
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/rdf"
)

// hub is a store's observer. It puts each commit into the inboxes of the watchers that it touches. That costs the writer a search for
// each changed quad and each new term, and a little for each watcher that is touched.
type hub struct {
	subscribers atomic.Int64

	mu      sync.Mutex
	inboxes map[*inbox]struct{}
	topics  map[pattern]*topic
	byIDs   [families]delta.Index[*topic]
	// waiting has the topics that are not in byIDs, each under a term of it that the dictionary known lacks.
	waiting map[rdf.Term]map[*topic]struct{}
	known   *dictionary.Dictionary
	latest  index.Commit // the last that has been handed out
}

// topic is a pattern with all who read it.
type topic struct {
	pattern
	inboxes   map[*inbox]struct{}
	remove    func() // from byIDs or from waiting
	touchedBy uint64 // the last commit that did
}

func hubOf(store *index.Store) *hub {
	return store.Observer(func() index.Observer {
		return &hub{inboxes: map[*inbox]struct{}{}, topics: map[pattern]*topic{}, waiting: map[rdf.Term]map[*topic]struct{}{}}
	}).(*hub)
}

// subscribe has an inbox get each commit that touches some patterns, and that a state taken after this call lacks. dict is any
// committed version of the store's dictionary. The inbox must be unsubscribed, also after an error.
func (h *hub) subscribe(in *inbox, patterns []pattern, dict *dictionary.Dictionary) error {
	h.mu.Lock()
	h.subscribers.Add(1)
	h.inboxes[in] = struct{}{}
	if h.known == nil || len(h.waiting) == 0 && dict.Len() > h.known.Len() {
		h.known = dict
	}
	h.mu.Unlock()
	for _, p := range patterns { // one at a time, so that no writer waits for more than one search of the dictionary
		if err := h.join(in, p); err != nil {
			return err
		}
	}
	return nil
}

func (h *hub) join(in *inbox, p pattern) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	t := h.topics[p]
	if t == nil {
		t = &topic{pattern: p, inboxes: map[*inbox]struct{}{}, remove: func() {}}
		if err := h.place(t, h.known); err != nil {
			return err
		}
		h.topics[p] = t
	}
	t.inboxes[in] = struct{}{}
	return nil
}

func (h *hub) unsubscribe(in *inbox, patterns []pattern) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, p := range patterns {
		t := h.topics[p]
		if t == nil {
			continue
		}
		delete(t.inboxes, in)
		if len(t.inboxes) == 0 {
			t.remove()
			delete(h.topics, p)
		}
	}
	delete(h.inboxes, in)
	if h.subscribers.Add(-1) == 0 {
		h.known = nil
	}
}

// place moves a topic to byIDs if a dictionary has its terms, and otherwise has it wait for one of them.
func (h *hub) place(t *topic, dict *dictionary.Dictionary) error {
	ids, lacking, err := t.encode(dict)
	if err != nil {
		return err
	}
	if _, waits := h.waiting[lacking][t]; waits {
		return nil
	}
	t.remove()
	if lacking.IsZero() {
		t.remove = h.byIDs[t.family].Add(ids, t)
		return nil
	}
	if h.waiting[lacking] == nil {
		h.waiting[lacking] = map[*topic]struct{}{}
	}
	h.waiting[lacking][t] = struct{}{}
	t.remove = func() {
		delete(h.waiting[lacking], t)
		if len(h.waiting[lacking]) == 0 {
			delete(h.waiting, lacking)
		}
	}
	return nil
}

// decodesForALookup is about how many new terms can be decoded in the time that it takes to search for one.
const decodesForALookup = 16

// learn places the topics that have been waiting for the new terms of a dictionary.
func (h *hub) learn(dict *dictionary.Dictionary) error {
	added := dict.Len() - h.known.Len()
	if added <= 0 {
		return nil
	}
	var candidates []*topic
	if added > decodesForALookup*int64(len(h.waiting)) {
		for term := range h.waiting {
			candidates = h.appendWaiting(candidates, term)
		}
	} else {
		for id := range dict.Since(h.known) {
			if id.Tag() == dictionary.TagTriple {
				continue
			}
			term, err := dict.Term(id)
			if err != nil {
				return err
			}
			candidates = h.appendWaiting(candidates, nested.Fold(term))
		}
	}
	for _, t := range candidates {
		if err := h.place(t, dict); err != nil {
			return err
		}
	}
	h.known = dict
	return nil
}

func (h *hub) appendWaiting(topics []*topic, term rdf.Term) []*topic {
	for t := range h.waiting[term] {
		topics = append(topics, t)
	}
	return topics
}

// Observe implements [index.Observer].
func (h *hub) Observe(step *index.Step) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.latest = step.After.Commit()
	if len(h.inboxes) == 0 {
		return
	}
	covered, ok := h.prepare(step)
	if !ok {
		for in := range h.inboxes {
			in.put(step)
		}
		return
	}
	touch := func(t *topic) {
		if t.touchedBy == h.latest.T {
			return
		}
		t.touchedBy = h.latest.T
		for in := range t.inboxes {
			in.put(step)
		}
	}
	for i := range step.Changes {
		eachReader(&h.byIDs, covered, step.Changes[i].Row, touch)
	}
}

// prepare reports whether the changes of a step tell whom it touches. If not, each watcher must get it and see for itself, and
// then also gets any error that concerns it.
func (h *hub) prepare(step *index.Step) (covered coverage, ok bool) {
	if err := h.learn(step.After.Dictionary()); err != nil || step.Unlisted {
		return covered, false
	}
	covered, err := coverageOf(step.After)
	if err != nil {
		return covered, false
	}
	whole, err := covered.showsOrHides(step)
	return covered, !whole && err == nil
}

// Missed implements [index.Observer].
func (h *hub) Missed(after uint64, last index.Commit) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.latest = last
	for in := range h.inboxes {
		in.miss(span{after, last.T})
	}
}

// Idle implements [index.Observer].
func (h *hub) Idle() bool { return h.subscribers.Load() == 0 }

// handedOut returns a commit up to which the inboxes have all that touches them.
func (h *hub) handedOut() index.Commit {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.latest
}
