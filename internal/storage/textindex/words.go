package textindex

import "context"

// wordsRecipe names how words are found and stored.
const wordsRecipe = "0"

// buildWords writes the words of a segment of strings.
func buildWords(ctx context.Context, in *Input, _ *PageWriter) error {
	return in.Each(ctx, func(int, string) {})
}
