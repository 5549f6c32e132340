package materialize

import (
	"strconv"
	"unsafe"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/labels"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// Decoder is one goroutine's handle on a [Materializer]. A failure to read gives zero results and is kept,
// so that a loop over a batch checks once, with [Decoder.Flush].
type Decoder struct {
	m             *Materializer
	err           error
	decoded, read int64
	uncounted     bool
	text          []byte // lexical forms of inline IDs; only ever appended to, since terms alias it
	recent        recentValues
	texts         []spaceText

	expecting bool   // whether it is between Expect and Forget
	expected  [][]id // the columns of that, until they have been fetched
}

// Decoder returns a new Decoder.
func (m *Materializer) Decoder() *Decoder { return &Decoder{m: m} }

// Fail keeps err, unless it is nil or not the first.
func (d *Decoder) Fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// Flush adds the decoder's work to the query's counts, and returns its first failure.
func (d *Decoder) Flush() error {
	if d.decoded > 0 {
		d.m.decoded.Add(d.decoded)
		d.m.read.Add(d.read)
		d.decoded, d.read = 0, 0
	}
	return d.err
}

// Intern is [Materializer.Intern].
func (d *Decoder) Intern(t rdf.Term) dictionary.ID {
	x, err := d.m.Intern(t)
	d.Fail(err)
	return x
}

// InternValue returns the ID of a value's term, and Unbound for an error.
func (d *Decoder) InternValue(v xsd.Value) dictionary.ID {
	if n, ok := v.AsInt(); ok {
		if x, ok := dictionary.Integer(n); ok {
			return x
		}
	}
	return d.Intern(v.Term())
}

// Term returns the term of a global or readable ID, and the zero Term for Unbound.
func (d *Decoder) Term(x dictionary.ID) rdf.Term {
	if x == dictionary.Unbound {
		return rdf.Term{}
	}
	d.decoded++
	if x.IsInline() {
		return rdf.Typed(d.lexical(x), x.Datatype())
	}
	if x.Tag() == dictionary.TagTriple {
		return d.tripleTerm(x)
	}
	m, space := d.m, spaceOf(x)
	switch space {
	case ownSpace:
		m.mu.RLock()
		defer m.mu.RUnlock()
		return m.own[numberOf(x)]
	case freshSpace:
		return rdf.Blank(m.freshPrefix() + strconv.FormatUint(numberOf(x), 10))
	}
	d.read++
	if text := m.spaces[space].CachedText(inSpace(x, 0)); text != "" {
		if x.Tag() == dictionary.TagIRI {
			return rdf.IRI(text)
		}
		return rdf.String(text)
	}
	if len(d.expected) > 0 && m.spaces[space].IsCold(inSpace(x, 0)) {
		d.fetchExpected()
	}
	t, err := m.spaces[space].Term(inSpace(x, 0))
	if err != nil {
		d.Fail(err)
	} else if x.Tag() == dictionary.TagBlank {
		return rdf.Blank(labels.Join(m.stores[space], t.Value(), m.storeCount))
	}
	return t
}

// Texts appends the lexical form of each ID that is a string, with or without a language, and "" for the others.
func (d *Decoder) Texts(texts []string, ids []dictionary.ID) []string {
	start := len(texts)
	if len(d.m.spaces) > 0 {
		texts = d.m.spaces[0].AppendCachedStrings(texts, ids)
	} else {
		texts = append(texts, make([]string, len(ids))...)
	}
	for i, x := range ids {
		if texts[start+i] != "" {
			d.decoded, d.read = d.decoded+1, d.read+1
		} else if x.Tag() == dictionary.TagString || x.Tag() == dictionary.TagLangString {
			texts[start+i] = d.Term(x).Value()
		}
	}
	return texts
}

// Quad returns the quad of a subject, a predicate, an object and a graph.
func (d *Decoder) Quad(ids [4]dictionary.ID) rdf.Quad {
	return rdf.Quad{Subject: d.Term(ids[0]), Predicate: d.Term(ids[1]), Object: d.Term(ids[2]), Graph: d.Term(ids[3])}
}

func (d *Decoder) lexical(x id) string {
	// A term that is kept holds its whole buffer, so the buffers stay small.
	const longest, largestBuffer = 48, 1 << 10
	if cap(d.text)-len(d.text) < longest {
		d.text = make([]byte, 0, min(max(2*cap(d.text), 4*longest), largestBuffer))
	}
	start := len(d.text)
	d.text = x.AppendLexical(d.text)
	return unsafe.String(&d.text[start], len(d.text)-start)
}

// Value returns the value of an ID, with its exact term.
func (d *Decoder) Value(x dictionary.ID) xsd.Value {
	switch {
	case x == dictionary.Unbound:
		return xsd.Value{}
	case x.Tag() == dictionary.TagInteger:
		return xsd.Int(x.Int())
	case x == dictionary.True || x == dictionary.False:
		return xsd.Bool(x == dictionary.True)
	case x.Tag() == dictionary.TagOther:
		return d.parsed(x)
	}
	return xsd.FromTerm(d.Term(x))
}

// Comparable is [Decoder.Value] for a caller who does not care how a number or a date is spelled, which is cheaper.
func (d *Decoder) Comparable(x dictionary.ID) xsd.Value {
	switch x.Tag() {
	case dictionary.TagInteger, dictionary.TagDerivedInt:
		n, _, _ := x.Decimal()
		return xsd.Int(n)
	case dictionary.TagDecimal:
		mantissa, scale, _ := x.Decimal()
		return xsd.Decimal(mantissa, scale)
	case dictionary.TagDouble:
		f, _ := x.Float()
		return xsd.Double(f)
	case dictionary.TagFloat:
		f, _ := x.Float()
		return xsd.Float(float32(f))
	}
	if v, ok := inlineMoment(x); ok {
		return v
	}
	return d.Value(x)
}

// Rows is the decode stage. It fills rows, one after the other, with the terms of the first n rows of cols.
// A nil column is unbound.
func (d *Decoder) Rows(rows []rdf.Term, cols [][]dictionary.ID, n int) error {
	if d.m.isDistant && !d.expecting {
		d.ExpectRows(cols, n)
		defer d.Forget()
	}
	width := len(cols)
	for c, col := range cols {
		for i := range n {
			switch cell := i*width + c; {
			case col == nil:
				rows[cell] = rdf.Term{}
			case i > 0 && col[i] == col[i-1]:
				rows[cell] = rows[cell-width]
			default:
				rows[cell] = d.Term(col[i])
			}
		}
	}
	return d.Flush()
}

// Constant is [Decoder.Value] for a term of the query itself, which does not count as decoding.
func (d *Decoder) Constant(x dictionary.ID) xsd.Value {
	decoded, read := d.decoded, d.read
	v := d.Value(x)
	d.decoded, d.read = decoded, read
	return v
}

// MayHaveDirection reports whether a string with a language tag may have a base direction, without decoding it.
func (d *Decoder) MayHaveDirection(x dictionary.ID) bool {
	space := spaceOf(x)
	return space == ownSpace || d.m.spaces[space].HasRDF12()
}
