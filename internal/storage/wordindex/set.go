package wordindex

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/values/words"
)

// Set is several indexes, in the order of their IDs.
type Set []Index

// Find returns the texts in which some words follow each other.
func (s Set) Find(ctx context.Context, phrase []words.Pattern) (found List, err error) {
	for i := range s {
		if err := s[i].Find(ctx, phrase, &found); err != nil {
			return List{}, err
		}
	}
	return found, nil
}

// Lengths sets the number of words in each of some texts, whose IDs do not descend.
func (s Set) Lengths(ids []ID, lengths []uint32) error {
	for i := 0; i < len(s) && len(ids) > 0 && ids[0] >= s[i].First; i++ {
		n, _ := slices.BinarySearch(ids, s[i].End())
		if err := s[i].Lengths(ids[:n], lengths); err != nil {
			return err
		}
		ids, lengths = ids[n:], lengths[n:]
	}
	if len(ids) > 0 {
		return fault.Corrupt("the text index lacks the term %#x", uint64(ids[0]))
	}
	return nil
}
