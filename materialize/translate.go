package materialize

import (
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/labels"
	"github.com/sluicedb/sluice/rdf"
)

// translation asks for a term's ID in a space, or for its global ID if that is globalSpace.
type translation struct {
	from id
	to   int
}

const globalSpace = -1

// Readable returns an ID of a space in the form that can be decoded. It is not yet fit to be compared.
func Readable(local dictionary.ID, space int) dictionary.ID {
	if local.IsStored() {
		return inSpace(local, space)
	}
	return local
}

// Global returns the global ID of an ID of a space.
func (d *Decoder) Global(local dictionary.ID, space int) dictionary.ID {
	x := Readable(local, space)
	if space == 0 || !x.IsStored() {
		return x
	}
	if x.Tag() == dictionary.TagBlank && d.m.storeCount == len(d.m.spaces) { // no other space can have it
		return x
	}
	return d.translate(translation{x, globalSpace})
}

// Local returns the ID that a space has for a global ID, or Unbound if it has none.
func (d *Decoder) Local(global dictionary.ID, space int) dictionary.ID {
	switch home := spaceOf(global); {
	case !global.IsStored():
		return global
	case home == space:
		return inSpace(global, 0)
	case home > space: // a term's home is the first space that has it
		return dictionary.Unbound
	case global.Tag() == dictionary.TagBlank && d.m.stores[home] != d.m.stores[space]:
		return dictionary.Unbound
	}
	return d.translate(translation{global, space})
}

// LocalConstant is [Decoder.Local] for a term of the query itself, which does not count as translating.
func (d *Decoder) LocalConstant(global dictionary.ID, space int) dictionary.ID {
	decoded, read := d.decoded, d.read
	d.uncounted = true
	local := d.Local(global, space)
	d.decoded, d.read, d.uncounted = decoded, read, false
	return local
}

func (d *Decoder) translate(key translation) id {
	m := d.m
	m.mu.RLock()
	x, known := m.translations[key]
	m.mu.RUnlock()
	if known {
		return x
	}
	var err error
	if key.from.Tag() == dictionary.TagTriple {
		x = d.translateTripleTerm(key)
	} else if t := d.Term(key.from); key.to != globalSpace {
		x, err = m.spaces[key.to].Lookup(m.asStored(t))
	} else if x, err = m.lookup(t, spaceOf(key.from)); x == dictionary.Unbound {
		x = key.from
	}
	if d.Fail(err); d.err != nil {
		return dictionary.Unbound
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	if m.translations == nil {
		m.translations = map[translation]id{}
	}
	if _, known := m.translations[key]; !known {
		m.translations[key] = x
		if !d.uncounted {
			m.translated.Add(1)
		}
		d.Fail(m.grow(48, "the terms that the query's stores share"))
	}
	return x
}

// asStored returns a term of the query, which is no triple term, as its own store spells it.
func (m *Materializer) asStored(t rdf.Term) rdf.Term {
	if t.Kind() != rdf.KindBlank {
		return t
	}
	_, label := labels.Split(t.Value(), m.storeCount)
	return rdf.Blank(label)
}
