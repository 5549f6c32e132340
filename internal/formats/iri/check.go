package iri

import (
	"fmt"

	"github.com/sluicedb/sluice/internal/formats/chars"
)

// Check returns an error unless s is an absolute IRI that N-Triples can spell.
func Check(s string) error {
	if i := chars.IRI.SkipText(s, 0); i < len(s) {
		if r, _ := chars.RuneAt(s, i); r >= 0 {
			return fmt.Errorf("the IRI %.200q holds %q, which no IRI may", s, r)
		}
		return fmt.Errorf("the IRI %.200q is not valid UTF-8", s)
	}
	if !IsAbsolute(s) {
		return fmt.Errorf("the IRI <%.200s> is not absolute", s)
	}
	return nil
}
