package rdf

const hexDigits = "0123456789ABCDEF"

// String returns t as N-Triples spells it, a variable as "?name", and the zero Term as "".
func (t Term) String() string { return string(t.Append(nil)) }

// Append appends the text of [Term.String] to dst.
func (t Term) Append(dst []byte) []byte {
	switch t.kind {
	case KindIRI:
		return appendIRI(dst, t.value)
	case KindBlank:
		return append(append(dst, "_:"...), t.value...)
	case KindVariable:
		return append(append(dst, '?'), t.value...)
	case KindLiteral:
		dst = append(appendEscaped(append(dst, '"'), t.value, &stringEscapes), '"')
		if t.tagged {
			return append(append(dst, '@'), t.suffix...)
		}
		if t.suffix != "" {
			return appendIRI(append(dst, "^^"...), t.suffix)
		}
	}
	return dst
}

// String returns t as a line of N-Triples, without the line break.
func (t Triple) String() string { return t.In(Term{}).String() }

// String returns q as a line of N-Quads, without the line break.
func (q Quad) String() string {
	var text []byte
	for _, t := range [...]Term{q.Subject, q.Predicate, q.Object, q.Graph} {
		if !t.IsZero() {
			text = append(t.Append(text), ' ')
		}
	}
	return string(append(text, '.'))
}

// An escape table holds, for each byte, the letter that follows the backslash, or 0 for no escape.
var stringEscapes, iriEscapes = func() (str, iri [256]byte) {
	for c := range ' ' {
		str[c], iri[c] = 'u', 'u'
	}
	for _, c := range []byte(" <>\"{}|^`\\") {
		iri[c] = 'u'
	}
	str['"'], str['\\'], str[0x7f] = '"', '\\', 'u'
	str['\n'], str['\r'], str['\t'], str['\b'], str['\f'] = 'n', 'r', 't', 'b', 'f'
	return str, iri
}()

func appendIRI(dst []byte, iri string) []byte {
	return append(appendEscaped(append(dst, '<'), iri, &iriEscapes), '>')
}

func appendEscaped(dst []byte, s string, escapes *[256]byte) []byte {
	from := 0
	for i := range len(s) {
		letter := escapes[s[i]]
		if letter == 0 {
			continue
		}
		dst = append(append(dst, s[from:i]...), '\\', letter)
		if letter == 'u' {
			dst = append(dst, '0', '0', hexDigits[s[i]>>4], hexDigits[s[i]&15])
		}
		from = i + 1
	}
	return append(dst, s[from:]...)
}
