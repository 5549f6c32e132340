package rdfxml

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/chars"
)

// literal reads the rest of the current element, end tag included, and returns its content as exclusive
// canonical XML with comments: https://www.w3.org/TR/xml-exc-c14n/.
func (t *tokens) literal() (string, error) {
	var out []byte
	var marks []int
	written := bindings{current: map[string]string{"xml": xmlNamespace}}
	for len(out) <= chars.MaxToken {
		token, err := t.next()
		if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case *element:
			marks = append(marks, len(written.undo))
			out = appendStartTag(out, token, &written)
		case xml.EndElement:
			if len(marks) == 0 {
				return string(out), nil
			}
			written.restore(marks[len(marks)-1])
			marks = marks[:len(marks)-1]
			out = fmt.Appendf(out, "</%s>", spell(token.Name))
		case xml.CharData:
			out = append(out, escapeText(string(token))...)
		case xml.Comment:
			out = fmt.Appendf(out, "<!--%s-->", []byte(token))
		case xml.ProcInst:
			out = append(append(out, "<?"...), token.Target...)
			if len(token.Inst) > 0 {
				out = append(append(out, ' '), token.Inst...)
			}
			out = append(out, "?>"...)
		}
	}
	return "", t.blame(errTooLong)
}

// appendStartTag declares just the namespaces that the tag uses and no enclosing tag of the literal has.
func appendStartTag(dst []byte, e *element, written *bindings) []byte {
	used := []name{e.name}
	for _, a := range e.attributes {
		if a.prefix != "" {
			used = append(used, a.name)
		}
	}
	slices.SortFunc(used, func(a, b name) int { return strings.Compare(a.prefix, b.prefix) })
	dst = append(append(dst, '<'), e.String()...)
	for _, n := range used {
		if written.current[n.prefix] != n.namespace {
			written.bind(n.prefix, n.namespace)
			dst = appendAttribute(dst, strings.TrimSuffix("xmlns:"+n.prefix, ":"), n.namespace)
		}
	}
	for _, a := range e.attributes {
		dst = appendAttribute(dst, a.String(), a.value)
	}
	return append(dst, '>')
}
