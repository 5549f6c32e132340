package textindex

import (
	"context"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/wordindex"
)

// wordsRecipe names how words are found and stored.
const wordsRecipe = "1"

// buildWords writes the words of a segment of strings. Package wordindex has the format of the pages.
func buildWords(ctx context.Context, in *Input, out *PageWriter) error {
	var failure error
	w := wordindex.NewWriter(func(page []byte) {
		if failure == nil {
			failure = out.Put(page)
		}
	})
	if err := in.Each(ctx, func(_ int, text string) { w.Add(text) }); err != nil {
		return err
	}
	w.Close()
	return failure
}

// AllWords returns the words of every string of a dictionary, with or without a language. Those of the tail are
// indexed in memory, and kept for the next call.
func (x *Index) AllWords(ctx context.Context, dict *dictionary.Dictionary) (all wordindex.Set, err error) {
	known, _ := x.Kept().Load().(*tailWords)
	if known == nil || !dict.Extends(known.dict) && !known.dict.Extends(dict) {
		known = new(tailWords)
	}
	tail := &tailWords{dict: dict}
	for _, tag := range [...]dictionary.Tag{dictionary.TagString, dictionary.TagLangString} {
		for _, segment := range x.Segments(tag) {
			stored, err := x.openWords(segment)
			if err != nil {
				return nil, err
			}
			all = append(all, stored)
		}
		before := len(tail.pieces)
		if err := tail.cover(ctx, x.End(tag), tag.ID(uint64(dict.Count(tag))), known); err != nil {
			return nil, err
		}
		all = append(all, tail.pieces[before:]...)
	}
	if tail.isNew || len(tail.pieces) < len(known.pieces) && dict.Extends(known.dict) {
		x.Kept().Store(tail)
	}
	return all, nil
}

func (x *Index) openWords(s *Segment) (wordindex.Index, error) {
	pages := x.Words(s)
	directory, err := Load(pages, pages.Len()-1, wordindex.DecodeDirectory)
	if err != nil {
		return wordindex.Index{}, err
	}
	page := func(n int) (*wordindex.Page, error) { return Load(pages, n, wordindex.DecodePage) }
	stored := wordindex.Index{First: s.First, Directory: directory, Page: page}
	if pages.distant != nil {
		stored.Prefetch = pages.prefetchRange
	}
	if stored.End() != s.End() {
		return wordindex.Index{}, pages.failure(pages.Len()-1, fault.Corrupt("it lists the wrong number of terms"))
	}
	return stored, nil
}

// tailWords is the words of the strings that no segment has, in pieces. Since a tail only grows, the next version can
// take over all pieces but a small last one.
type tailWords struct {
	dict   *dictionary.Dictionary
	pieces []wordindex.Index
	isNew  bool // whether a piece had to be made
}

const (
	// smallPiece is the number of strings below which a piece is made again, instead of being followed by another.
	smallPiece = 64
	// maxPieceWeight bounds the text that is read for one piece.
	maxPieceWeight = 4 << 20
)

// cover adds pieces for the strings from one ID up to another, and takes those that it can from an earlier version.
func (t *tailWords) cover(ctx context.Context, from, to dictionary.ID, earlier *tailWords) error {
	for _, piece := range earlier.pieces {
		end := piece.End()
		if piece.First == from && (end == to || end < to && end-from >= smallPiece) {
			t.pieces, from = append(t.pieces, piece), end
		}
	}
	for from < to {
		in, err := readInput(ctx, t.dict, from, to, maxPieceWeight)
		if err != nil {
			return err
		}
		piece, err := wordindex.InMemory(from, in.Texts)
		if err != nil {
			return err
		}
		t.pieces, t.isNew, from = append(t.pieces, piece), true, piece.End()
	}
	return nil
}
